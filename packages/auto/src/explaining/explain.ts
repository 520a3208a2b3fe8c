import { type Cell, type Label, type Matrix, Table, TabwiseError, type Warning } from "@tabwise/core";
import {
  allRows,
  checkOptions,
  describe,
  isList,
  plural,
  type Rule,
  type Rules,
  rule,
  unknownName,
} from "@tabwise/core/toolkit";
import { findName } from "@tabwise/datasets/toolkit";
import { type Context, contextOf } from "../context.js";
import { labelRule, namedClass } from "../deciding/options.js";
import { type Data, type DataOptions, openSource } from "../input/open.js";
import { type ApplyOptions, applyRules, checkRows, readRows } from "../input/read-rows.js";
import { assertHasRows } from "../input/source.js";
import { type Model, valuesOf } from "../model.js";
import { partsOf } from "../predicting/parts.js";
import { joinParts } from "../predicting/predictions.js";
import type { Expected } from "../schema/schema.js";
import { mean } from "../statistics.js";
import { backgroundsOf, typicalValues } from "./background.js";
import { mixRows, stackTables, withNumbers } from "./cells.js";
import { shapleyValues } from "./shapley.js";

/** The options of `effect`. */
export interface EffectOptions extends ApplyOptions {
  /** The class whose probability is explained. @defaultValue the model's; the second of two; or the one predicted most */
  readonly positive?: Label;
  /** Rows to compare with. Over 100 are summarised in 32. @defaultValue 32 that summarise the training table */
  readonly background?: Data;
}

/** The options of `explain`. */
export interface ExplainOptions extends EffectOptions {
  /** Which rows to explain, counted from 0. @defaultValue all */
  readonly positions?: ArrayLike<number>;
  /** Random orders of the columns for each background row. Four times as many halve the error. @defaultValue 2 */
  readonly orders?: number;
  /** Of those orders. @defaultValue 0 */
  readonly seed?: number;
}

/** Why one row gets its prediction. */
export interface ExplainedRow {
  /** Its position, counted from 0. */
  readonly position: number;
  /** The prediction, or the probability of `class`. It is `base` plus all the contributions. */
  readonly value: number;
  /** Each column's Shapley value. */
  readonly contributions: Readonly<Record<string, number>>;
  /** The row, as the model read it. */
  readonly cells: Readonly<Record<string, Cell>>;
}

/** What `explain` finds. */
export interface Explanation {
  /** The mean prediction for the background rows. */
  readonly base: number;
  /** For a classifier, the class whose probability is explained. */
  readonly class?: Label;
  /** In the order of `positions`. */
  readonly rows: readonly ExplainedRow[];
  /** All that `onWarning` heard. */
  readonly warnings: readonly Warning[];
}

/** How the prediction depends on one column, on average: its partial dependence. */
export interface Effect {
  /** The model's name for it. */
  readonly column: string;
  /** For a classifier, the class whose probability the effects are. */
  readonly class?: Label;
  /** Usual values of the column. */
  readonly values: readonly Cell[];
  /** For each of them, the mean prediction if every background row had it. */
  readonly effects: readonly number[];
}

/** What is explained. */
export interface Explainable extends Expected {
  readonly model: Model;
  readonly positive?: Label;
  readonly background?: Table;
}

const dataRule: Rule = {
  expected: "rows or a file",
  accepts: (value) => typeof value === "string" || (typeof value === "object" && value !== null),
};
const effectRules: Rules<EffectOptions> = { ...applyRules, positive: labelRule, background: dataRule };
const explainRules: Rules<ExplainOptions> = {
  ...effectRules,
  positions: {
    expected: "a list of at least one whole number from 0",
    accepts: (value) => isList(value) && value.length > 0 && Array.from(value).every(rule.integer(0).accepts),
  },
  orders: rule.integer(1, 1000),
  seed: rule.seed,
};

const MOST_AS_GIVEN = 100;
const FEWEST_AS_BACKGROUND = 20;

async function read(
  subject: Explainable,
  data: Data,
  options: DataOptions & { readonly strict?: boolean },
  keepEmptyRows: boolean,
  context: Context,
): Promise<Table> {
  const source = await openSource(
    data,
    options,
    context,
    subject.features.map(({ name }) => name),
  );
  const { features } = await readRows(source, subject, { keepEmptyRows, strict: options.strict }, context);
  assertHasRows(features, source);
  return features;
}

async function backgroundFor(
  subject: Explainable,
  options: EffectOptions,
  rows: Table | undefined,
  context: Context,
): Promise<Table> {
  const { hint, onWarning, signal } = context;
  const summarised = async (table: Table): Promise<Table> =>
    table.rowCount <= MOST_AS_GIVEN ? table : (await backgroundsOf(table, { signal }))();
  if (options.background !== undefined)
    return summarised(
      await read(subject, options.background, { ...options, fileName: "The background" }, false, context),
    );
  if (subject.background) return subject.background;
  const cause =
    "This model keeps no summary of its training table, because it comes from an estimator's own fit or from an earlier release";
  const advice = `Give typical rows with ${hint({ background: "FILE" })}, or train it again.`;
  if (!rows || rows.rowCount < FEWEST_AS_BACKGROUND)
    throw new TabwiseError("INVALID_INPUT", `${cause}. ${advice}`);
  const message = `${cause}. So each row is compared with the ${rows.rowCount} rows given. ${advice}`;
  onWarning({ code: "NO_BACKGROUND", message, count: rows.rowCount });
  return summarised(rows);
}

