import type { Field } from "@tabwise/core/toolkit";
import { type Cells, codeCount, type Source } from "./schema.js";

/** What a tree splits on: a number for every row, never missing, that comes from one source column or two. */
export type Feature =
  | {
      readonly kind: "number";
      readonly sources: readonly [number];
      /** Stands for a missing cell. */
      readonly fill: number;
      /** Takes a date's place within a season of this length. */
      readonly period?: number;
    }
  | {
      readonly kind: "lookup";
      readonly sources: readonly number[];
      /** A value for each code, or row by row for each pair of codes. */
      readonly table: Float64Array;
    };

/** The number of cells in a lookup table over these sources. */
export function tableSize(all: readonly Source[], sources: readonly number[]): number {
  return sources.reduce((size, source) => size * codeCount(all[source]), 1);
}

/** Each row's cell in a lookup table over one source or two. */
export function tableCells(
  all: readonly Source[],
  cells: readonly Cells[],
  sources: readonly number[],
): Int32Array {
  const [first, second] = sources.map((source) => cells[source] as Int32Array);
  if (!second) return first;
  const width = codeCount(all[sources[1]]);
  const joined = new Int32Array(first.length);
  for (let row = 0; row < first.length; row++) joined[row] = first[row] * width + second[row];
  return joined;
}

/** Writes the feature's values for rows `start` to `end` into `out`, from `at`. */
export function writeFeature(
  feature: Feature,
  all: readonly Source[],
  cells: readonly Cells[],
  [start, end]: readonly [number, number],
  out: Float64Array,
  at: number,
): void {
  const shift = at - start;
  if (feature.kind === "number") {
    const { fill, period } = feature;
    const values = cells[feature.sources[0]] as Float64Array;
    for (let row = start; row < end; row++) {
      const value = values[row];
      out[shift + row] = Number.isNaN(value)
        ? fill
        : period
          ? value - period * Math.floor(value / period)
          : value;
    }
    return;
  }
  const { sources, table } = feature;
  const first = cells[sources[0]] as Int32Array;
  if (sources.length === 1) {
    for (let row = start; row < end; row++) out[shift + row] = table[first[row]];
    return;
  }
  const [second, width] = [cells[sources[1]] as Int32Array, codeCount(all[sources[1]])];
  for (let row = start; row < end; row++) out[shift + row] = table[first[row] * width + second[row]];
}

export function readFeature(field: Field, all: readonly Source[]): Feature {
  const kind = field.get("kind").oneOf(["number", "lookup"]);
  const sources = field.get("sources").list((source) => source.integer(0, all.length - 1));
  const fits = sources.every((source) => (all[source].type === "category") === (kind === "lookup"));
  if (!fits || sources.length === 0 || sources.length > (kind === "lookup" ? 2 : 1))
    throw field.invalid("a feature");
  if (kind === "lookup") return { kind, sources, table: field.get("table").vector(tableSize(all, sources)) };
  const [fill, period] = [field.get("fill").number(), field.get("period").optional()?.positive()];
  return { kind, sources: [sources[0]], fill, period };
}
