import type { Matrix, MatrixLike } from "@tabwise/core";
import { checkValue, rule, zeros } from "@tabwise/core/toolkit";
import { assertNonNegative, isVector, readVectors, rowView, type Vectors } from "../vector-input.js";
import { smoother } from "./define.js";

/** Adds `eps` to every share, and normalises again, as `rae` and `kld` do first. */
export function smooth(shares: ArrayLike<number>, eps: number): Float64Array;
/** Smooths each row. */
export function smooth(shares: MatrixLike, eps: number): Matrix;
export function smooth(shares: Vectors, eps: number): Float64Array | Matrix {
  checkValue("smooth", "eps", eps, rule.positive);
  const given = readVectors("shares", shares);
  assertNonNegative("shares", given);
  const result = zeros(given.rows, given.columns);
  const smoothed = smoother("smooth", { eps });
  for (let row = 0; row < given.rows; row++) rowView(result, row).set(smoothed(rowView(given, row)));
  return isVector(shares) ? result.data : result;
}
