import { type CategoryColumn, type Label, Table, TabwiseError, type Warning } from "@tabwise/core";
import { allRows, describe, type Rules, rule } from "@tabwise/core/toolkit";
import { findName } from "@tabwise/datasets/toolkit";
import type { Metric } from "@tabwise/metrics";
import { type Context, contextOf, spanOf } from "../context.js";
import { judgedBy } from "../deciding/decide.js";
import { type Decision, labelRule, namedClass } from "../deciding/options.js";
import { type Importance, permutationImportance } from "../explaining/importance.js";
import { rowsWithTargets, withoutMissingMarks } from "../input/labels.js";
import { type ApplyOptions, applyRules, checkRows, type Extra, readRows } from "../input/read-rows.js";
import { groupCodes, weightsOf } from "../input/row-columns.js";
import { assertHasRows, resolveColumn, type Source } from "../input/source.js";
import { type Model, valuesOf } from "../model.js";
import type { Expected } from "../schema/schema.js";
import { nameList } from "../training/options.js";
import { type Answers, constantAnswers, rowCountOf, subjectOf } from "./answers.js";
import { type GroupScores, scoreGroups } from "./by-group.js";
import { type ClassScores, type Cost, costOf, scoreClasses } from "./classes.js";
import { compare } from "./compare.js";
import { metricList, Scorer, type Scores } from "./scores.js";
import { slicesOf } from "./slices.js";

/** The options of `evaluate`. */
export interface EvaluateOptions extends ApplyOptions {
  /** @defaultValue accuracy, f1, auc, brier and logloss, and with a positive class precision, recall and average-precision; or rmse, mae and r2 */
  readonly metrics?: readonly (string | Metric)[];
  /** The column of true values, or one for each output. @defaultValue the one that the model was trained on */
  readonly target?: string | readonly string[];
  /** A column that says how much each row counts. */
  readonly weight?: string;
  /** The class that f1, precision, recall and average-precision are for. It changes no prediction. @defaultValue the model's */
  readonly positive?: Label;
  /** A column. The rows with each of its values are also scored apart. */
  readonly by?: string;
  /** Also measures permutation importance on these rows. @defaultValue false */
  readonly importance?: boolean;
}

export const evaluateRules: Rules<EvaluateOptions> = {
  ...applyRules,
  metrics: metricList,
  target: rule.either(rule.string, nameList),
  weight: rule.string,
  positive: labelRule,
  by: rule.string,
  importance: rule.boolean,
};

/** A model's scores on rows whose answers are known. */
export interface Scored {
  /** The rows that were scored. */
  readonly rows: number;
  /** The model's scores. */
  readonly metrics: Scores;
  /** The same for always predicting these rows' mean or class shares, where that has a value. */
  readonly baseline: Scores;
  /** The class that f1, precision, recall and average-precision are for. Absent if they are means over the classes. */
  readonly positive?: Label;
  /** For a classifier, the scores of each class. */
  readonly classes?: readonly ClassScores[];
  /** Present if the model has a `missCost` or `costs`, and knows every label. */
  readonly cost?: Cost;
  /** The predictions beside the truth, for charts. */
  readonly answers: Answers;
}

/** What `evaluate` finds. */
export interface Evaluation extends Scored {
  /** The column of true values for each output. */
  readonly targets: readonly string[];
  /** The rows that were scored, as the model read them. */
  readonly features: Table;
  /** The table's own spelling of `by`. */
  readonly by?: string;
  /** The scores for each value of `by`. */
  readonly groups?: readonly GroupScores[];
  /** Present if it was asked for. */
  readonly importance?: Importance;
  /** All that `onWarning` heard. */
  readonly warnings: readonly Warning[];
}

export function scoreAnswers(answers: Answers, scorer: Scorer, context: Pick<Context, "onWarning">): Scored {
  const metrics = scorer.score(answers, context);
  const baseline = Object.entries(scorer.whereDefined(constantAnswers(answers))).filter(([name]) =>
    Object.hasOwn(metrics, name),
  );
  const byClass = answers.task === "classification" && {
    positive: subjectOf(answers),
    classes: scoreClasses(answers),
    cost: costOf(answers),
  };
  return { rows: rowCountOf(answers), metrics, baseline: Object.fromEntries(baseline), ...byClass, answers };
}

export function scoreHeldOut(answers: Answers): Scored {
  const hasPositive = answers.task === "classification" && answers.positive !== undefined;
  return scoreAnswers(answers, new Scorer(undefined, answers.task, hasPositive), {
    onWarning: () => undefined,
  });
}

