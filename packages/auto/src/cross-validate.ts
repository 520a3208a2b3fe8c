import { type Label, type Matrix, TabwiseError, type Warning } from "@tabwise/core";
import { pickOptions, plural, RowFacts, type Rules, rule, zeros } from "@tabwise/core/toolkit";
import type { Metric } from "@tabwise/metrics";
import type { HeldOutPredictions } from "@tabwise/xrfm";
import type { Task } from "./columns/task.js";
import { contextOf, runOf, spanOf } from "./context.js";
import { judgedBy } from "./deciding/decide.js";
import { decideFold } from "./deciding/fold.js";
import { isPriced, resolveDecision } from "./deciding/options.js";
import { findLeak } from "./diagnosis/leaks.js";
import { checkSplit } from "./diagnosis/splits.js";
import { type Data, openSource } from "./input/open.js";
import { type Model, valuesOf } from "./model.js";
import { constantAnswers } from "./scoring/answers.js";
import { costOf } from "./scoring/classes.js";
import { metricList, Scorer, type Scores } from "./scoring/scores.js";
import { mean, studentTail, sum, variance } from "./statistics.js";
import { answersOf, fitModel } from "./training/fit.js";
import { checkTrainOptions, modelRules, type TrainOptions, trainRules } from "./training/options.js";
import { labelsOf, readTrainingSet, type TrainingSet, takeExamples } from "./training/training-set.js";

/** The options of `crossValidate`. A `timeLimit` is for each fold. */
export interface CrossValidateOptions extends TrainOptions {
  /** How many times to train. @defaultValue 5 */
  readonly folds?: number;
  /** @defaultValue accuracy, f1, auc, brier and logloss; or rmse, mae and r2 */
  readonly metrics?: readonly (string | Metric)[];
}

/** One metric over the folds. */
export interface FoldScores {
  /** The mean of `folds`. */
  readonly mean: number;
  /** The lower end of a 95% interval for the score on new rows. */
  readonly low: number;
  /** The upper end. */
  readonly high: number;
  /** The mean for always predicting the held-out rows' mean or class shares, where that has a value. */
  readonly baseline?: number;
  /** Its value in each fold that has one. */
  readonly folds: readonly number[];
}

/** What `crossValidate` finds. */
export interface CrossValidation {
  /** Whether the models predicted a class or a number. */
  readonly task: Task;
  /** The table's own spelling of the target. */
  readonly target: string;
  /** The rows that had a target. */
  readonly rows: number;
  /** How many models were trained. */
  readonly folds: number;
  /** How the rows were split: "random", "group", "time" or "group-time". */
  readonly split: string;
  /** By the name that each was asked for. */
  readonly metrics: Readonly<Record<string, FoldScores>>;
  /** The class that f1, precision, recall and average-precision are for. Absent if they are means over the classes. */
  readonly positive?: Label;
  /** What the mistakes cost for each row, if `missCost` or `costs` was given. The baseline gives all rows the cheapest class. */
  readonly cost?: FoldScores;
  /** All that `onWarning` heard. */
  readonly warnings: readonly Warning[];
}

const rules: Rules<CrossValidateOptions> = {
  ...trainRules,
  folds: rule.integer(2, 100),
  metrics: metricList,
};

/** A fold's model gives no probability to a class that its rows lacked. */
function inAllClasses(model: Model, values: Matrix, { classes }: TrainingSet): Matrix {
  if (model.task === "regression" || values.columns === classes.length) return values;
  const all = zeros(values.rows, classes.length);
  for (const [k, label] of model.estimator.classes.entries()) {
    for (let row = 0, column = classes.indexOf(label); row < values.rows; row++)
      all.data[row * classes.length + column] = values.get(row, k);
  }
  return all;
}

/** Folds share training rows, so their scores vary less than independent ones would. The correction is Nadeau and Bengio's (2003). */
function summarise(
  folds: readonly number[],
  { shouldMaximize }: Pick<Metric, "shouldMaximize">,
  testToTrain: number,
): Omit<FoldScores, "baseline"> {
  const centre = mean(folds);
  const reach = studentTail(folds.length - 1) * Math.sqrt(variance(folds) * (1 / folds.length + testToTrain));
  // Scores end at 1, and errors at 0.
  const most = shouldMaximize && folds.every((value) => value <= 1) ? 1 : Number.POSITIVE_INFINITY;
  const least = !shouldMaximize && folds.every((value) => value >= 0) ? 0 : Number.NEGATIVE_INFINITY;
  return { mean: centre, low: Math.max(least, centre - reach), high: Math.min(most, centre + reach), folds };
}

/**
 * Runs the whole of `train`, search included, on each fold, and scores it on rows that it never saw.
 * @example
 * const { metrics } = await crossValidate("visits.csv", { target: "churned", group: "customer_id" });
 */
