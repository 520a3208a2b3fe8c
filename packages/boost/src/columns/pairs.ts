import { tableSize } from "./feature.js";
import type { Columns } from "./plain-features.js";
import { codeCount } from "./schema.js";

/** Pairs are sought among this many categories, on this many rows. */
const MOST_SOURCES = 16;
const MOST_ROWS = 20_000;
/** A pair's table is saved with the model. */
const MOST_CELLS = 4096;
const MOST_PAIRS = 8;
/** In variances of the target. */
const LEAST_PAIR_GAIN = 4;
/** Of what the two say alone. Trees find a weaker interaction by themselves, with less noise than a table of pairs has. */
const LEAST_PAIR_SHARE = 0.3;
/** Shrinks each cell's mean as this many rows at 0 would. */
const SHRINKAGE = 10;

/** The shrunken mean of `values` in each cell, and how much more of their variance it explains than chance would. */
function fitMeans(
  cells: Int32Array,
  size: number,
  values: Float64Array,
): { means: Float64Array; gain: number } {
  const [means, counts] = [new Float64Array(size), new Float64Array(size)];
  let squares = 0;
  for (let i = 0; i < cells.length; i++) {
    means[cells[i]] += values[i];
    counts[cells[i]]++;
    squares += values[i] ** 2;
  }
  let gain = 0;
  for (let cell = 0; cell < size; cell++) {
    gain += (means[cell] ** 2 - (counts[cell] * squares) / cells.length) / (counts[cell] + SHRINKAGE);
    means[cell] /= counts[cell] + SHRINKAGE;
  }
  return { means, gain: gain / (squares / cells.length || 1) };
}

/** The pairs of categories whose joint levels say most about the centred `targets` that neither says alone. */
export function usefulPairs(
  { sources, cells }: Columns,
  categories: readonly number[],
  train: Int32Array,
  targets: Float64Array,
): number[][] {
  const step = Math.ceil(train.length / MOST_ROWS);
  const rows = train.filter((_, i) => i % step === 0);
  const values = Float64Array.from(rows, (row) => targets[row]);
  const singles = categories
    .map((source) => {
      const codes = rows.map((row) => cells[source][row]);
      return { source, codes, size: codeCount(sources[source]) };
    })
    .map((single) => ({ ...single, ...fitMeans(single.codes, single.size, values) }))
    .sort((a, b) => b.gain - a.gain)
    .slice(0, MOST_SOURCES);
  const [rest, joint] = [new Float64Array(rows.length), new Int32Array(rows.length)];
  const pairs = singles.flatMap((first, place) =>
    singles.slice(place + 1).flatMap((second) => {
      const pair = [first.source, second.source];
      const size = tableSize(sources, pair);
      if (size > MOST_CELLS) return [];
      for (let i = 0; i < rows.length; i++) rest[i] = values[i] - first.means[first.codes[i]];
      const { means } = fitMeans(second.codes, second.size, rest);
      for (let i = 0; i < rows.length; i++) {
        rest[i] -= means[second.codes[i]];
        joint[i] = first.codes[i] * second.size + second.codes[i];
      }
      const { gain } = fitMeans(joint, size, rest);
      return gain > LEAST_PAIR_GAIN + LEAST_PAIR_SHARE * (first.gain + second.gain) ? { pair, gain } : [];
    }),
  );
  return pairs
    .sort((a, b) => b.gain - a.gain)
    .slice(0, MOST_PAIRS)
    .map(({ pair }) => pair);
}
