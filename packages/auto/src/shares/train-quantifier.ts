import { LogisticRegression } from "@tabwise/classifiers";
import { type Classifier, type Label, type Matrix, type Split, Table, TabwiseError } from "@tabwise/core";
import {
  allRows,
  describe,
  pickOptions,
  plural,
  RowFacts,
  type Rules,
  rule,
  zeros,
} from "@tabwise/core/toolkit";
import { findName } from "@tabwise/datasets/toolkit";
import type { HeldOutPredictions } from "@tabwise/xrfm";
import { type Context, contextOf, runOf, spanOf } from "../context.js";
import type { DecisionOptions } from "../deciding/options.js";
import { type Data, openSource } from "../input/open.js";
import { readRows } from "../input/read-rows.js";
import { assertHasRows, readAsText, resolveColumn, type Source } from "../input/source.js";
import { newClassifier } from "../model.js";
import { tellsTime } from "../schema/schema.js";
import { rowsByCode } from "../statistics.js";
import { withoutText } from "../text/leave-out.js";
import { withRidgeForText } from "../text/ridge.js";
import { checkTrainOptions, fitRules, modelRules, type TrainOptions } from "../training/options.js";
import {
  labelsOf,
  readTrainingSet,
  schemaOf,
  type TrainingSet,
  takeExamples,
} from "../training/training-set.js";
import { fitOnOutputs, learnBasis } from "./basis.js";
import { checkClassCount, findMethod, newQuantifier } from "./methods.js";
import { withoutMovedColumns } from "./moved-columns.js";
import { orderRule, readOrder } from "./ordered.js";
import { TableQuantifier } from "./table-quantifier.js";
import { TextClassifier } from "./text-classifier.js";

/** The options of `trainQuantifier`. */
export interface TrainQuantifierOptions
  extends Omit<TrainOptions, "task" | "weight" | keyof DecisionOptions> {
  /** "logistic" is quicker. @defaultValue "xrfm" */
  readonly classifier?: "xrfm" | "logistic";
  /** Learns from the words in this column alone, by logistic regression on their tf-idf weights. */
  readonly text?: string;
  /** A quantifier that aggregates a classifier's outputs, such as "PACC". @defaultValue "EMQ_BCTS" */
  readonly method?: string;
  /** Every class once, from one end to the other, as for `quantify`. The quantifier remembers it. */
  readonly ordered?: readonly Label[];
  /** The column that batches will be grouped by. It is not learned from, but each group gets its own correction. */
  readonly by?: string;
  /** The rows that it is for. Columns in which they lie outside the training range are left out. */
  readonly batch?: Data;
}

const { task: _task, weight: _weight, ...sharedRules } = fitRules;
const rules: Rules<TrainQuantifierOptions> = {
  ...sharedRules,
  classifier: rule.oneOf(["xrfm", "logistic"]),
  text: rule.string,
  method: rule.string,
  ordered: orderRule,
  by: rule.string,
  batch: { expected: "rows", accepts: (value) => value !== null },
};

const FOLDS = 5;
const TRAINING_SHARE = 0.6;
/** Enough for a row on each side of a split. */
const FEWEST_ROWS = 3;
const FEW_ROWS = 20;

type TableClassifier = Classifier<Label, Table> & Required<Pick<Classifier<Label, Table>, "predictProba">>;

function checkCounts(
  counts: readonly number[],
  { classes, target }: TrainingSet,
  { onWarning }: Context,
): void {
  const rare = counts.findIndex((count) => count < FEWEST_ROWS);
  if (rare >= 0) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `Class ${describe(classes[rare])} of ${describe(target)} has only ${plural(counts[rare], "training row")}, too few to both learn from and hold out. Drop it, merge it with another class, or add rows.`,
    );
  }
  for (const [k, count] of counts.entries()) {
    const message = `Class ${describe(classes[k])} has only ${plural(count, "training row")}, so its share and interval are rough.`;
    if (count < FEW_ROWS) onWarning({ code: "RARE_CLASS", message, column: target, count });
  }
}

/** Fits a copy on each split, and gives their outputs for the rows that they did not see. */
async function fitOnSplits(
  data: TrainingSet,
  splits: readonly Split[],
  fitOn: (rows: Int32Array, step: number) => Promise<TableClassifier>,
  { signal }: Context,
): Promise<{ held: HeldOutPredictions; last: TableClassifier }> {
  const models: TableClassifier[] = [];
  for (const [step, { train }] of splits.entries()) models.push(await fitOn(train, step));
  const rows = Int32Array.from(splits.flatMap(({ test }) => [...test]));
  const predict = async (table: Table): Promise<Matrix> => {
    const values = zeros(rows.length, data.classes.length);
    let start = 0;
    for (const [step, model] of models.entries()) {
      const places = splits[step].test.map(() => start++);
      const part = await model.predictProba(table.take(places), { signal });
      const columns = model.classes.map((label) => data.classes.indexOf(label));
      for (const [row, place] of places.entries())
        for (const [k, column] of columns.entries())
          values.data[place * values.columns + column] = part.get(row, k);
    }
    return values;
  };
  return {
    held: { rows, values: await predict(data.features.take(rows)), predict },
    last: models[models.length - 1],
  };
}

