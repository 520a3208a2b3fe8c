import type { Matrix } from "@tabwise/core";
import { fitScale } from "@tabwise/core/toolkit";
import { takeColumns } from "@tabwise/kernels/internal";
import type { Entrant } from "./candidate.js";
import type { Stage } from "./stage.js";

// What a candidate's held-out errors say beyond its score.

/** The solver's tolerance during a search. */
export const LOOSE = 1e-2;

/** A solve need only be a good deal more exact than the model is. */
export function toleranceAfter(entrant: Entrant, { truth }: Stage): number {
  if (entrant.models[0].forest.coding.kind !== "regression") return LOOSE;
  const shares = Array.from({ length: truth.columns }, (_, output) => {
    const [actual, predicted] = [truth, entrant.values].map((matrix) => takeColumns(matrix, [output]).data);
    const error = fitScale(actual.map((value, row) => value / 2 - predicted[row] / 2)).deviation;
    return (2 * error) / fitScale(actual).deviation || 1;
  });
  return Math.max(1e-4, Math.min(LOOSE, Math.min(...shares) / 10));
}

/** The standard error of the difference between two candidates' squared errors, as a share of the first's. */
export function noiseBetween(first: Entrant, second: Entrant, truth: Matrix): number {
  const { rows, columns } = first.values;
  const isClass = first.models[0].forest.coding.kind !== "regression";
  let [total, sum, squares] = [0, 0, 0];
  for (let row = 0; row < rows; row++) {
    let difference = 0;
    for (let column = 0, at = row * columns; column < columns; column++, at++) {
      const target = isClass ? Number(truth.data[row] === column) : truth.data[at];
      const error = (first.values.data[at] - target) ** 2;
      total += error;
      difference += error - (second.values.data[at] - target) ** 2;
    }
    sum += difference;
    squares += difference ** 2;
  }
  return Math.sqrt(squares - (sum * sum) / rows) / total || 0;
}
