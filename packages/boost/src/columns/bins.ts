import { MOST_BINS } from "../options.js";
import type { Feature } from "./feature.js";

/** A feature of the training rows, cut into ranges. A row's bin is the number of cuts below its value. */
export interface BinnedFeature {
  readonly feature: Feature;
  readonly cuts: Float64Array;
  readonly bins: Uint8Array;
}

function between(low: number, high: number): number {
  const middle = low / 2 + high / 2;
  return middle >= low && middle < high ? middle : low;
}

/** At most `bins` - 1 cuts between distinct values of a sorted sample, that give the bins about equal numbers of rows. */
export function cutsOf(sorted: Float64Array, bins: number): Float64Array {
  const ends: number[] = [];
  for (let i = 1; i <= sorted.length; i++) if (sorted[i] !== sorted[i - 1]) ends.push(i);
  const cutAt = (end: number): number => between(sorted[end - 1], sorted[end]);
  if (ends.length <= bins) return Float64Array.from(ends.slice(0, -1), cutAt);

  // A frequent value fills one bin only, so that the others share the rest.
  const counts = ends.map((end, i) => end - (ends[i - 1] ?? 0));
  let size = sorted.length / bins;
  for (let pass = 0; pass < 16; pass++) {
    const smaller = counts.reduce((sum, count) => sum + Math.min(count, size), 0) / bins;
    if (smaller > 0.99 * size) break;
    size = smaller;
  }
  const cuts: number[] = [];
  let filled = 0;
  for (let i = 0; i + 1 < ends.length && cuts.length < bins - 1; i++) {
    filled += Math.min(counts[i], size);
    const next = Math.min(counts[i + 1], size);
    if (filled + next / 2 < (cuts.length + 1) * size && counts[i] < size && counts[i + 1] < size) continue;
    cuts.push(cutAt(ends[i]));
  }
  return Float64Array.from(cuts);
}

export function binsOf(values: Float64Array, cuts: Float64Array): Uint8Array {
  const padded = new Float64Array(MOST_BINS).fill(Number.POSITIVE_INFINITY);
  padded.set(cuts);
  const widest = cuts.length === 0 ? 0 : 1 << (31 - Math.clz32(cuts.length));
  const bins = new Uint8Array(values.length);
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    let bin = 0;
    // Without a branch, which would be mispredicted half of the time.
    for (let step = widest; step > 0; step >>= 1) bin += step & -+(value > padded[bin + step - 1]);
    bins[row] = bin;
  }
  return bins;
}

/** The values at `rows` that are not missing, sorted. */
export function sortedSample(values: Float64Array, rows: Int32Array): Float64Array {
  const sample = new Float64Array(rows.length);
  let count = 0;
  for (let i = 0; i < rows.length; i++) if (!Number.isNaN(values[rows[i]])) sample[count++] = values[rows[i]];
  return sample.subarray(0, count).sort();
}
