import { Matrix } from "@tabwise/core";

/**
 * One step of a fitted calibrator. It maps each row of numbers to a new row. The first step gets the probabilities,
 * and the last gives the calibrated ones. Later releases may add kinds.
 */
export type CalibratorOperation =
  /** ln x of each cell, and at least `floor`. */
  | { readonly kind: "log"; readonly floor: number }
  /** Each cell, kept from `low` to `high`. */
  | { readonly kind: "clip"; readonly low: number; readonly high: number }
  /** factor · x + offset of each cell, with one number for all columns or one for each. */
  | { readonly kind: "scale"; readonly factor: number | Float64Array; readonly offset: number | Float64Array }
  /** W · x + b, where W has a row for each new column. */
  | { readonly kind: "affine"; readonly weights: Matrix; readonly bias: Float64Array }
  /** "normalise" divides a row by its sum, and makes a row of zeros uniform. The last two act on each cell. */
  | { readonly kind: "softmax" | "normalise" | "sigmoid" | "reciprocal" }
  /** Of a single column: linear between the rising points (x, y), and constant beyond them. */
  | { readonly kind: "curve"; readonly x: Float64Array; readonly y: Float64Array }
  /** Of a single column: y[i], where i counts the rising x that are below the cell, or at most equal to it. */
  | {
      readonly kind: "lookup";
      readonly x: Float64Array;
      readonly y: Float64Array;
      readonly count: "below" | "atMost";
    }
  /** These columns, in this order. */
  | { readonly kind: "columns"; readonly columns: readonly number[] }
  /**
   * Runs each branch on the row. "join" puts the results side by side. The others combine them cell by cell, from
   * left to right, and repeat a single column as needed.
   */
  | {
      readonly kind: "join" | "add" | "multiply" | "divide";
      readonly branches: readonly (readonly CalibratorOperation[])[];
    };

export const SOFTMAX: CalibratorOperation = { kind: "softmax" };

export const log = (floor: number): CalibratorOperation => ({ kind: "log", floor });

export const scale = (factor: number, offset = 0): CalibratorOperation => ({ kind: "scale", factor, offset });

export const pick = (...columns: number[]): CalibratorOperation => ({ kind: "columns", columns });

export const join = (branches: CalibratorOperation[][]): CalibratorOperation => ({ kind: "join", branches });

/** To a single column. */
export function weightedSum(weights: ArrayLike<number>, bias = 0): CalibratorOperation {
  const row = new Matrix(Float64Array.from(weights), 1, weights.length);
  return { kind: "affine", weights: row, bias: Float64Array.of(bias) };
}

/** From a column p to the rows (1 − p, p). */
export const complemented = (): CalibratorOperation => join([[scale(-1, 1)], []]);

export const uniformMix = (share: number, classCount: number): CalibratorOperation =>
  scale(1 - share, share / classCount);
