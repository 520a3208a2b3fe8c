import { Matrix, TabwiseError } from "@tabwise/core";
import { describe, zeros } from "@tabwise/core/toolkit";
import type { Cells, Source } from "../columns/schema.js";
import type { Forest } from "./forest.js";

/** A probability of 0 starts from this one, so that the trees can still raise it. */
export const LEAST_START = 1e-12;

/** For each output, the scores that the probabilities in `columns` stand for. */
export function startScores(
  sources: readonly Source[],
  cells: readonly Cells[],
  columns: readonly number[],
): Float64Array[] {
  const logs = columns.map((column) =>
    Float64Array.from(cells[column], (value, row) => {
      if (sources[column].type !== "category" && value >= 0 && value <= 1 + 1e-6)
        return Math.log(Math.max(LEAST_START, value));
      throw new TabwiseError(
        "INVALID_INPUT",
        `With fromProbabilities, X must hold probabilities, but row ${row} of column ${describe(sources[column].name)} is not a number from 0 to 1.`,
      );
    }),
  );
  return logs.length === 2 ? [logs[1].map((log, row) => log - logs[0][row])] : logs;
}

/** The predictions or probabilities for these scores, which it may overwrite. */
export function applyLink(link: Forest["link"], scores: Matrix): Matrix {
  const { data, rows, columns } = scores;
  if (link === "identity") return scores;
  if (link === "logistic") {
    const both = zeros(rows, 2);
    for (let row = 0; row < rows; row++) {
      const odds = Math.exp(-Math.abs(data[row]));
      const likelier = Number(data[row] > 0);
      both.data[2 * row + likelier] = 1 / (1 + odds);
      both.data[2 * row + 1 - likelier] = odds / (1 + odds);
    }
    return both;
  }
  for (let start = 0; start < data.length; start += columns) {
    let [peak, total] = [Number.NEGATIVE_INFINITY, 0];
    for (let at = start; at < start + columns; at++) peak = Math.max(peak, data[at]);
    for (let at = start; at < start + columns; at++) {
      data[at] = Math.exp(data[at] - peak);
      total += data[at];
    }
    for (let at = start; at < start + columns; at++) data[at] /= total;
  }
  return new Matrix(data, rows, columns);
}
