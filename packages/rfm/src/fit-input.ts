import {
  type Cell,
  type Features,
  Matrix,
  type MatrixLike,
  Rng,
  type RunOptions,
  randomSplit,
  type Split,
  TabwiseError,
} from "@tabwise/core";
import {
  describe,
  isList,
  isMatrix,
  isObject,
  plural,
  type Rules,
  rule,
  runRules,
  stratifiedHoldOut,
  takeRows,
  toMatrix,
} from "@tabwise/core/toolkit";
import type { IterationCallback, Sample } from "./fit-leaf.js";

/** A number for each row, or a row of numbers for each. The cells of a table's column are checked to be numbers. */
export type Targets = ArrayLike<number> | readonly Cell[] | MatrixLike;

/** Predictions have the form that the targets had. */
export type OutputFor<Y> = Y extends MatrixLike ? Matrix : Float64Array;

/** The options of one call to `fit`. */
export interface FitOptions<Y, Input = Features> extends RunOptions {
  /** Rows that pick the best round, and are never trained on. @defaultValue a seeded 20% of the rows */
  readonly validation?: { readonly X: Input; readonly y: Y };
  /** Hears of each round of each leaf. */
  readonly onIteration?: IterationCallback;
}

export const fitRules: Rules<FitOptions<unknown>> = {
  ...runRules,
  onIteration: rule.callback,
  validation: {
    expected: "an object { X, y }",
    accepts: (value) => isObject(value) && Object.keys(value).sort().join() === "X,y",
  },
};

/** The share of the rows that is trained on when the caller gives no validation rows. */
const TRAINING_SHARE = 0.8;
/** With fewer rows, a hold-out would cost more than it tells. */
const LEAST_ROWS_FOR_HOLD_OUT = 10;

export const allRows = (count: number): Int32Array => new Int32Array(count).map((_, row) => row);

/** The rows to train on and the rows to validate on. Classes keep their shares. */
export function holdOut(truth: Matrix, isClassification: boolean, seed: number, run: RunOptions): Split {
  const split =
    truth.rows < LEAST_ROWS_FOR_HOLD_OUT
      ? { train: allRows(truth.rows), test: allRows(0) }
      : isClassification
        ? stratifiedHoldOut(truth.data, TRAINING_SHARE, new Rng(seed))
        : randomSplit(truth.rows, { trainProp: TRAINING_SHARE, seed });
  if (split.test.length === 0) {
    run.onWarning?.({
      code: "NO_VALIDATION",
      message: `With ${plural(truth.rows, "row")}, none can be held out: all are trained on, and the model has no validation score.`,
    });
  }
  return split;
}

export const isTwoDimensional = (y: unknown): boolean => isMatrix(y) || (isList(y) && isList(y[0]));

/** Finite numbers, as a matrix with a column for each output. It may share the caller's array. */
export function readTargets(name: string, y: Targets): Matrix {
  if (!isList(y) && !isMatrix(y)) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `${name} must be an array of numbers, an array of rows or a Matrix, but it is ${describe(y)}.`,
    );
  }
  const table = isTwoDimensional(y) ? toMatrix(name, y as MatrixLike) : undefined;
  if (table?.columns === 0) throw new TabwiseError("INVALID_INPUT", `${name} has no columns.`);
  const values: ArrayLike<unknown> = table?.data ?? (y as ArrayLike<unknown>);
  for (let i = 0; i < values.length; i++) {
    if (Number.isFinite(values[i])) continue;
    const where = table ? `row ${Math.floor(i / table.columns)}, column ${i % table.columns}` : `row ${i}`;
    const advice =
      typeof values[i] === "number" || values[i] == null
        ? "Drop the rows that have no target."
        : "For labels, use a classifier.";
    throw new TabwiseError(
      typeof values[i] === "number" ? "NON_FINITE" : "INVALID_INPUT",
      `${name} has ${describe(values[i])} at ${where}, where a finite number belongs. ${advice}`,
    );
  }
  return table ?? new Matrix(Float64Array.from(values as ArrayLike<number>), values.length, 1);
}

/** `prefix` is "" or "validation.". */
export function checkRowCounts(prefix: string, features: number, targets: number): void {
  if (features !== targets) {
    throw new TabwiseError(
      "SHAPE_MISMATCH",
      `${prefix}X has ${plural(features, "row")}, but ${prefix}y has ${targets}.`,
    );
  }
  if (features === 0) throw new TabwiseError("INVALID_INPUT", `${prefix}X has no rows.`);
}

export function takeSample({ X, truth }: Sample, rows: ArrayLike<number>): Sample {
  return { X: takeRows(X, rows), truth: takeRows(truth, rows) };
}
