import type { CategoryColumn, Column, NumericColumn, Table } from "@tabwise/core";
import { breathe } from "@tabwise/core/toolkit";
import type { ColumnSpelling } from "@tabwise/datasets";
import { profileLevels, profileValues } from "../columns/profile.js";
import { quantile } from "../statistics.js";
import { summariseText } from "../text/summary.js";
import { binCount, binsOf, tally } from "./bins.js";
import type { CategorySchema, ColumnSchema, NumericSchema } from "./schema.js";

type Own<Full> = Omit<Full, "name" | "spelling" | "counts">;

const BINS = 10;
/** Up to this many different numbers get a bin each. */
const FEW_VALUES = 16;
/** A value as common as this, such as 0 in a column of rare amounts, gets a bin, and the others get their own quantiles. */
const DOMINANT_SHARE = 0.3;
const BINS_BESIDE_DOMINANT = 5;
/** Beyond this many levels, one with fewer rows than this may identify a person. */
const FEW_LEVELS = 64;
const LEAST_LEVEL_ROWS = 5;
const MOST_LEVELS = 10_000;

const cuts = (sorted: Float64Array, parts: number): number[] =>
  Array.from({ length: parts - 1 }, (_, cut) => quantile(sorted, (cut + 1) / parts));

/** Where the commonest value starts and ends. */
function longestRun(sorted: Float64Array): [start: number, end: number] {
  let longest: [number, number] = [0, 0];
  for (let start = 0, end = 1; end <= sorted.length; end++) {
    if (sorted[end] === sorted[start]) continue;
    if (end - start > longest[1] - longest[0]) longest = [start, end];
    start = end;
  }
  return longest;
}

function numericSchema({ type, values }: NumericColumn): Own<NumericSchema> {
  const { sorted, distinct, missing } = profileValues(values);
  const [start, end] = longestRun(sorted);
  const commonestShare = (end - start) / Math.max(1, sorted.length);
  const at = (share: number): number => quantile(sorted, share);
  let edges = distinct <= FEW_VALUES ? [...new Set(sorted)] : cuts(sorted, BINS);
  if (distinct > FEW_VALUES && commonestShare > DOMINANT_SHARE) {
    const mode = sorted[start];
    const others = sorted.filter((value) => value !== mode);
    edges = [...cuts(others, BINS_BESIDE_DOMINANT), sorted[Math.max(0, start - 1)], mode];
  }
  // Two more bins catch what lies outside the range.
  const below = Math.max(-Number.MAX_VALUE, at(0) - Math.max(Math.abs(at(0)) * 1e-9, 1e-300));
  return {
    type,
    missingRate: missing / values.length,
    commonestShare,
    quantiles: [at(0), at(0.05), at(0.5), at(0.95), at(1)],
    edges: [...new Set([below, ...edges, at(1)])].sort((a, b) => a - b),
  };
}

function categorySchema(column: CategoryColumn): Own<CategorySchema> {
  const { tally: counted, missing } = profileLevels(column);
  const rows = column.codes.length;
  const listed =
    counted.length <= FEW_LEVELS
      ? counted
      : counted.filter(({ count }) => count >= LEAST_LEVEL_ROWS).slice(0, MOST_LEVELS);
  return {
    type: "category",
    missingRate: missing / rows,
    commonestShare: (counted[0]?.count ?? 0) / Math.max(1, rows - missing),
    levels: listed.map(({ value }) => value),
    unlistedRate: (rows - missing - listed.reduce((sum, { count }) => sum + count, 0)) / rows,
    rareLevels: counted.filter(({ count }) => count <= 2).length,
  };
}

function summarise(
  column: Column,
  spelling: ColumnSpelling,
  rowsByClass: readonly Int32Array[],
  groups?: Int32Array,
): ColumnSchema {
  const own =
    column.type !== "category"
      ? numericSchema(column)
      : column.isText
        ? summariseText(column, groups)
        : categorySchema(column);
  const bins = binsOf(column, own, true);
  return {
    name: column.name,
    spelling,
    ...own,
    counts: rowsByClass.map((rows) => tally(bins, binCount(own), rows)),
  };
}

export async function summariseColumns(
  table: Table,
  spellings: ReadonlyMap<string, ColumnSpelling>,
  rowsByClass: readonly Int32Array[],
  signal?: AbortSignal,
  groups?: Int32Array,
): Promise<ColumnSchema[]> {
  const columns: ColumnSchema[] = [];
  for (const column of table.columns) {
    await breathe(signal);
    columns.push(summarise(column, spellings.get(column.name) ?? {}, rowsByClass, groups));
  }
  return columns;
}
