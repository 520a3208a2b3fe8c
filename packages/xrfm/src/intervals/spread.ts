import type { Steps } from "@tabwise/calibration/toolkit";
import type { Column, Table } from "@tabwise/core";
import type { Field, RowFacts } from "@tabwise/core/toolkit";
import { categoriesOf, fitScale, knotBelow, numbersOf, standardise } from "@tabwise/core/toolkit/columns";
import { additiveTerms, type Binned } from "../encoding/additive.js";
import { binsOf } from "../encoding/bins.js";
import { binned } from "../encoding/effects.js";
import { blocksOf } from "../ensemble/blocks.js";

// How large a row's error is likely to be: a product of a factor for each of a few columns, fitted to the held-out errors.

/** `position` is that of a column, or `PREDICTION`. The first of `values` is for a missing cell or another level. */
export type SpreadTerm = { readonly position: number; readonly values: Float64Array } & (
  | { readonly type: "number" | "boolean" | "date"; readonly lows: Float64Array }
  | { readonly type: "category"; readonly levels: readonly string[] }
);

const PREDICTION = -1;
const MOST_COLUMNS = 16;
/** A rarer level tells too little of its errors, and might name a person. */
const FEWEST_ROWS_IN_LEVEL = 20;
const FEWEST_BLOCKS_IN_LEVEL = 2;
/** The best of a thousand cuts gains about this many times the noise by luck alone. */
const EVIDENCE = 3;
const CROSS_FIT_BLOCKS = 3;
const SCREENING_BINS = 8;
/** Errors of exactly 0 would take a spread down without end. */
const LARGEST_LOG_SPREAD = 8;

const spreadOf = (sum: number): number =>
  Math.exp(Math.max(-LARGEST_LOG_SPREAD, Math.min(LARGEST_LOG_SPREAD, sum)));

const predictionColumn = (values: Float64Array): Column => ({ name: "", type: "number", values });

function withCommonLevels(column: Column, blocks: Int32Array): Column {
  if (column.type !== "category") return column;
  const [counts, seen] = [new Int32Array(column.levels.length), new Int32Array(column.levels.length)];
  for (const [row, code] of column.codes.entries()) {
    if (code < 0) continue;
    counts[code]++;
    seen[code] |= 1 << blocks[row];
  }
  const isCommon = (code: number): boolean =>
    counts[code] >= FEWEST_ROWS_IN_LEVEL &&
    seen[code].toString(2).replaceAll("0", "").length >= FEWEST_BLOCKS_IN_LEVEL;
  const levels = column.levels.filter((_, code) => isCommon(code)).sort();
  const places = new Map(levels.map((level, place) => [level, place]));
  return { ...column, levels, codes: column.codes.map((code) => places.get(column.levels[code]) ?? -1) };
}

/** How much of the targets' variance a few coarse bins of a column explain, beyond luck. */
function promiseOf(column: Column, targets: Float64Array): number {
  const isText = column.type === "category";
  const size = 1 + (isText ? column.levels.length : SCREENING_BINS);
  const [sums, counts] = [new Float64Array(size), new Int32Array(size)];
  const scale = isText ? { mean: 0, deviation: 0 } : fitScale(column.values);
  for (let row = 0; row < targets.length; row++) {
    const place = isText
      ? column.codes[row]
      : Math.max(
          0,
          Math.min(
            SCREENING_BINS - 1,
            Math.floor(2 * standardise(column.values[row], scale) + SCREENING_BINS / 2),
          ),
        );
    const bin = place >= 0 ? place + 1 : 0;
    sums[bin] += targets[row];
    counts[bin]++;
  }
  return sums.reduce((gain, sum, bin) => (counts[bin] > 0 ? gain + sum ** 2 / counts[bin] - 1 : gain), 0);
}

function* candidatesOf(
  columns: readonly Column[],
  sizes: Float64Array,
  blocks: Int32Array,
): Steps<{ position: number; column: Column }[]> {
  const scale = fitScale(sizes.map(Math.sqrt));
  const targets = sizes.map((size) => standardise(Math.sqrt(size), scale));
  const ranked = [];
  for (const [position, given] of columns.entries()) {
    yield;
    const column = withCommonLevels(given, blocks);
    ranked.push({
      position,
      column,
      promise: columns.length > MOST_COLUMNS ? promiseOf(column, targets) : 0,
    });
  }
  return ranked.sort((a, b) => b.promise - a.promise).slice(0, MOST_COLUMNS);
}

