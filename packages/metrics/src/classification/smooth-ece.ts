import { defineMetric } from "../define.js";
import type { Metric } from "../metric.js";
import { type ConfidencePairs, confidencePairs } from "./confidence.js";

/** Beyond this many standard deviations, the kernel is below rounding error. */
const KERNEL_REACH = 9;
const BISECTIONS = 10;
const LEAST_BANDWIDTH = 1e-3;

/** Values at equally spaced nodes of [0, 1], continued by their mirror images for one whole length on each side. */
interface Grid {
  readonly nodes: number;
  readonly residuals: Float64Array;
  readonly density: Float64Array;
}

function spreadOnGrid({ confidences, outcomes, weights }: ConfidencePairs, nodes: number): Grid {
  const last = nodes - 1;
  const residuals = new Float64Array(3 * last + 1);
  const density = new Float64Array(3 * last + 1);
  for (let row = 0; row < confidences.length; row++) {
    const position = confidences[row] * last;
    const left = Math.min(last - 1, Math.floor(position));
    const along = position - left;
    const weight = weights ? weights[row] : 1;
    const residual = weight * (confidences[row] - outcomes[row]);
    residuals[last + left] += (1 - along) * residual;
    residuals[last + left + 1] += along * residual;
    density[last + left] += (1 - along) * weight;
    density[last + left + 1] += along * weight;
  }
  for (const values of [residuals, density]) {
    for (let step = 1; step <= last; step++) {
      values[last - step] = values[last + step];
      values[2 * last + step] = values[2 * last - step];
    }
    // An end node is its own mirror image. Counted once, it would lose half its mass.
    values[last] *= 2;
    values[2 * last] *= 2;
  }
  return { nodes, residuals, density };
}

function smoothedError({ nodes, residuals, density }: Grid, bandwidth: number): number {
  const last = nodes - 1;
  const firstTap = Math.max(0, Math.ceil(last * (0.5 - KERNEL_REACH * bandwidth)));
  const taps = new Float64Array(nodes - 2 * firstTap).map((_, tap) => {
    const deviations = ((firstTap + tap) / last - 0.5) / bandwidth;
    return Math.exp(-0.5 * deviations * deviations) / (bandwidth * Math.sqrt(2 * Math.PI));
  });
  const points = Math.max(200, Math.round(10 / bandwidth));
  let error = 0;
  let mass = 0;
  // The convolution is needed only at the two nodes around each point.
  for (let point = 0; point < points; point++) {
    const position = (point * last) / (points - 1);
    const left = Math.min(last - 1, Math.floor(position));
    const along = position - left;
    let residual = 0;
    let weight = 0;
    for (let tap = 0, at = last + left + (nodes >>> 1) - firstTap; tap < taps.length; tap++, at--) {
      residual += taps[tap] * ((1 - along) * residuals[at] + along * residuals[at + 1]);
      weight += taps[tap] * ((1 - along) * density[at] + along * density[at + 1]);
    }
    error += Math.abs(residual);
    mass += weight + 1e-4;
  }
  return error / mass;
}

/**
 * The calibration error after Gaussian smoothing, at the bandwidth that equals it (Błasiok and Nakkiran, 2023).
 * It has no bins to choose. The discretisation is that of their relplot package.
 */
export const smoothEce: Metric = /* @__PURE__ */ defineMetric({
  name: "smece",
  displayName: "Smooth calibration error",
  shouldMaximize: false,
  task: "classification",
  value(sample): number {
    const pairs = confidencePairs(sample);
    let grid: Grid | undefined;
    const errorAt = (bandwidth: number): number => {
      const nodes = Math.floor(Math.max(2000, Math.round(20 / bandwidth)) / 2) + 1;
      if (grid?.nodes !== nodes) grid = spreadOnGrid(pairs, nodes);
      return smoothedError(grid, bandwidth);
    };
    let [low, high] = [0, 1];
    for (let step = 0; step < BISECTIONS; step++) {
      const middle = (low + high) / 2;
      if (middle < LEAST_BANDWIDTH || middle < errorAt(middle)) low = middle;
      else high = middle;
    }
    return errorAt(high);
  },
});
