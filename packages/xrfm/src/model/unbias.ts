import { Matrix } from "@tabwise/core";
import type { Coding } from "@tabwise/rfm/internal";
import type { Outcomes } from "@tabwise/search";
import type { XRFMModel } from "./xrfm-model.js";

/** On fewer rows the factor would fit their noise, and flatter their score. */
const FEWEST_ROWS = 30;

/**
 * Under a target transform, scales the predictions so that their held-out mean is the targets' (in the spirit of
 * Duan's smearing, 1983). Returns the coding that does so, and the held-out values that it gives.
 */
export function unbiased(
  coding: Coding,
  { truth, values, weights }: Outcomes,
): { coding: Coding; values: Matrix } {
  if (coding.kind !== "regression" || !coding.skew || truth.rows < FEWEST_ROWS) return { coding, values };
  const { origin } = coding.skew;
  const excessOf = ({ data }: Matrix): number =>
    data.reduce((sum, value, row) => sum + ((weights?.[row] ?? 1) * (value - origin)) / data.length, 0);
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

/** With no held-out rows of its own, a transformed target is corrected as it was in earlier models. */
export function withFactorOf(earlier: readonly XRFMModel[], coding: Coding): Coding {
  if (coding.kind !== "regression" || !coding.skew || earlier.length === 0) return coding;
  const factors = earlier.map(
    ({ forest }) => (forest.coding.kind === "regression" && forest.coding.skew?.factor) || 1,
  );
  const factor = factors.reduce((sum, each) => sum + each, 0) / factors.length;
  return { ...coding, skew: { ...coding.skew, factor } };
}
