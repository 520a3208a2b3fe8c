import type { Matrix } from "@tabwise/core";
import { zeros } from "@tabwise/core/toolkit";

/** Divides each row by its sum, in place, after raising its cells to `floor`. */
export function normaliseRows(matrix: Matrix, floor: number): Matrix {
  const { data, columns } = matrix;
  for (let start = 0; start < data.length; start += columns) {
    let total = 0;
    for (let at = start; at < start + columns; at++) {
      data[at] = Math.max(floor, data[at]);
      total += data[at];
    }
    for (let at = start; at < start + columns; at++) data[at] /= total;
  }
  return matrix;
}

/**
 * After a map that keeps the order within rows, rounding can still tie the winner with another class.
 * This lifts it by the last bit, in place, so that the predicted class stays.
 */
export function keepWinners(probabilities: Matrix, winners: Int32Array): Matrix {
  const { data, rows, columns } = probabilities;
  for (let row = 0, start = 0; row < rows; row++, start += columns) {
    const winner = start + winners[row];
    for (let at = start; at < start + columns; at++) {
      if (data[at] >= data[winner] && at !== winner && (at < winner || data[at] > data[winner])) {
        data[winner] = data[at] * (1 + Number.EPSILON);
      }
    }
  }
  return probabilities;
}

/** (1 − share)·p + share/K, as a new matrix. */
export function mixWithUniform({ data, rows, columns }: Matrix, share: number): Matrix {
  const mixed = zeros(rows, columns);
  const [kept, added] = [1 - share, share / columns];
  for (let at = 0; at < data.length; at++) mixed.data[at] = kept * data[at] + added;
  return mixed;
}
