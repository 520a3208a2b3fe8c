import type { Matrix, MatrixLike } from "@tabwise/core";
import { assertWidth, type Rules, rule, zeros } from "@tabwise/core/toolkit";
import { dot, semidefiniteSolver } from "@tabwise/tensor/toolkit";
import { match } from "ts-pattern";
import { fractionRule } from "../contract.js";
import { chiSquareQuantile } from "../numeric/chi-square.js";
import { centredLogs } from "../numeric/simplex.js";
import { columnMeans, mean } from "../numeric/vectors.js";
import { uniformPrevalenceSampling } from "../prevalence-sampling.js";
import { readVectors, rowView } from "../vector-input.js";
import { levelOfEach, percentiles } from "./intervals.js";

/** A box of percentiles, an ellipse, or an ellipse in centred log-ratios. */
export type RegionName = "intervals" | "ellipse" | "ellipse-clr";

export const REGION_NAMES: readonly RegionName[] = ["intervals", "ellipse", "ellipse-clr"];

/** The prevalences that a set of bootstrap estimates or posterior draws leaves plausible. */
export interface ConfidenceRegion {
  /** The mean of the estimates. */
  readonly pointEstimate: Float64Array;
  /** The estimates, one in each row. */
  readonly samples: Matrix;
  /** The share of these prevalences that lie inside: 0 or 1 for a single one. */
  coverage(points: ArrayLike<number> | MatrixLike): number;
  /** The share of all possible prevalences that lie inside, from 10,000 random ones. */
  simplexPortion(): number;
}

/** For a method that draws many estimates. */
export interface RegionOptions {
  /** How often a region should hold the true shares. @defaultValue 0.95 */
  readonly level?: number;
  /** Widens the region "intervals" so that it holds all shares at once, as an ellipse does. @defaultValue false */
  readonly joint?: boolean;
  /** The shape of what `quantifyConf` gives. @defaultValue "intervals" */
  readonly region?: RegionName;
}

export const regionRules: Rules<RegionOptions> = {
  level: fractionRule,
  joint: rule.boolean,
  region: rule.oneOf(REGION_NAMES),
};

/** Class shares, with the region around them. */
export interface RegionEstimate {
  /** The mean of the draws. */
  readonly estimate: Float64Array;
  /** The shares that they leave plausible. */
  readonly region: ConfidenceRegion;
}

type Inside = (point: Float64Array) => boolean;

/** The variance that a direction without any gets: the ellipse is flat there, up to rounding. */
const LEAST_VARIANCE = 1e-20;
const LOG_SMOOTHING = 1e-6;

function box(samples: Matrix, level: number): Inside {
  const { low, high } = percentiles(samples, level);
  return (point) => point.every((share, k) => share >= low[k] && share <= high[k]);
}

const centredLogRatio = (point: Float64Array): Float64Array =>
  centredLogs(point.map((share) => share + LOG_SMOOTHING));

/** The coordinates sum to a constant, so the last is left out, which makes the covariance invertible. */
function ellipse(samples: Matrix, level: number, transform: (point: Float64Array) => Float64Array): Inside {
  const size = samples.columns - 1;
  const coordinates = (point: Float64Array): Float64Array => transform(point).subarray(0, size);
  const points = zeros(samples.rows, size);
  for (let row = 0; row < samples.rows; row++) rowView(points, row).set(coordinates(rowView(samples, row)));
  const centre = columnMeans(points);
  const covariance = new Float64Array(size * size);
  for (let row = 0; row < points.rows; row++) {
    const gap = rowView(points, row).map((value, k) => value - centre[k]);
    for (let i = 0; i < size; i++)
      for (let j = 0; j <= i; j++) covariance[i * size + j] += (gap[i] * gap[j]) / (points.rows - 1);
  }
  for (let k = 0; k < size; k++)
    covariance[k * size + k] += 1e-10 * covariance[k * size + k] + LEAST_VARIANCE;
  const solve = semidefiniteSolver(covariance, size);
  const limit = chiSquareQuantile(level, size);
  return (point) => {
    const gap = coordinates(point).map((value, k) => value - centre[k]);
    const scaled = gap.slice();
    solve(scaled);
    return dot(gap, scaled) <= limit;
  };
}

export function confidenceRegion(name: RegionName, samples: Matrix, level: number): ConfidenceRegion {
  const inside = match(name)
    .with("intervals", () => box(samples, level))
    .with("ellipse", () => ellipse(samples, level, (point) => point))
    .with("ellipse-clr", () => ellipse(samples, level, centredLogRatio))
    .exhaustive();
  const coverage = (given: ArrayLike<number> | MatrixLike): number => {
    const points = readVectors("points", given);
    assertWidth("points", points.columns, samples.columns);
    return mean(Array.from({ length: points.rows }, (_, row) => Number(inside(rowView(points, row)))));
  };
  return {
    pointEstimate: columnMeans(samples),
    samples,
    coverage,
    simplexPortion: () => coverage(uniformPrevalenceSampling(samples.columns, { size: 10_000 })),
  };
}

export function regionEstimate(samples: Matrix, options: RegionOptions): RegionEstimate {
  const { region: name = "intervals", level = 0.95 } = options;
  const region = confidenceRegion(
    name,
    samples,
    name === "intervals" ? levelOfEach(options, samples.columns) : level,
  );
  return { estimate: region.pointEstimate.slice(), region };
}
