import { type Matrix, Rng } from "@tabwise/core";
import { breathe, type Rules, rule, runRules, zeros } from "@tabwise/core/toolkit";
import type { PreparedBatch } from "../batch.js";
import { fractionRule, type IntervalOptions, type Intervals } from "../contract.js";
import { normalisations } from "../normalize.js";
import { clipToUnit, column, mean, quantile, rowsByClass } from "../numeric/vectors.js";
import { rowView } from "../vector-input.js";
import { drawBatch } from "./simulated-batch.js";

/** Rows of known classes that the classifier was not trained on. */
export interface HeldOut {
  readonly labels: Int32Array;
  readonly estimate: PreparedBatch;
}

const MOST_REPEATS = 1_000_000;

export const intervalRules: Rules<IntervalOptions> = {
  ...runRules,
  level: fractionRule,
  joint: rule.boolean,
  repeats: rule.integer(20, MOST_REPEATS),
  effectiveRows: rule.positive,
  seed: rule.seed,
};

/** Larger batches are simulated at this size, and the spread of their errors is scaled. */
const LARGEST_SIMULATION = 4000;

/** The level of each class's own interval. The two intervals of two classes mirror each other, so they are joint already. */
export function levelOfEach({ level = 0.95, joint }: IntervalOptions, classCount: number): number {
  return joint && classCount > 2 ? 1 - (1 - level) / classCount : level;
}

/** `usual`, or enough that five draws fall in each tail of a joint interval. */
export function enoughDraws(options: IntervalOptions, classCount: number, usual = 500): number {
  if (!options.joint || classCount <= 2) return usual;
  return Math.max(
    usual,
    Math.min(MOST_REPEATS, Math.ceil(10 / (1 - levelOfEach(options, classCount)) - 1e-6)),
  );
}

export const independentRows = (
  rows: number,
  { effectiveRows = rows }: Pick<IntervalOptions, "effectiveRows">,
): number => Math.max(1, Math.min(rows, Math.round(effectiveRows)));

export function resample(count: number, rng: Rng): Int32Array {
  const rows = new Int32Array(count);
  for (let i = 0; i < count; i++) rows[i] = rng.integer(count);
  return rows;
}

async function repeated(
  draw: (rng: Rng) => Promise<Float64Array> | Float64Array,
  classCount: number,
  options: IntervalOptions,
): Promise<Matrix> {
  const { repeats = enoughDraws(options, classCount), seed, signal, onProgress } = options;
  const rng = new Rng(seed);
  const draws = zeros(repeats, classCount);
  for (let repeat = 0; repeat < repeats; repeat++) {
    await breathe(signal);
    rowView(draws, repeat).set(await draw(rng));
    onProgress?.({ stage: "intervals", fraction: (repeat + 1) / repeats });
  }
  return draws;
}

/** The central range of each column. */
export function percentiles(draws: Matrix, level = 0.95): Pick<Intervals, "low" | "high"> {
  const sorted = Array.from({ length: draws.columns }, (_, k) => column(draws, k).sort());
  const at = (share: number): Float64Array => Float64Array.from(sorted, (values) => quantile(values, share));
  return { low: at((1 - level) / 2), high: at((1 + level) / 2) };
}

/** The percentile bootstrap over the rows of the batch. */
export async function resampledIntervals(
  batch: PreparedBatch,
  rows: number,
  options: IntervalOptions,
): Promise<Intervals> {
  const estimate = await batch();
  const draws = await repeated(
    (rng) => batch(resample(rows, rng).subarray(0, independentRows(rows, options))),
    estimate.length,
    options,
  );
  const { low, high } = percentiles(draws, levelOfEach(options, estimate.length));
  return {
    estimate,
    low: low.map((bound, k) => Math.min(bound, estimate[k])),
    high: high.map((bound, k) => Math.max(bound, estimate[k])),
  };
}

/**
 * Intervals for the shares in the batch itself. It quantifies batches of the same size and the estimated shares, made of
 * held-out rows, and reaches as far on both sides as their errors do on either. So bias widens an interval too.
 */
export async function simulatedIntervals(
  estimate: Float64Array,
  rows: number,
  heldOut: HeldOut,
  options: IntervalOptions,
): Promise<Intervals> {
  const shares = normalisations.clip(estimate);
  const members = rowsByClass(heldOut.labels, shares.length);
  const size = Math.min(rows, LARGEST_SIMULATION);
  const simulate = async (rng: Rng): Promise<Float64Array> => {
    const { rows: batch, truth } = drawBatch(shares, size, members, rng);
    return (await heldOut.estimate(batch)).map((share, k) => share - truth[k]);
  };
  const errors = await repeated(simulate, shares.length, options);
  const { low, high } = percentiles(errors, levelOfEach(options, shares.length));
  const heldOutVariance = shares.reduce((total, share, k) => total + share ** 2 / (members[k].length + 1), 0);
  const scale = Math.sqrt((1 / rows + heldOutVariance) / (1 / size + heldOutVariance));
  const reach = shares.map((_, k) => {
    const bias = mean(column(errors, k));
    return Math.max(...[low[k], high[k]].map((error) => Math.abs(bias + scale * (error - bias))));
  });
  return {
    estimate,
    low: shares.map((share, k) => clipToUnit(share - reach[k])),
    high: shares.map((share, k) => clipToUnit(share + reach[k])),
  };
}
