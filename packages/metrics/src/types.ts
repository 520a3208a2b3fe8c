import type { LabelledInput } from "@tabwise/calibration";
import type { Matrix, MatrixLike } from "@tabwise/core";

/** What a metric judges. */
export type MetricTask = "classification" | "regression";

/** What a classification metric takes: labels, with probabilities or logits. */
export type ClassificationInput = LabelledInput & {
  /** Moves this share, from 0 to 1, of each label to the uniform distribution. @defaultValue 0 */
  readonly labelSmoothing?: number;
};

/** What a regression metric takes. */
export interface RegressionInput {
  /** A vector, or a column for each output. */
  readonly targets: MatrixLike | ArrayLike<number>;
  /** Of the same shape as `targets`. */
  readonly predictions: MatrixLike | ArrayLike<number>;
  /** A non-negative weight for each row. Only their ratios count, and 0 drops the row. */
  readonly weights?: ArrayLike<number>;
}

/** What `compute` takes, according to the metric's task. */
export type MetricInput = ClassificationInput | RegressionInput;

/** What a classification metric of your own receives, whatever form the caller used. Do not write to it. */
export interface ClassificationData {
  /** Column indexes. Soft labels arrive as their likeliest class. */
  readonly labels: Int32Array;
  /** A column for each class. */
  readonly probabilities: Matrix;
  /** One for each row, if the caller gave any. Honour them or throw. */
  readonly weights?: Float64Array;
}

/** What a regression metric of your own receives, with a column for each output. Do not write to it. */
export interface RegressionData {
  /** The true values. */
  readonly targets: Matrix;
  /** Of the same shape as `targets`. */
  readonly predictions: Matrix;
  /** One for each row, if the caller gave any. Honour them or throw. */
  readonly weights?: Float64Array;
}