/** What scoring needs to know of a Predictor. */
interface Judged extends Expected {
  readonly classes: readonly Label[];
  readonly decision: Decision | undefined;
}

/** Refuses a wrong metric or class before the table is opened. */
export function scoringOf(
  { task }: Model,
  { classes, decision }: Judged,
  options: EvaluateOptions,
): { scorer: Scorer; positive?: Label } {
  const positive =
    options.positive === undefined
      ? decision?.positive
      : namedClass(options.positive, classes, contextOf(options).hint);
  return { scorer: new Scorer(options.metrics, task, positive !== undefined), positive };
}

const IMPORTANCE_ROWS = 40_000;

function targetsOf({ estimator }: Model, given: EvaluateOptions["target"], { hint }: Context): string[] {
  const wrong = (problem: string): TabwiseError => new TabwiseError("INVALID_OPTION", problem);
  const targets = [given ?? estimator.targetName ?? []].flat();
  if (targets.length === 0)
    throw wrong(`This model does not know its target's name. Give ${hint({ target: "COLUMN" })}.`);
  const features = estimator.features.map(({ name }) => name);
  for (const [position, target] of targets.entries()) {
    if (target !== estimator.targetName && findName(target, features) !== undefined) {
      throw wrong(
        `${describe(target)} is a column that the model predicts from, so it cannot be the target.`,
      );
    }
    if (findName(target, targets.slice(0, position)) !== undefined)
      throw wrong(`The target names ${describe(target)} twice.`);
  }
  return targets;
}

export async function evaluate(
  model: Model,
  expected: Judged,
  source: Source,
  { scorer, positive }: ReturnType<typeof scoringOf>,
  options: EvaluateOptions,
  context: Context,
): Promise<Evaluation> {
  const targets = targetsOf(model, options.target, context);
  const spelling = expected.schema?.targetSpelling;
  const extras: Extra[] = targets.map((name) => ({
    name,
    type: model.task === "regression" ? "number" : "category",
    spelling,
  }));
  if (options.weight !== undefined)
    extras.push({ name: resolveColumn(source, options.weight, "weight column"), type: "number" });
  const by = options.by === undefined ? undefined : resolveColumn(source, options.by, "column to group by");
  const needsCustomers = (by !== undefined || options.importance) && expected.schema?.group;
  const customer = needsCustomers ? findName(needsCustomers.name, source.columnNames) : undefined;
  const texts = [by, customer].map((name) =>
    name === undefined ? undefined : extras.push({ name, type: "category" }) - 1,
  );
  const all = await readRows(source, expected, { extras, strict: options.strict }, context);
  assertHasRows(all.features, source);
  const truth = new Table(
    all.extras
      .slice(0, targets.length)
      .map((column) =>
        withoutMissingMarks(column, model.task === "classification" ? model.estimator.classes : []),
      ),
  );
  const known = rowsWithTargets(truth, targets, context);
  const weights =
    options.weight === undefined ? undefined : weightsOf(all.extras[targets.length], known, source);
  const rows = weights ? known.filter((_, at) => weights[at] > 0) : known;
  const features = all.features.take(rows);
  checkRows(features, expected, options.strict, context);
  const [written, customers] = texts.map((at) =>
    at === undefined ? undefined : (new Table([all.extras[at]]).take(rows).columns[0] as CategoryColumn),
  );
  const slices = written && (await slicesOf(source, written, rows));
  const compared = await compare(
    model,
    features,
    truth.take(rows).columns,
    expected.schema !== undefined,
    slices ? spanOf(context, 0, 0.5) : context,
  );
  const judged = judgedBy(
    { ...compared, weights: weights?.filter((weight) => weight > 0) },
    expected.decision,
  );
  // The costs stay those of the model's own positive class.
  const answers = judged.task === "classification" ? { ...judged, positive } : judged;
  const scored = scoreAnswers(answers, scorer, context);
  const units = customers && groupCodes(customers, allRows(rows.length)).codes;
  const groups = slices && (await scoreGroups(answers, slices, scorer, units, spanOf(context, 0.5, 1)));
  const importance = options.importance
    ? await permutationImportance({
        ...{ features, answers, groups: units },
        predict: (changed) => valuesOf(model, changed, { signal: context.signal }),
        rowsEach: Math.ceil(IMPORTANCE_ROWS / Math.max(20, features.columns.length)),
      })
    : undefined;
  return { ...scored, targets, features, by, groups, importance, warnings: context.warnings };
}