function termOf(position: number, column: Column, lows: readonly number[], values: Float64Array): SpreadTerm {
  if (column.type === "category") return { position, type: column.type, levels: column.levels, values };
  const steps = [...lows.keys()].filter((bin) => bin === 0 || values[bin + 1] !== values[bin]);
  return {
    ...{ position, type: column.type },
    lows: Float64Array.from(steps, (bin) => lows[bin]),
    values: Float64Array.from([-1, ...steps], (bin) => values[bin + 1]),
  };
}

/** Also gives each row's spread by a model that was fitted without that row. */
export function* fitSpread(
  {
    columns,
    predictions,
    errors,
  }: { columns: readonly Column[]; predictions: Float64Array; errors: Float64Array },
  rows: RowFacts,
): Steps<{ terms: SpreadTerm[]; spreads: Float64Array }> {
  const { count, weights = new Float64Array(count).fill(1) } = rows;
  const sizes = errors.map(Math.abs);
  const usual = fitScale(sizes, weights).mean || 1;
  const targets = sizes.map((size) => size / usual);
  const blocks = blocksOf(rows, CROSS_FIT_BLOCKS);
  const sources = [
    { position: PREDICTION, column: predictionColumn(predictions) },
    ...(yield* candidatesOf(columns, targets, blocks)),
  ].map((each) => ({ ...each, bins: each.column.type === "category" ? [] : binsOf(each.column.values) }));
  const codes: Binned[] = sources.map(binned);
  const termsFor = (rowWeights: Float64Array): Steps<Float64Array[]> =>
    additiveTerms(codes, targets, "size", { rowWeights, evidence: EVIDENCE });

  const all = yield* termsFor(weights);
  const terms = sources.flatMap(({ position, column, bins }, index) =>
    all[index].some((value) => value !== 0)
      ? termOf(
          position,
          column,
          bins.map(({ low }) => low),
          all[index],
        )
      : [],
  );
  const sums = new Float64Array(count);
  for (let block = 0; terms.length > 0 && block < CROSS_FIT_BLOCKS; block++) {
    const others = weights.map((weight, row) => (blocks[row] === block ? 0 : weight));
    for (const [index, term] of (yield* termsFor(others)).entries()) {
      for (let row = 0; row < count; row++)
        if (blocks[row] === block) sums[row] += term[codes[index].codes[row]];
    }
  }
  return { terms, spreads: sums.map(spreadOf) };
}

/** For each row, its likely error over that of a usual row. */
export function spreadsOf(
  terms: readonly SpreadTerm[],
  table: Table,
  predictions: Float64Array,
): Float64Array {
  const sums = new Float64Array(predictions.length);
  for (const term of terms) {
    const column = table.columns[term.position] ?? predictionColumn(predictions);
    if (term.type === "category") {
      const { codes, levels } = categoriesOf("X", column);
      const places = new Map(term.levels.map((level, place) => [level, place + 1]));
      for (const [row, code] of codes.entries()) sums[row] += term.values[places.get(levels[code]) ?? 0];
      continue;
    }
    const cells = numbersOf("X", column, term);
    for (let row = 0; row < sums.length; row++)
      sums[row] += term.values[Number.isNaN(cells[row]) ? 0 : knotBelow(term.lows, cells[row]) + 1];
  }
  return sums.map(spreadOf);
}

export function readSpreadTerm(field: Field, columnCount: number): SpreadTerm {
  const position = field.get("position").integer(PREDICTION, columnCount - 1);
  const type = field.get("type").oneOf(["number", "boolean", "date", "category"]);
  const valuesFor = ({ length }: ArrayLike<unknown>): Float64Array => field.get("values").vector(length + 1);
  if (type === "category") {
    const levels = field.get("levels").list((level) => level.string());
    return { position, type, levels, values: valuesFor(levels) };
  }
  const lows = field.get("lows").vector();
  if (lows.length === 0) throw field.invalid("a step function");
  return { position, type, lows, values: valuesFor(lows) };
}
