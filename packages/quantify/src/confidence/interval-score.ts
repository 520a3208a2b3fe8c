import { TabwiseError } from "@tabwise/core";
import { checkOptions, checkValue, rule } from "@tabwise/core/toolkit";
import { fractionRule } from "../contract.js";
import { mean } from "../numeric/vectors.js";
import { assertSameShape, readVectors } from "../vector-input.js";

/**
 * Scores intervals against the true shares (Winkler, 1972): their width, plus 2 / (1 - level) times the distance by which
 * they miss, averaged over the classes. Lower is better. `level` (default 0.95) is that of each class's own interval.
 * @example intervalScore(truth, await quantifier.quantifyWithIntervals(batch));
 */
export function intervalScore(
  truth: ArrayLike<number>,
  intervals: { readonly low: ArrayLike<number>; readonly high: ArrayLike<number> },
  options: { readonly level?: number } = {},
): number {
  const { level = 0.95 } = checkOptions("intervalScore", options, { level: fractionRule });
  checkValue("intervalScore", "intervals", intervals, rule.object);
  const [shares, low, high] = [
    readVectors("truth", truth),
    readVectors("low", intervals.low),
    readVectors("high", intervals.high),
  ];
  assertSameShape("truth and low", shares, low);
  assertSameShape("truth and high", shares, high);
  const reversed = low.data.findIndex((end, k) => end > high.data[k]);
  if (reversed >= 0)
    throw new TabwiseError(
      "INVALID_INPUT",
      `low is ${low.data[reversed]} at position ${reversed}, which is above high, ${high.data[reversed]}.`,
    );
  return mean(
    shares.data.map(
      (share, k) =>
        high.data[k] -
        low.data[k] +
        (2 / (1 - level)) * Math.max(0, low.data[k] - share, share - high.data[k]),
    ),
  );
}
