import type { CategoryColumn, Column, NumericColumn } from "@tabwise/core";
import { BLANK_BIN, type TextBinning, textBinsOf } from "../text/summary.js";
import type { CategorySchema, NumericSchema } from "./schema.js";

export const BINNED_LEVELS = 30;

export type Binning =
  Pick<NumericSchema, "type" | "edges"> | Pick<CategorySchema, "type" | "levels"> | TextBinning;

/** A part of the rows, and the bins that make it up. */
export interface Part {
  /** Completes "40% of the rows …". */
  readonly what: string;
  has(bin: number): boolean;
}

/** With the last one, for missing cells. */
export const binCount = (binning: Binning): number =>
  binning.type === "text"
    ? BLANK_BIN + 1
    : 2 +
      (binning.type === "category" ? Math.min(BINNED_LEVELS, binning.levels.length) : binning.edges.length);

/** The bin of each row. The column has the binning's type. `isTraining` says that the binning was made from these rows. */
export function binsOf(column: Column, binning: Binning, isTraining: boolean = false): Uint8Array {
  if (binning.type === "text") return textBinsOf(column as CategoryColumn, binning, isTraining);
  const missing = binCount(binning) - 1;
  if (binning.type === "category") {
    const { codes, levels } = column as CategoryColumn;
    const own = new Map(binning.levels.slice(0, BINNED_LEVELS).map((level, bin) => [level, bin]));
    const ofLevel = levels.map((level) => own.get(level) ?? missing - 1);
    const bins = new Uint8Array(codes.length);
    for (let row = 0; row < codes.length; row++) bins[row] = codes[row] < 0 ? missing : ofLevel[codes[row]];
    return bins;
  }
  const { values } = column as NumericColumn;
  const edges = Float64Array.from(binning.edges);
  const bins = new Uint8Array(values.length);
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    let bin = 0;
    for (let edge = 0; edge < edges.length; edge++) bin += Number(value > edges[edge]);
    bins[row] = Number.isNaN(value) ? missing : bin;
  }
  return bins;
}

/** How many of `rows`, or of all rows, fall in each bin. */
export function tally(bins: Uint8Array, width: number, rows?: ArrayLike<number>): number[] {
  const counts = new Array<number>(width).fill(0);
  const { length } = rows ?? bins;
  for (let at = 0; at < length; at++) counts[bins[rows ? rows[at] : at]]++;
  return counts;
}
