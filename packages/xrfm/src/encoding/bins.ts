/** Neighbouring values of a column. Equal values are never parted, and a frequent one has a bin to itself. */
export interface Bin {
  readonly low: number;
  readonly high: number;
  readonly count: number;
}

const MOST_BINS = 128;

function distinctValues(sorted: Float64Array): Bin[] {
  const runs: Bin[] = [];
  for (let start = 0, end = 1; end <= sorted.length; end++) {
    if (sorted[end] === sorted[start]) continue;
    runs.push({ low: sorted[start], high: sorted[start], count: end - start });
    start = end;
  }
  return runs;
}

/** About `MOST_BINS` bins, in rising order, of the values that are not NaN. */
export function binsOf(values: Float64Array): Bin[] {
  const runs = distinctValues(values.filter((value) => !Number.isNaN(value)).sort());
  if (runs.length <= MOST_BINS) return runs;
  // A frequent value fills only one bin, which leaves more for the others.
  let capacity = values.length;
  for (let pass = 0; pass < 8; pass++)
    capacity = runs.reduce((sum, { count }) => sum + Math.min(count, capacity), 0) / MOST_BINS;
  const bins: Bin[] = [];
  for (const run of runs) {
    const open = bins.at(-1);
    if (!open || open.count >= capacity || run.count >= capacity) bins.push(run);
    else bins[bins.length - 1] = { low: open.low, high: run.high, count: open.count + run.count };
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
