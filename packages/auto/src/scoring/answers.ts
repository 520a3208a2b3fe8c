import { type Label, Matrix } from "@tabwise/core";
import { takeRows, takeValues } from "@tabwise/core/toolkit";
import type { Metric, MetricInput } from "@tabwise/metrics";
import { judgesDecisions } from "@tabwise/metrics/toolkit";
import { match } from "ts-pattern";

/** A classifier's answers beside the true ones. */
export interface ClassAnswers {
  readonly task: "classification";
  /** The model's classes. */
  readonly classes: readonly Label[];
  /** Each row's true position in `classes`. Labels that the model never saw share the position after the last. */
  readonly labels: Int32Array;
  /** Each row's predicted position in `classes`. */
  readonly predictions: Int32Array;
  /** A column for each class, and one of zeros if any label was never seen. */
  readonly probabilities: Matrix;
  /** How much each row counts. */
  readonly weights?: Float64Array;
  /** The class that is looked for, if one was named. */
  readonly positive?: Label;
  /** What each prediction costs, by true class and then by predicted class, if that was given. */
  readonly costs?: readonly (readonly number[])[];
}

/** A regressor's answers beside the true ones, with a column for each output. */
export interface NumberAnswers {
  readonly task: "regression";
  /** The true values. */
  readonly targets: Matrix;
  /** The predicted values. */
  readonly predictions: Matrix;
  /** How much each row counts. */
  readonly weights?: Float64Array;
}

export type Answers = ClassAnswers | NumberAnswers;

export const rowCountOf = (answers: Answers): number =>
  answers.task === "regression" ? answers.targets.rows : answers.labels.length;

export function takeAnswers(answers: Answers, rows: ArrayLike<number>): Answers {
  const weights = answers.weights && takeValues(answers.weights, rows);
  return match(answers)
    .with({ task: "regression" }, (all) => ({
      ...all,
      weights,
      targets: takeRows(all.targets, rows),
      predictions: takeRows(all.predictions, rows),
    }))
    .with({ task: "classification" }, (all) => ({
      ...all,
      weights,
      labels: takeValues(all.labels, rows),
      predictions: takeValues(all.predictions, rows),
      probabilities: takeRows(all.probabilities, rows),
    }))
    .exhaustive();
}

/** The metrics that are for one class, or are a mean over the classes. */
export const isByClass = ({ name }: Pick<Metric, "name">): boolean =>
  ["f1", "precision", "recall", "average-precision"].includes(name);

/** The class that those are for. Undefined if they are means. */
export const subjectOf = ({ positive, classes, probabilities }: ClassAnswers): Label | undefined =>
  positive ?? (probabilities.columns === 2 ? classes[1] : undefined);

function classInput(answers: ClassAnswers, metric: Metric): MetricInput {
  const { labels, predictions, classes, positive, weights } = answers;
  const probabilities = judgesDecisions(metric)
    ? oneHot(predictions, answers.probabilities.columns)
    : answers.probabilities;
  if (positive === undefined || !isByClass(metric)) return { labels, probabilities, weights };
  const k = classes.indexOf(positive);
  return {
    labels: labels.map((label) => Number(label === k)),
    probabilities: Float64Array.from(labels, (_, row) => probabilities.get(row, k)),
    weights,
  };
}

export function metricInput(answers: Answers, metric: Metric): MetricInput {
  return match(answers)
    .returnType<MetricInput>()
    .with({ task: "regression" }, ({ targets, predictions, weights }) => ({ targets, predictions, weights }))
    .with({ task: "classification" }, (all) => classInput(all, metric))
    .exhaustive();
}

function meanRows({ data, rows, columns }: Matrix, weights: Float64Array | undefined): Matrix {
  const total = weights?.reduce((sum, weight) => sum + weight, 0) ?? rows;
  const sums = new Float64Array(columns);
  for (let at = 0; at < data.length; at++)
    sums[at % columns] += data[at] * (weights?.[Math.floor(at / columns)] ?? 1);
  return new Matrix(
    Float64Array.from(data, (_, at) => sums[at % columns] / total),
    rows,
    columns,
  );
}

export function oneHot(positions: Int32Array, columns: number): Matrix {
  const data = new Float64Array(positions.length * columns);
  for (let row = 0; row < positions.length; row++) data[row * columns + positions[row]] = 1;
  return new Matrix(data, positions.length, columns);
}

/** The best that can be done without looking at the columns: the mean, or the class shares, of these very rows. */
export function constantAnswers(answers: Answers): Answers {
  if (answers.task === "regression")
    return { ...answers, predictions: meanRows(answers.targets, answers.weights) };
  const probabilities = meanRows(oneHot(answers.labels, answers.probabilities.columns), answers.weights);
  const shares = probabilities.row(0);
  const commonest = shares.indexOf(shares.reduce((most, share) => Math.max(most, share)));
  return { ...answers, probabilities, predictions: answers.labels.map(() => commonest) };
}
