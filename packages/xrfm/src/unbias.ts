import { Matrix } from "@tabwise/core";
import type { Coding } from "@tabwise/rfm/internal";
import type { Held } from "./validation.js";

/**
 * Under a target transform, scales the predictions so that their held-out mean is the targets' (in the spirit of
 * Duan's smearing, 1983). Returns the coding that does so, and the held-out values that it gives.
 */
export function unbiased(coding: Coding, { truth, values }: Held): { coding: Coding; values: Matrix } {
  if (coding.kind !== "regression" || !coding.skew) return { coding, values };
  const { origin } = coding.skew;
  const excessOf = ({ data }: Matrix): number =>
    data.reduce((sum, value) => sum + (value - origin) / data.length, 0);
  const factor = excessOf(truth) / excessOf(values);
  if (!(factor > 0 && Number.isFinite(factor))) return { coding, values };
  return {
    coding: { ...coding, skew: { ...coding.skew, factor } },
    values: new Matrix(
      values.data.map((value) => origin + factor * (value - origin)),
      values.rows,
      1,
    ),
  };
}
