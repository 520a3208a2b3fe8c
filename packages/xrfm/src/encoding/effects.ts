import { finishInSlices } from "@tabwise/calibration/toolkit";
import type { Column } from "@tabwise/core";
import { breathe } from "@tabwise/core/toolkit";
import { type Encoding, knotBelow } from "@tabwise/core/toolkit/columns";
import { additiveTerms, type Binned } from "./additive.js";
import { type Bin, spreadOver } from "./bins.js";

/** The deviation of the largest effect, beside columns whose deviation is 1. */
const LARGEST_EFFECT = 2;
/** A smaller effect is not worth a column. */
const LEAST_EFFECT = 0.05;

/** A training column, and the bins of a numeric one. */
export interface Source {
  readonly column: Column;
  readonly bins: readonly Bin[];
}

/** One output: 0 and 1, or standardised numbers. */
export interface EffectTarget {
  readonly values: Float64Array;
  readonly isBinary: boolean;
  readonly weights?: Float64Array;
}

export function binned({ column, bins }: Source): Binned {
  if (column.type === "category")
    return { codes: column.codes.map((code) => code + 1), bins: column.levels.length + 1, isOrdered: false };
  const lows = Float64Array.from(bins, ({ low }) => low);
  const { values } = column;
  const codes = new Int32Array(values.length);
  for (let row = 0; row < codes.length; row++)
    if (!Number.isNaN(values[row])) codes[row] = knotBelow(lows, values[row]) + 1;
  return { codes, bins: bins.length + 1, isOrdered: true };
}

function withEffect(
  encoding: Encoding,
  { column, bins }: Source,
  term: Float64Array,
  counts: Int32Array,
): Encoding {
  // With two values, the column is its own effect.
  if (encoding.kind === "raw" || counts.filter((count) => count > 0).length <= 2) return encoding;
  if (encoding.kind === "scaled") {
    const ends = bins.flatMap(({ low, high }, bin) =>
      (low === high ? [low] : [low, high]).map((knot) => ({ knot, value: term[bin + 1] })),
    );
    const corners = ends.filter(
      ({ value }, i) => value !== ends[i - 1]?.value || value !== ends[i + 1]?.value,
    );
    const knots = Float64Array.from(corners, ({ knot }) => knot);
    const values = Float64Array.from(corners, ({ value }) => value);
    return { ...encoding, effect: { knots, values, missing: counts[0] > 0 ? term[0] : 0 } };
  }
  const levels = column.type === "category" ? column.levels : [];
  const seen = levels.flatMap((_, code) => (counts[code + 1] > 0 ? [code] : []));
  const values = Float64Array.from(seen, (code) => term[code + 1]);
  return { ...encoding, effect: { levels: seen.map((code) => levels[code]), values } };
}

/** Gives each column that matters a further one: its term in an additive model of the target. */
export async function withEffects(
  encodings: readonly Encoding[],
  sources: readonly Source[],
  { values, isBinary, weights }: EffectTarget,
  signal?: AbortSignal,
): Promise<Encoding[]> {
  const columns: Binned[] = [];
  for (const source of sources) {
    await breathe(signal);
    columns.push(binned(source));
  }
  const terms = await finishInSlices(
    additiveTerms(columns, values, isBinary ? "binary" : "number", { rowWeights: weights }),
    signal,
  );
  const spreads = columns.map(({ codes, bins }, position) => {
    const counts = new Int32Array(bins);
    for (let row = 0; row < codes.length; row++) counts[codes[row]]++;
    return { counts, ...spreadOver(counts, terms[position]) };
  });
  const unit = spreads.reduce((most, { deviation }) => Math.max(most, deviation), 0) / LARGEST_EFFECT;
  return encodings.map((encoding, position) => {
    const { counts, mean, deviation } = spreads[position];
    if (deviation <= LEAST_EFFECT * unit) return encoding;
    const term = terms[position].map((value) => (value - mean) / unit);
    return withEffect(encoding, sources[position], term, counts);
  });
}
