import { TabwiseError } from "@tabwise/core";
import { assertShares, readPerClass } from "../input.js";
import { extentOf } from "../numbers/bins.js";

/** What `quantifyWithIntervals` returns. Each list has an entry for each class. */
export interface Shares {
  /** The estimated shares. */
  readonly estimate: ArrayLike<number>;
  /** The lower ends of the intervals. Give both ends or neither. */
  readonly low?: ArrayLike<number>;
  /** The upper ends. */
  readonly high?: ArrayLike<number>;
  /** False adds a note that these shares cannot be trusted. */
  readonly assumptionHolds?: boolean;
}

export const UNTRUSTED = "More than the shares has changed, so they may lie far outside their intervals.";

export interface Share {
  readonly estimate: number;
  readonly low: number;
  readonly high: number;
}

/** One for each class. Without intervals, both ends are the estimate. `prefix` places the fields in messages. */
export function readShares(prefix: string, shares: Shares, classCount: number): Share[] {
  if ((shares.low === undefined) !== (shares.high === undefined)) {
    throw new TabwiseError("INVALID_INPUT", `Give both ${prefix}low and ${prefix}high, or neither.`);
  }
  const [estimate, low, high] = (["estimate", "low", "high"] as const).map((field) =>
    readPerClass(prefix + field, shares[field] ?? shares.estimate, classCount),
  );
  // An unnormalised quantifier can estimate outside [0, 1], but its intervals are clipped.
  if (shares.low !== undefined) {
    assertShares(`${prefix}low`, low);
    assertShares(`${prefix}high`, high);
  }
  return Array.from(estimate, (value, k) => {
    if (low[k] <= high[k]) return { estimate: value, low: low[k], high: high[k] };
    throw new TabwiseError(
      "INVALID_INPUT",
      `${prefix}low has ${low[k]} at position ${k}, which is above the ${high[k]} of ${prefix}high.`,
    );
  });
}

/** From 0 to a little past the largest number, though not past 1 without need. */
export function shareDomain(shares: readonly Share[], more: readonly number[] = []): number[] {
  const values = [0, ...more, ...shares.flatMap(({ estimate, low, high }) => [estimate, low, high])];
  const [least, most] = extentOf(values.some((value) => value !== 0) ? values : [0, 1]);
  return [least, Math.max(most, Math.min(1, 1.08 * most))];
}
