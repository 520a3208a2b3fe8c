import { Table, TabwiseError, type Warning } from "@tabwise/core";
import { describe, type Rules, rule } from "@tabwise/core/toolkit";
import { findName } from "@tabwise/datasets/toolkit";
import type { Metric } from "@tabwise/metrics";
import type { Context } from "../context.js";
import { rowsWithTargets, withoutMissingMarks } from "../input/labels.js";
import { type ApplyOptions, applyRules, checkRows, type Extra, readRows } from "../input/read-rows.js";
import { weightsOf } from "../input/row-columns.js";
import { assertHasRows, resolveColumn, type Source } from "../input/source.js";
import type { Model } from "../model.js";
import type { Expected } from "../schema/schema.js";
import { nameList } from "../training/options.js";
import { type Answers, constantAnswers } from "./answers.js";
import { compare } from "./compare.js";
import { metricList, type Scorer, type Scores } from "./scores.js";

/** The options of `evaluate`. */
export interface EvaluateOptions extends ApplyOptions {
  /** @defaultValue accuracy, f1, auc, brier and logloss; or rmse, mae and r2 */
  readonly metrics?: readonly (string | Metric)[];
  /** The column of true values, or one for each output. @defaultValue the one that the model was trained on */
  readonly target?: string | readonly string[];
  /** A column that says how much each row counts. */
  readonly weight?: string;
}

export const evaluateRules: Rules<EvaluateOptions> = {
  ...applyRules,
  metrics: metricList,
  target: rule.either(rule.string, nameList),
  weight: rule.string,
};

/** A model's scores on rows whose answers are known. */
export interface Scored {
  /** The rows that were scored. */
  readonly rows: number;
  /** The model's scores. */
  readonly metrics: Scores;
  /** The same for always predicting these rows' mean or class shares, where that has a value. */
  readonly baseline: Scores;
  /** The predictions beside the truth, for charts. */
  readonly answers: Answers;
}

/** What `evaluate` finds. */
export interface Evaluation extends Scored {
  /** The column of true values for each output. */
  readonly targets: readonly string[];
  /** The rows that were scored, as the model read them. */
  readonly features: Table;
  /** All that `onWarning` heard. */
  readonly warnings: readonly Warning[];
}

export function scoreAnswers(answers: Answers, scorer: Scorer, context: Pick<Context, "onWarning">): Scored {
  const metrics = scorer.score(answers, context);
  const baseline = Object.entries(scorer.whereDefined(constantAnswers(answers))).filter(([name]) =>
    Object.hasOwn(metrics, name),
  );
  const rows = answers.task === "regression" ? answers.targets.rows : answers.labels.length;
  return { rows, metrics, baseline: Object.fromEntries(baseline), answers };
}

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
  expected: Expected,
  source: Source,
  scorer: Scorer,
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
  const answers = await compare(
    model,
    features,
    truth.take(rows).columns,
    expected.schema !== undefined,
    context,
  );
  const scored = scoreAnswers(
    { ...answers, weights: weights?.filter((weight) => weight > 0) },
    scorer,
    context,
  );
  return { ...scored, targets, features, warnings: context.warnings };
}
