import type { Field } from "../model-file/field.js";

/** Straight lines between points, and level beyond the first and the last. The knots rise strictly. */
export type Curve = { readonly knots: Float64Array; readonly values: Float64Array };

/** The position of the last knot that is at most `value`, or 0. */
export function knotBelow(knots: Float64Array, value: number): number {
  let [low, high] = [0, knots.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (knots[middle] <= value) low = middle;
    else high = middle;
  }
  return low;
}

export function interpolate({ knots, values }: Curve, value: number): number {
  const at = knotBelow(knots, value);
  if (value <= knots[at] || at === knots.length - 1) return values[at];
  const width = knots[at + 1] - knots[at];
  const share = Number.isFinite(width)
    ? (value - knots[at]) / width
    : (value / 2 - knots[at] / 2) / (knots[at + 1] / 2 - knots[at] / 2);
  return values[at] + share * (values[at + 1] - values[at]);
}

export function readCurve(field: Field): Curve {
  const knots = field.get("knots").vector();
  if (knots.length === 0 || knots.some((knot, i) => knot <= knots[i - 1])) throw field.invalid("a curve");
  return { knots, values: field.get("values").vector(knots.length) };
}
