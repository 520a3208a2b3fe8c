/** Neighbouring values of a column. Equal values are never parted, and a frequent one has a bin to itself. */
export interface Bin {
  readonly low: number;
  readonly high: number;
  readonly count: number;
}

const MOST_BINS = 128;

/** The number of times that each distinct value occurs. */
function runLengths(sorted: Float64Array): Int32Array {
  const lengths = new Int32Array(sorted.length);
  let last = -1;
  for (let at = 0; at < sorted.length; at++)
    lengths[at > 0 && sorted[at] === sorted[at - 1] ? last : ++last]++;
  return lengths.subarray(0, last + 1);
}

/** A frequent value fills only one bin, which leaves more for the others. */
function capacityOf(runs: Int32Array, rows: number): number {
  let capacity = rows;
  for (let pass = 0; pass < 8; pass++) {
    let sum = 0;
    for (let run = 0; run < runs.length; run++) sum += Math.min(runs[run], capacity);
    capacity = sum / MOST_BINS;
  }
  return capacity;
}

/** About `MOST_BINS` bins, in rising order, of the values that are not NaN. */
export function binsOf(values: Float64Array): Bin[] {
  // NaN sorts last.
  const sorted = values.toSorted();
  let known = sorted.length;
  while (known > 0 && Number.isNaN(sorted[known - 1])) known--;
  const runs = runLengths(sorted.subarray(0, known));
  const capacity = runs.length <= MOST_BINS ? 0 : capacityOf(runs, values.length);
  const bins: Bin[] = [];
  for (let run = 0, start = 0, end = 0; run < runs.length; run++) {
    end += runs[run];
    if (end < known && end - start < capacity && runs[run + 1] < capacity) continue;
    bins.push({ low: sorted[start], high: sorted[end - 1], count: end - start });
    start = end;
  }
  return bins;
}

/** The mean and deviation over the rows, if each bin's rows have its entry of `values`. */
export function spreadOver(
  counts: ArrayLike<number>,
  values: Float64Array,
): { mean: number; deviation: number } {
  const rows = values.reduce((sum, _, bin) => sum + counts[bin], 0);
  const mean = values.reduce((sum, value, bin) => sum + counts[bin] * value, 0) / rows;
  const squares = values.reduce((sum, value, bin) => sum + counts[bin] * (value - mean) ** 2, 0);
  return { mean, deviation: Math.sqrt(squares / rows) };
}
