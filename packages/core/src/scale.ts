import type { Field } from "./model-file/field.js";

/** The mean and the population deviation of some numbers. The deviation of a constant is 0. */
export type Scale = { readonly mean: number; readonly deviation: number };

/** Beyond any real standard score, yet far from overflow when squared and summed in float32. */
export const LARGEST_SCORE = 1e12;

/** NaN values are skipped. With `weights`, both figures are weighted. */
export function fitScale(values: Float64Array, weights?: Float64Array): Scale {
  let count = 0;
  let low = Number.POSITIVE_INFINITY;
  let high = Number.NEGATIVE_INFINITY;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (Number.isNaN(value)) continue;
    count += weights ? weights[i] : 1;
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  if (count === 0) return { mean: 0, deviation: 0 };
  // Working on [-1, 1] keeps the squares of 1e200 and of 1e-200 in range.
  const middle = low / 2 + high / 2;
  const radius = high / 2 - low / 2;
  // Values that differ only by rounding, such as 0.1 + 0.2 and 0.3, are one constant.
  if (radius <= 2 * Number.EPSILON * Math.abs(middle)) return { mean: middle, deviation: 0 };
  let sum = 0;
  for (let i = 0; i < values.length; i++) {
    if (!Number.isNaN(values[i])) sum += (weights ? weights[i] : 1) * ((values[i] - middle) / radius);
  }
  const shift = sum / count;
  let squares = 0;
  for (let i = 0; i < values.length; i++) {
    if (!Number.isNaN(values[i]))
      squares += (weights ? weights[i] : 1) * ((values[i] - middle) / radius - shift) ** 2;
  }
  return { mean: middle + radius * shift, deviation: radius * Math.sqrt(squares / count) };
}

export function standardise(value: number, { mean, deviation }: Scale): number {
  if (deviation === 0) return 0;
  const score = (value / 2 - mean / 2) / (deviation / 2);
  return Math.max(-LARGEST_SCORE, Math.min(LARGEST_SCORE, score));
}

export function readScale(field: Field): Scale {
  const deviation = field.get("deviation").number();
  if (deviation < 0) throw field.invalid("a mean and a deviation");
  return { mean: field.get("mean").number(), deviation };
}