async function fitClassifier(
  data: TrainingSet,
  options: TrainQuantifierOptions,
  text: string | undefined,
  context: Context,
): Promise<{ held: HeldOutPredictions; classifier: TableClassifier }> {
  const { seed = 0 } = options;
  const labels = labelsOf(data);
  const counts = rowsByCode(labels, data.classes.length).map(({ length }) => length);
  checkCounts(counts, data, context);
  const isXrfm = text === undefined && options.classifier !== "logistic";
  const facts = RowFacts.read(labels.length, data.byRow, labels);
  // Folds give narrower intervals, but only a steady classifier is like the copies that they train. xRFM is not.
  const usesFolds = !isXrfm && counts.some((count) => count >= FOLDS);
  const splits = usesFolds ? facts.folds(FOLDS, seed) : [facts.holdOut(TRAINING_SHARE, seed)];
  const steps = splits.length + Number(usesFolds);
  const fitOn = (rows: Int32Array, step: number): Promise<TableClassifier> => {
    const { features, answers, byRow } = takeExamples(data, rows);
    const run = runOf(spanOf(context, step / steps, (step + 1) / steps, "fit"));
    if (isXrfm)
      return newClassifier(withRidgeForText(pickOptions(options, modelRules), data.task, features)).fit(
        features,
        answers,
        { ...run, ...byRow },
      );
    return (text === undefined ? new LogisticRegression({ maxIter: 1000 }) : new TextClassifier(text)).fit(
      features,
      answers,
      run,
    );
  };
  const { held, last } = await fitOnSplits(data, splits, fitOn, context);
  const classifier = usesFolds ? await fitOn(allRows(labels.length), splits.length) : last;
  const isSplit =
    classifier?.classes.length === counts.length &&
    new Set(held.rows.map((row) => labels[row])).size === counts.length;
  if (isSplit) return { held, classifier };
  throw new TabwiseError(
    "INVALID_INPUT",
    `The rows cannot be split so that each class of ${describe(data.target)} is on both sides. It occurs in too few groups, or in too short a time.`,
  );
}

function readExamples(
  source: Source,
  options: TrainQuantifierOptions,
  text: string | undefined,
  by: string | undefined,
  context: Context,
): Promise<TrainingSet> {
  const target = resolveColumn(source, options.target, "target column");
  const roles = { ...options, task: "classification" } as const;
  // Within one group that column is constant, so the classes there would not look like those in training.
  if (text === undefined)
    return readTrainingSet(
      source,
      { ...roles, drop: [...(options.drop ?? []), ...(by === undefined || by === target ? [] : [by])] },
      context,
    );
  if (text === target)
    throw new TabwiseError(
      "INVALID_OPTION",
      `${context.hint({ text })} and the target name the same column.`,
    );
  const drop = source.columnNames.filter((name) => name !== text && name !== target);
  return readTrainingSet(
    source,
    { ...roles, drop, types: { ...options.types, [text]: "category" } },
    context,
  );
}

/**
 * Trains a classifier only to estimate class shares. If you also predict single rows, use `train`, whose Predictor quantifies too.
 * @example
 * const quantifier = await trainQuantifier("reviews.csv", { target: "mood", text: "review" });
 * const { shares } = await quantifier.quantify("this-week.csv");
 */
export async function trainQuantifier(table: Data, given: TrainQuantifierOptions): Promise<TableQuantifier> {
  const options = checkTrainOptions("trainQuantifier", given, rules);
  const context = contextOf(options);
  const method = findMethod(options.method);
  if (options.text !== undefined && options.classifier === "xrfm") {
    throw new TabwiseError(
      "INVALID_OPTION",
      `${context.hint({ text: options.text })} uses logistic regression. Leave out ${context.hint({ classifier: "xrfm" })}.`,
    );
  }
  const source = await openSource(table, options, context);
  const text = options.text === undefined ? undefined : resolveColumn(source, options.text, "text column");
  const by = options.by === undefined ? undefined : findName(options.by, source.columnNames);
  let data = await readExamples(source, options, text, by, context);
  if (options.classifier === "logistic") data = { ...data, features: withoutText(data.features, context) };
  checkClassCount(method, data.classes, describe(data.target), context);
  const order = readOrder(options.ordered, method, data.classes, context);
  if (options.batch !== undefined) {
    // Whatever the batch has to say is said when it is quantified.
    const quiet = contextOf({ signal: context.signal, hint: context.hint });
    const batch = await openSource(options.batch, { ...options, fileName: undefined }, quiet);
    const features = data.features.columns.map(({ name, type }) => ({
      name,
      type,
      spelling: data.spellings.get(name),
    }));
    const { features: rows } = await readRows(batch, { features }, {}, quiet);
    assertHasRows(rows, batch);
    data = { ...data, features: withoutMovedColumns(data.features, rows, data.typed, context) };
  }
  const { held, classifier } = await fitClassifier(data, options, text, context);
  // A summary of documents would only copy them.
  const schema = text === undefined ? await schemaOf(data, context.signal) : undefined;
  const dates = data.features.columns.flatMap((column) =>
    tellsTime(column, data.roles) && !data.typed.has(column.name) ? column.name : [],
  );
  const others =
    by === undefined || by === data.target
      ? []
      : new Table([await readAsText(source, by)]).take(data.positions).columns;
  const basis = await learnBasis(
    text === undefined ? data : { ...data, features: data.features.select() },
    held,
    { schema, dates, others, signal: context.signal },
  );
  const quantifier = fitOnOutputs(
    newQuantifier(method, order, classifier),
    data.classes,
    basis.heldOut,
    basis.heldOut.independence,
  );
  return new TableQuantifier(quantifier, { schema, basis, reason: data.reason, warnings: context.warnings });
}
