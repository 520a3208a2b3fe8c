import { type Label, Matrix } from "@tabwise/core";
import type { MetricInput } from "@tabwise/metrics";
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

export function metricInput(answers: Answers): MetricInput {
  return match(answers)
    .returnType<MetricInput>()
    .with({ task: "regression" }, ({ targets, predictions, weights }) => ({ targets, predictions, weights }))
    .with({ task: "classification" }, ({ labels, probabilities, weights }) => ({
      labels,
      probabilities,
      weights,
    }))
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