export async function crossValidate(table: Data, options: CrossValidateOptions): Promise<CrossValidation> {
  const checked = checkTrainOptions("crossValidate", options, rules);
  const { folds: wanted = 5, seed = 0 } = checked;
  const context = contextOf(checked);
  const { signal, onWarning } = context;
  const data = await readTrainingSet(await openSource(table, checked, context), checked, context);
  const { task, target, features } = data;
  const asked = resolveDecision(checked, data.classes, context.hint);
  const scorer = new Scorer(checked.metrics, task, asked?.positive !== undefined);
  const facts = RowFacts.read(
    features.rowCount,
    data.byRow,
    task === "classification" ? labelsOf(data) : undefined,
  );
  const splits = facts.folds(wanted, seed);
  if (splits.length < wanted) {
    const unit = data.roles.time !== undefined ? "different times" : data.roles.group ? "groups" : "rows";
    const advice = splits.length > 1 ? `Use ${context.hint({ folds: splits.length })}.` : "Add rows.";
    throw new TabwiseError(
      "INVALID_INPUT",
      `The table has too few ${unit} for ${plural(wanted, "fold")}. ${advice}`,
    );
  }
  const probing = { threads: checked.threads, memoryBudget: checked.memoryBudget, signal };
  await checkSplit(data, probing, context);

  const results: { scores: Scores; baseline: Scores }[] = [];
  const costs: { own: number; baseline: number }[] = [];
  for (const [fold, { train, test }] of splits.entries()) {
    // Later folds would repeat the first one's warnings, with other figures.
    const earlier = new Set(context.warnings.map(({ code }) => code));
    const span = spanOf(context, fold / splits.length, (fold + 1) / splits.length);
    const run = {
      ...runOf(span),
      onWarning: (warning: Warning) => (earlier.has(warning.code) ? undefined : onWarning(warning)),
    };
    const examples = takeExamples(data, train);
    let held: HeldOutPredictions | undefined;
    const model = await fitModel(data, examples, pickOptions(checked, modelRules), {
      ...run,
      isPriced: isPriced(asked),
      async onHeldOut(predictions): Promise<void> {
        held = predictions;
      },
    });
    const values = await valuesOf(model, features.take(test), { signal });
    const chosen = decideFold(model, { asked, classes: data.classes, examples, held }, values, {
      ...run,
      hint: context.hint,
    });
    const likeliest = answersOf(data, test, inAllClasses(model, values, data));
    const answers = judgedBy(
      chosen && likeliest.task === "classification" ? { ...likeliest, predictions: chosen } : likeliest,
      asked,
    );
    const cost = answers.task === "classification" && costOf(answers);
    const size = answers.weights ? sum(answers.weights) : test.length;
    if (cost) costs.push({ own: cost.total / size, baseline: cost.baseline / size });
    results.push({
      scores: scorer.whereDefined(answers),
      baseline: scorer.whereDefined(constantAnswers(answers)),
    });
    const { estimator } = model;
    const leak = fold === 0 && (await findLeak(data, estimator, probing, context));
    if (leak) onWarning(leak);
  }

  const testToTrain = mean(splits.map(({ train, test }) => test.length / train.length));
  const metrics = [...scorer.metrics].flatMap(([name, metric]) => {
    const [values, baselines] = (["scores", "baseline"] as const).map((kind) =>
      results.flatMap((result) => (Object.hasOwn(result[kind], name) ? result[kind][name] : [])),
    );
    const count = splits.length - values.length;
    const message = `${name} has no value in ${count} of the ${splits.length} folds, as where a fold lacks a class.`;
    if (values.length < 2 && checked.metrics)
      throw new TabwiseError("UNDEFINED_METRIC", `${message} Use fewer folds.`);
    if (count > 0)
      onWarning({
        code: "UNDEFINED_METRIC",
        message: `${message} ${values.length < 2 ? "It is" : "They are"} left out.`,
        count,
        total: splits.length,
      });
    if (values.length < 2) return [];
    return [
      [
        name,
        {
          ...summarise(values, metric, testToTrain),
          baseline: baselines.length > 0 ? mean(baselines) : undefined,
        },
      ],
    ];
  });
  return {
    task,
    target,
    rows: features.rowCount,
    folds: splits.length,
    split: facts.splitter.name ?? "random",
    metrics: Object.fromEntries(metrics),
    positive: asked?.positive ?? (data.classes.length === 2 ? data.classes[1] : undefined),
    ...(costs.length > 0 && {
      cost: {
        ...summarise(
          costs.map(({ own }) => own),
          { shouldMaximize: false },
          testToTrain,
        ),
        baseline: mean(costs.map(({ baseline }) => baseline)),
      },
    }),
    warnings: context.warnings,
  };
}
