import type { Label, MatrixLike, RowOptions } from "@tabwise/core";

/** A row for each prediction and a column for each class. With two classes, the second column alone will do. */
export type ClassScores = MatrixLike | ArrayLike<number>;

/** A classifier's predictions, in one of two forms. */
export type PredictionInput =
  | {
      /** Each row sums to 1. */
      readonly probabilities: ClassScores;
      readonly logits?: undefined;
    }
  | {
      /** Scores whose softmax is the probabilities. -Infinity is a probability of 0. */
      readonly logits: ClassScores;
      readonly probabilities?: undefined;
    };

/** Predictions, with the truth beside them. */
export type LabelledInput<L extends Label = Label> = PredictionInput & {
  /** Column indexes; or members of `classes`; or soft labels, a distribution in each row. */
  readonly labels: ArrayLike<Label> | MatrixLike;
  /** The label of each column. */
  readonly classes?: readonly L[];
  /** A non-negative weight for each row. Only their ratios count, and 0 drops the row. */
  readonly weights?: ArrayLike<number>;
  /** Whatever cross-validates keeps the rows of a group in one fold. */
  readonly groups?: RowOptions["groups"];
  /** Whatever cross-validates predicts later rows than it fits on. */
  readonly time?: RowOptions["time"];
  /** Makes the folds of whatever cross-validates. @defaultValue the one that `groups` and `time` imply */
  readonly splitter?: RowOptions["splitter"];
};
