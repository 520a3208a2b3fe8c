import {
  checkOptions,
  checkValue,
  describe,
  pickOptions,
  type Rule,
  type Rules,
  rule,
} from "@tabwise/core/toolkit";
import { computeRules } from "@tabwise/tensor/toolkit/backends";
import type { Task } from "../columns/task.js";
import { type DecisionOptions, decisionRules } from "../deciding/options.js";
import { type DataOptions, dataRules } from "../input/open.js";
import { type ModelOptions, newModel } from "../model.js";
import { type FeatureType, featureTypeRule } from "../text/types.js";

/** Which part each column of a training table plays. Names match whatever their case and spaces. */
export interface ColumnRoles {
  /** The column to predict. */
  readonly target: string;
  /** @defaultValue classification for text, booleans and a few whole numbers that repeat; otherwise regression */
  readonly task?: Task;
  /** Columns to leave out. */
  readonly drop?: readonly string[];
  /** Reads these columns as these types, and keeps them even if they look like identifiers. "text" is free text. */
  readonly types?: Readonly<Record<string, FeatureType>>;
  /** Rows with the same value there, such as one customer's, stay on one side of every split. It is not learned from. */
  readonly group?: string;
  /** Dates or numbers. Every split then learns from earlier rows, and scores later ones. */
  readonly time?: string;
  /** How much each row counts: numbers of at least 0. It is not learned from. */
  readonly weight?: string;
}

/** The options of `train`. */
export interface TrainOptions extends ColumnRoles, DecisionOptions, ModelOptions, DataOptions {}

export const nameList: Rule = {
  expected: "an array of names",
  accepts: (value) => Array.isArray(value) && value.every((name) => typeof name === "string"),
};

export const roleRules: Rules<ColumnRoles> = {
  target: rule.string,
  task: rule.oneOf(["classification", "regression"]),
  drop: nameList,
  types: rule.object,
  group: rule.string,
  time: rule.string,
  weight: rule.string,
};

export const modelRules: Rules<ModelOptions> = {
  ...computeRules,
  models: {
    expected: 'a list with "xrfm", "trees" or both',
    accepts: (value) =>
      Array.isArray(value) && ["xrfm", "trees", "trees,xrfm"].includes(value.toSorted().join()),
  },
  tune: rule.boolean,
  timeLimit: rule.positive,
  seed: rule.seed,
  executor: rule.implementing("an Executor", "map"),
};

export const fitRules: Rules<Omit<TrainOptions, keyof DecisionOptions>> = {
  ...roleRules,
  ...modelRules,
  ...dataRules,
};

export const trainRules: Rules<TrainOptions> = { ...fitRules, ...decisionRules };

export function checkTypes(owner: string, types: ColumnRoles["types"] = {}): void {
  for (const [name, type] of Object.entries(types))
    checkValue(owner, `types[${describe(name)}]`, type, featureTypeRule);
}

/** Refuses a bad option before the table is read. */
export function checkTrainOptions<Options extends Omit<TrainOptions, "task">>(
  owner: string,
  given: Options,
  rules: Rules<Options>,
): Options {
  const options = checkOptions(owner, given, rules);
  checkValue(owner, "target", options.target, rule.string);
  checkTypes(owner, options.types);
  newModel("classification", pickOptions(options, modelRules));
  return options;
}
