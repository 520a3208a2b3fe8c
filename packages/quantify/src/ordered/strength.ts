// Chooses for each batch how strongly to smooth its shares.
import { type Matrix, Rng } from "@tabwise/core";
import { allRows, takeRows } from "@tabwise/core/toolkit";
import type { Validation } from "../aggregative/aggregator.js";
import { drawBatch } from "../confidence/simulated-batch.js";
import { chiSquareQuantile } from "../numeric/chi-square.js";
import { argmin, median, rowsByClass } from "../numeric/vectors.js";
import { realisticShares } from "./realistic-shares.js";

/** What a method minimises on one batch. */
export interface BatchLoss {
  value(shares: Float64Array): number;
  /** The shares p with the lowest value + ½·pᵀ·penalty·p. `near` is a guess that may save work. */
  minimise(penalty: Float64Array, near?: Float64Array): Float64Array;
}

interface Problem {
  /** Of the classes, in their order. */
  readonly positions: readonly number[];
  readonly roughness: Float64Array;
  readonly lossOn: (rows: Matrix) => BatchLoss;
  readonly seed?: number;
}

const STRENGTHS = [0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1];
const SAMPLES = 1000;
const SIMULATIONS = 60;
const LARGEST_SIMULATION = 2048;
/** The samples are weighed on at most this many of a batch's rows. */
const MOST_ROWS_WEIGHED = 16_384;
/** Below rounding, a difference in the loss means nothing. */
const LEAST_EXCESS = 1e-12;

/** The estimates from no smoothing upwards, as long as their loss exceeds the lowest by at most `mostExcess`. */
function candidatesOf(
  loss: BatchLoss,
  penalties: readonly Float64Array[],
  mostExcess: number,
): Float64Array[] {
  const candidates = [loss.minimise(penalties[0])];
  const limit = loss.value(candidates[0]) + mostExcess;
  for (const penalty of penalties.slice(1)) {
    const shares = loss.minimise(penalty, candidates.at(-1));
    if (loss.value(shares) > limit) break;
    candidates.push(shares);
  }
  return candidates;
}

function thinned(rows: Matrix): Matrix {
  if (rows.rows <= MOST_ROWS_WEIGHED) return rows;
  return takeRows(
    rows,
    allRows(MOST_ROWS_WEIGHED).map((at) => Math.floor((at * rows.rows) / MOST_ROWS_WEIGHED)),
  );
}

function weightedError(
  estimate: Float64Array,
  samples: readonly Float64Array[],
  weights: readonly number[],
): number {
  let total = 0;
  for (const [at, sample] of samples.entries())
    for (let k = 0; k < sample.length; k++) total += weights[at] * Math.abs(estimate[k] - sample[k]);
  return total;
}

/**
 * Takes the strength whose estimate has the lowest error on samples of realistic shares, each weighed by how well it explains
 * the batch. So a batch that looks like a spike is judged by spikes. No estimate may fit the batch worse than the true
 * shares usually do (Morozov's discrepancy principle). The outputs of `validation` are prepared ones.
 */
export function adaptiveSmoother(
  { outputs, labels, trainingPrevalence }: Validation,
  { positions, roughness, lossOn, seed }: Problem,
): (rows: Matrix) => Float64Array {
  const penalties = STRENGTHS.map((tau) => roughness.map((entry) => tau * entry));
  const shapes = new Rng(seed);
  const samples = Array.from({ length: SAMPLES }, () =>
    realisticShares(trainingPrevalence, positions, shapes),
  );
  const members = rowsByClass(labels, positions.length);
  const simulateExcess = (size: number): number => {
    const rng = new Rng(seed);
    const excesses = Float64Array.from(samples.slice(0, SIMULATIONS), (shares) => {
      const { rows, truth } = drawBatch(shares, size, members, rng);
      const loss = lossOn(takeRows(outputs, rows));
      return Math.min(Number.MAX_VALUE, loss.value(truth) - loss.value(loss.minimise(penalties[0])));
    });
    return Math.max(LEAST_EXCESS, median(excesses));
  };
  const bySize = new Map<number, number>();
  /** By how much the loss of the true shares exceeds the lowest. It falls as the batch and the held-out rows grow. */
  const usualExcess = (rows: number): number => {
    const size = Math.min(LARGEST_SIMULATION, 2 ** Math.round(Math.log2(rows)));
    const excess = bySize.get(size) ?? simulateExcess(size);
    bySize.set(size, excess);
    return (excess * (1 / rows + 1 / labels.length)) / (1 / size + 1 / labels.length);
  };
  // The usual excess of a log likelihood, which sets the scale of any other loss (Wilks, 1938).
  const inLogLikelihood = chiSquareQuantile(0.5, positions.length - 1) / 2;
  return (rows) => {
    const candidates = candidatesOf(lossOn(rows), penalties, usualExcess(rows.rows));
    if (candidates.length === 1) return candidates[0];
    const weighed = thinned(rows);
    const losses = samples.map(lossOn(weighed).value);
    const [least, scale] = [Math.min(...losses), inLogLikelihood / usualExcess(weighed.rows)];
    const weights = losses.map((loss) => Math.exp(scale * (least - loss)));
    return candidates[argmin(candidates.map((shares) => weightedError(shares, samples, weights)))];
  };
}
