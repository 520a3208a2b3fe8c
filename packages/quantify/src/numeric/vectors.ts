import type { Matrix } from "@tabwise/core";

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export const mean = (values: ArrayLike<number>): number => sum(values) / values.length;

export const clipToUnit = (value: number): number => Math.max(0, Math.min(1, value));

/** Scales non-negative values in place to sum to 1. All zeros become uniform. */
export function normalised(values: Float64Array): Float64Array {
  const total = sum(values);
  for (let k = 0; k < values.length; k++) values[k] = total > 0 ? values[k] / total : 1 / values.length;
  return values;
}

export function columnMeans({ data, rows, columns }: Matrix): Float64Array {
  const means = new Float64Array(columns);
  for (let k = 0; k < columns; k++) {
    let total = 0;
    for (let at = k; at < data.length; at += columns) total += data[at];
    means[k] = total / rows;
  }
  return means;
}

/** A copy of one column. */
export function column({ data, rows, columns }: Matrix, position: number): Float64Array {
  const values = new Float64Array(rows);
  for (let row = 0; row < rows; row++) values[row] = data[row * columns + position];
  return values;
}

/** Of ascending values, interpolating between neighbours as NumPy does. */
export function quantile(sorted: ArrayLike<number>, share: number): number {
  const position = share * (sorted.length - 1);
  const below = Math.floor(position);
  return sorted[below] + (position - below) * (sorted[Math.ceil(position)] - sorted[below]);
}

/** Sorts `values` in place. */
export const median = (values: Float64Array): number => quantile(values.sort(), 0.5);

/** The position of the first lowest value. */
export function argmin(values: ArrayLike<number>): number {
  let best = 0;
  for (let i = 1; i < values.length; i++) if (values[i] < values[best]) best = i;
  return best;
}

/** The rows of each class, for labels that are positions in the list of classes. */
export function rowsByClass(labels: Int32Array, classCount: number): Int32Array[] {
  const groups = Array.from({ length: classCount }, (): number[] => []);
  for (let row = 0; row < labels.length; row++) groups[labels[row]].push(row);
  return groups.map((rows) => Int32Array.from(rows));
}
