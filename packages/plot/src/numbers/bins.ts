/** 0.57 belongs to the bin that starts there, although 0.57 · 100 is just below 57. */
export const EDGE_SLACK = 1e-9;

/** Among `count` equal bins [a, b) of [0, 1]. The last includes 1. */
export function binFromLeft(value: number, count: number): number {
  return Math.max(0, Math.min(count - 1, Math.floor(value * count + EDGE_SLACK)));
}

/** Among `count` equal bins (a, b] of [0, 1]. The first includes 0. */
export function binFromRight(value: number, count: number): number {
  return Math.max(0, Math.min(count - 1, Math.ceil(value * count - EDGE_SLACK) - 1));
}

/** The values that share a key, by rising key. */
export function groupBy(values: ArrayLike<number>, keyOf: (row: number) => number): Map<number, number[]> {
  const groups = new Map<number, number[]>();
  for (let row = 0; row < values.length; row++) {
    const key = keyOf(row);
    const group = groups.get(key);
    if (group) group.push(values[row]);
    else groups.set(key, [values[row]]);
  }
  return new Map([...groups].sort(([a], [b]) => a - b));
}

/** The positions of the `count` largest values, in their own order. */
export function largest(values: ArrayLike<number>, count: number): number[] {
  return Array.from(values, (_, position) => position)
    .sort((a, b) => values[b] - values[a])
    .slice(0, count)
    .sort((a, b) => a - b);
}

/** From the least to the greatest value, and `margin` of that distance beyond. Never a single point. */
export function extentOf(values: Iterable<number>, margin = 0): [number, number] {
  let [least, most] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const value of values) {
    least = Math.min(least, value);
    most = Math.max(most, value);
  }
  const reach = least === most ? Math.abs(least) / 10 || 0.1 : margin * (most - least);
  return [least - reach, most + reach];
}

/** The rows in rising order, cut into at most `count` runs of about equal length. Equal values stay together. */
export function evenRuns(values: Float64Array, count: number): number[][] {
  const order = [...values.keys()].sort((a, b) => values[a] - values[b]);
  const runs: number[][] = [];
  let last = -1;
  for (const [rank, row] of order.entries()) {
    const run = Math.floor((rank * count) / order.length);
    if (run > last && values[row] !== values[order[rank - 1]]) {
      runs.push([]);
      last = run;
    }
    runs[runs.length - 1].push(row);
  }
  return runs;
}
