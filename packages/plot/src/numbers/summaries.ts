import { binFromLeft } from "./bins.js";

export const meanOf = (values: ArrayLike<number>): number =>
  Array.from(values).reduce((total, value) => total + value, 0) / values.length;

/** Of ascending values, interpolating between neighbours. */
export function quantile(sorted: ArrayLike<number>, share: number): number {
  const place = share * (sorted.length - 1);
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (place % 1) * (above - below);
}

export interface Moments {
  readonly count: number;
  readonly mean: number;
  /** Divides by the count. */
  readonly sd: number;
}

export function momentsOf(values: readonly number[]): Moments {
  const mean = meanOf(values);
  return { count: values.length, mean, sd: Math.sqrt(meanOf(values.map((value) => (value - mean) ** 2))) };
}

/** The moments, and the ends of the band of one standard deviation. */
export function bandOf(values: readonly number[]): Moments & { low: number; high: number } {
  const moments = momentsOf(values);
  return { ...moments, low: moments.mean - moments.sd, high: moments.mean + moments.sd };
}

export interface Box {
  readonly count: number;
  readonly mean: number;
  /** The ends of the whiskers. */
  readonly low: number;
  readonly high: number;
  readonly q1: number;
  readonly median: number;
  readonly q3: number;
  readonly outliers: readonly number[];
}

/** At most `most` of some sorted values: both ends, and one from each stretch between them that has any. */
function thinned(sorted: readonly number[], most: number): readonly number[] {
  if (sorted.length <= most) return sorted;
  const [first, last] = [sorted[0], sorted[sorted.length - 1]];
  const stretch = (value: number): number => binFromLeft((value - first) / (last - first || 1), most - 1);
  const kept = sorted.filter((value, i) => i === 0 || stretch(value) !== stretch(sorted[i - 1]));
  return [...new Set([...kept, last])];
}

/** Tukey's box: whiskers reach the farthest values within 1.5 interquartile ranges of it. */
export function boxOf(values: readonly number[], mostOutliers: number): Box {
  const sorted = Array.from(Float64Array.from(values).sort());
  const [q1, median, q3] = [0.25, 0.5, 0.75].map((share) => quantile(sorted, share));
  const isInside = (value: number): boolean => value >= q1 - 1.5 * (q3 - q1) && value <= q3 + 1.5 * (q3 - q1);
  const inside = sorted.filter(isInside);
  return {
    count: values.length,
    mean: meanOf(values),
    low: Math.min(q1, inside[0]),
    q1,
    median,
    q3,
    high: Math.max(q3, inside[inside.length - 1]),
    outliers: thinned(
      sorted.filter((value) => !isInside(value)),
      mostOutliers,
    ),
  };
}
