import { type Curve, fitScale, standardise } from "@tabwise/core/toolkit/columns";
import { type Bin, spreadOver } from "./bins.js";

/** Within this many deviations of the median, "robust" changes nothing. Beyond, it grows like a logarithm. */
const PLAIN_RANGE = 2.5;
/** From the 5% to the 95% quantile of a normal distribution, in deviations. */
const NORMAL_SPAN = 3.29;
/** Knots beyond the training rows, in deviations, so that a trend goes on for a while. */
const OVERHANG = 1;

function standardised(values: Float64Array, counts: readonly number[]): Float64Array {
  const { mean, deviation } = spreadOver(counts, values);
  return values.map((value) => (value - mean) / (deviation || 1));
}

/**
 * A rising curve, with mean 0 and deviation 1 on the rows, for a column of at least three bins. "quantile" is
 * half rank and half "robust": ranks alone would lose how far apart the values are.
 */
export function curveOf(kind: "robust" | "quantile", bins: readonly Bin[], cells: Float64Array): Curve {
  const middles = bins.map(({ low, high }) => low / 2 + high / 2);
  const rows = bins.reduce((sum, { count }) => sum + count, 0);
  let before = 0;
  const ranks = bins.map(({ count }) => {
    before += count;
    return (before - count / 2) / rows;
  });
  const quantile = (share: number): number =>
    middles[ranks.findIndex((rank, bin) => rank + bins[bin].count / 2 / rows >= share)];
  const span = (quantile(0.95) / 2 - quantile(0.05) / 2) / (NORMAL_SPAN / 2);
  const scale = { mean: quantile(0.5), deviation: span || fitScale(cells).deviation };

  // Each bin has a knot at both ends, since an outlier shares its bin with ordinary values.
  const points = bins.flatMap(({ low, high, count }, bin) =>
    low === high
      ? [{ knot: low, count, rank: ranks[bin] }]
      : [
          { knot: low, count: count / 2, rank: ranks[bin] - (count - 1) / 2 / rows },
          { knot: high, count: count / 2, rank: ranks[bin] + (count - 1) / 2 / rows },
        ],
  );
  const beyond = (point: (typeof points)[number], side: number): typeof points => {
    const knot = point.knot + side * OVERHANG * scale.deviation;
    return Number.isFinite(knot) && knot !== point.knot ? [{ ...point, knot, count: 0 }] : [];
  };
  const all = [...beyond(points[0], -1), ...points, ...beyond(points[points.length - 1], 1)];
  const counts = all.map(({ count }) => count);
  const robust = standardised(
    Float64Array.from(all, ({ knot }) => {
      const score = standardise(knot, scale);
      const excess = Math.abs(score) - PLAIN_RANGE;
      return excess > 0 ? Math.sign(score) * (PLAIN_RANGE + Math.log1p(excess)) : score;
    }),
    counts,
  );
  const knots = Float64Array.from(all, ({ knot }) => knot);
  if (kind === "robust") return { knots, values: robust };
  const even = standardised(
    Float64Array.from(all, ({ rank }) => rank),
    counts,
  );
  return {
    knots,
    values: standardised(
      robust.map((value, i) => value + even[i]),
      counts,
    ),
  };
}