async function outputsOf({ model, schema }: Explainable, rows: Table, context: Context): Promise<Matrix> {
  const parts: Matrix[] = [];
  for (const part of partsOf(rows, schema !== undefined, { ...context, onProgress: undefined }))
    parts.push(await valuesOf(model, part.rows, part.run));
  return joinParts(parts);
}

/** The one number of each row that is explained. */
async function targetOf(
  subject: Explainable,
  given: Label | undefined,
  rows: Table,
  context: Context,
): Promise<{ class?: Label; predict(rows: Table): Promise<Float64Array> }> {
  const { model } = subject;
  const classes = model.task === "classification" ? model.estimator.classes : [];
  let label = given === undefined ? subject.positive : namedClass(given, classes, context.hint);
  // Only real rows may warn.
  const outputs = await outputsOf(subject, rows, context);
  if (model.task === "regression" && outputs.columns > 1)
    throw new TabwiseError(
      "INVALID_INPUT",
      `This model has ${outputs.columns} outputs, but only a model of one can be explained.`,
    );
  if (model.task === "classification" && label === undefined) {
    const chosen = model.estimator.decide(outputs);
    const counts = classes.map((each) => chosen.filter((one) => one === each).length);
    label = classes[classes.length === 2 ? 1 : counts.indexOf(Math.max(...counts))];
  }
  const output = label === undefined ? 0 : classes.indexOf(label);
  return {
    ...(label !== undefined && { class: label }),
    async predict(mixed: Table): Promise<Float64Array> {
      const values = await outputsOf(subject, mixed, { ...context, onWarning: () => undefined });
      return Float64Array.from({ length: values.rows }, (_, row) => values.get(row, output));
    },
  };
}

export async function explain(subject: Explainable, data: Data, given: ExplainOptions): Promise<Explanation> {
  const options = checkOptions("explain", given, explainRules);
  const { orders = 2, seed = 0 } = options;
  const context = contextOf(options);
  const all = await read(subject, data, options, true, context);
  const positions = Array.from(options.positions ?? allRows(all.rowCount));
  if (positions.some((position) => position >= all.rowCount))
    throw new TabwiseError(
      "INVALID_OPTION",
      `A row to explain lies beyond the table, which has ${plural(all.rowCount, "row")}.`,
    );
  const rows = all.take(positions);
  checkRows(all, subject, options.strict, context);
  const background = await backgroundFor(subject, options, all, context);
  const { predict, ...named } = await targetOf(subject, options.positive, rows, context);
  const onProgress = (fraction: number): void => context.onProgress?.({ stage: "predict", fraction });
  const { base, values, contributions } = await shapleyValues(rows, background, {
    predict,
    orders,
    seed,
    onProgress,
  });
  return {
    base,
    ...named,
    rows: rows.toRecords().map((cells, row) => ({
      position: positions[row],
      value: values[row],
      contributions: Object.fromEntries(
        rows.columnNames.map((name, column) => [name, contributions[row][column]]),
      ),
      cells,
    })),
    warnings: context.warnings,
  };
}

const GRID = 32;
const MOST_LEVELS = 20;

/** The background with other usual values in one column. The schema knows levels that are too rare for the background. */
function gridOf({ schema }: Explainable, background: Table, position: number): Table {
  const [column, known] = [background.columns[position], schema?.columns[position]];
  const levels = known?.type === "category" ? known.levels : "codes" in column ? column.levels : [];
  const usual =
    "codes" in column
      ? {
          ...column,
          levels: levels.slice(0, MOST_LEVELS),
          codes: allRows(Math.min(MOST_LEVELS, levels.length)),
        }
      : withNumbers(
          column,
          column.type === "boolean"
            ? Float64Array.of(0, 1)
            : Float64Array.from(new Set(typicalValues(column, GRID))),
        );
  const { rowCount } = new Table([usual]);
  return new Table(background.take(new Int32Array(rowCount)).columns.with(position, usual));
}

export async function effect(subject: Explainable, wanted: string, given: EffectOptions): Promise<Effect> {
  const options = checkOptions("effect", given, effectRules);
  const names = subject.features.map(({ name }) => name);
  const column = typeof wanted === "string" ? findName(wanted, names) : undefined;
  if (column === undefined) throw unknownName("column of the model", String(wanted), names);
  const position = names.indexOf(column);
  if (subject.features[position].isText)
    throw new TabwiseError(
      "INVALID_INPUT",
      `Column ${describe(column)} is free text, which has no usual values to compare. Explain single rows instead.`,
    );
  const context = contextOf(options);
  const background = await backgroundFor(subject, options, undefined, context);
  const grid = gridOf(subject, background, position);
  if (grid.rowCount === 0)
    throw new TabwiseError(
      "INVALID_INPUT",
      `Column ${describe(column)} has no usual values to compare, since hardly any repeats.`,
    );
  const { predict, ...named } = await targetOf(subject, options.positive, background, context);
  const size = background.rowCount;
  const mixed = allRows(size * grid.rowCount);
  const [others, own] = [mixed.map((row) => row % size), mixed.map((row) => size + Math.floor(row / size))];
  const outputs = await predict(
    mixRows(stackTables(background, grid), (each) => (each === position ? own : others)),
  );
  const values = grid.column(column);
  return {
    column,
    ...named,
    values,
    effects: values.map((_, at) => mean(outputs.subarray(at * size, (at + 1) * size))),
  };
}
