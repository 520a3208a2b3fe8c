import type { Field } from "@tabwise/core/toolkit";
import { countBelow } from "../sorted.js";

/** Probabilities `y` at the rising scores `x`. */
export type Curve = { readonly x: Float64Array; readonly y: Float64Array };

/** Linear between the points, and constant outside them. */
export function interpolate({ x, y }: Curve, scores: Float64Array): Float64Array {
  return scores.map((score) => {
    const right = countBelow(x, score);
    if (right === 0 || right === x.length) return y[Math.max(0, right - 1)];
    const along = (score - x[right - 1]) / (x[right] - x[right - 1]);
    return Math.min(y[right], y[right - 1] + along * (y[right] - y[right - 1]));
  });
}

/** In place. With weights, rounding can leave a value a last bit below the one before it. */
export function keepRising(values: Float64Array): Float64Array {
  for (let at = 1; at < values.length; at++) values[at] = Math.max(values[at - 1], values[at]);
  return values;
}

/** A curve of steps has one more value than it has scores. */
export function readCurve(field: Field, extraValues = 0): Curve {
  const x = field.get("x").vector();
  const y = field.get("y").vector(x.length + extraValues);
  const rises = (values: Float64Array): boolean =>
    values.every((value, i) => i === 0 || value >= values[i - 1]);
  if (!(rises(x) && rises(y) && y[0] >= 0 && y[y.length - 1] <= 1)) {
    throw field.invalid("a rising curve of probabilities");
  }
  return { x, y };
}
