import { TabwiseError } from "@tabwise/core";
import { allRows, breathe, type Field, type RowFacts, zeros } from "@tabwise/core/toolkit";
import type { Metric } from "@tabwise/metrics";
import { metricInput, needsAgop, plainMetric, type ResolvedMetric } from "@tabwise/rfm/internal";
import { type Outcomes, takeOutcomes } from "@tabwise/search";
import { addScaled } from "@tabwise/tensor/toolkit";
import { blocksOf, effectiveCount } from "./blocks.js";

/** How a model did on rows that neither it, nor its blend, nor its calibrator was fitted on. */
export type ValidationResult = {
  readonly metric: string;
  readonly score: number;
  /** The score of always predicting the training rows' mean, or their class shares. */
  readonly baseline: number;
  readonly rows: number;
  /** "random", "group", "time", "group-time", the name of your splitter, or "given" for your own validation rows. Absent in older files. */
  readonly split?: string;
  /** With `high`, a 95% interval for the score. Absent in older files, and where the rows are too few to give one. */
  readonly low?: number;
  readonly high?: number;
};

const BLOCKS = 20;
/** Neighbouring spans of time err alike, so they are longer. */
const BLOCKS_IN_TIME = 8;
/** The 97.5% quantiles of Student's t, from 1 degree of freedom. */
const T_QUANTILES = [
  12.71, 4.3, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23, 2.2, 2.18, 2.16, 2.14, 2.13, 2.12, 2.11, 2.1,
  2.09,
];
/** Rows that were all classified well do not rule out this many that would not have been. */
const UNSEEN_MISTAKES = 1.5;
const SIGNED_METRICS = /mcc|kappa/;

/** The best that a model could say without looking at a row: the targets' mean, or the class shares. */
export function constantOf({ truth, weights }: Omit<Outcomes, "values">, classCount?: number): Float64Array {
  const mean = new Float64Array(classCount ?? truth.columns);
  const total = weights?.reduce((sum, weight) => sum + weight, 0) ?? truth.rows;
  for (let row = 0; row < truth.rows; row++) {
    const share = (weights?.[row] ?? 1) / total;
    if (classCount) mean[truth.data[row]] += share;
    else addScaled(mean, 0, share, truth.data, row * truth.columns, truth.columns);
  }
  return mean;
}

const scoreOf = (metric: Metric, { truth, values, weights }: Outcomes): number =>
  metric.compute(metricInput(metric, truth, values, weights));

/** Undefined where the metric has no value. */
function attempt<Result>(compute: () => Result): Result | undefined {
  try {
    return compute();
  } catch (error) {
    if (error instanceof TabwiseError) return undefined;
    throw error;
  }
}

/** By the jackknife that leaves out one block of rows at a time (Kott, 2001), which suits any metric. */
async function standardError(
  metric: Metric,
  outcomes: Outcomes,
  rows: RowFacts,
  signal?: AbortSignal,
): Promise<{ error: number; freedom: number } | undefined> {
  const blocks = blocksOf(rows, rows.isForward && !rows.groups ? BLOCKS_IN_TIME : BLOCKS);
  const count = 1 + blocks.reduce((most, block) => Math.max(most, block));
  const all = allRows(rows.count);
  const scores: number[] = [];
  for (let block = 0; block < count && count > 1; block++) {
    await breathe(signal);
    const others = takeOutcomes(
      outcomes,
      all.filter((row) => blocks[row] !== block),
    );
    scores.push(...(attempt(() => [scoreOf(metric, others)]) ?? []));
  }
  if (scores.length < 2) return undefined;
  const mean = scores.reduce((sum, score) => sum + score / scores.length, 0);
  const freedom = scores.length - 1;
  return {
    freedom,
    error: Math.hypot(...scores.map((score) => score - mean)) * Math.sqrt(freedom / scores.length),
  };
}

/** A loss is skewed and has a floor, so its interval is nearly even on a logarithmic scale. */
function intervalAround(score: number, reach: number, metric: Metric): { low: number; high: number } {
  const loss = metric.shouldMaximize ? 1 - score : score;
  const better = loss > 0 ? -loss * Math.expm1(-reach / loss) : loss < 0 ? reach : 0;
  const worse = loss < 0 ? reach : reach * Math.min(2, 1 + (reach / (2 * loss) || 0));
  if (!metric.shouldMaximize) return { low: score - better, high: score + worse };
  const isShare =
    metric.task === "classification" && score >= 0 && loss >= 0 && !SIGNED_METRICS.test(metric.name);
  return { low: isShare ? Math.max(0, score - worse) : score - worse, high: score + better };
}

/** By the tuning metric, or by a plain one if that has no value for a constant model. */
export async function summarise(
  wanted: ResolvedMetric,
  outcomes: Outcomes,
  {
    rows,
    constant,
    split,
  }: { readonly rows: RowFacts; readonly constant: Float64Array; readonly split: string },
  signal?: AbortSignal,
): Promise<ValidationResult> {
  const constants = zeros(rows.count, constant.length);
  for (let row = 0; row < rows.count; row++) constants.data.set(constant, row * constant.length);
  const by = (metric: Metric): { metric: Metric; score: number; baseline: number } => ({
    metric,
    score: scoreOf(metric, outcomes),
    baseline: scoreOf(metric, { ...outcomes, values: constants }),
  });
  const { metric, score, baseline } =
    (!needsAgop(wanted) && attempt(() => by(wanted))) || by(plainMetric(wanted.task));
  const result = { metric: metric.name, score, baseline, rows: rows.count, split };
  const spread = await standardError(metric, outcomes, rows, signal);
  if (!spread) return result;
  const unseen =
    metric.task === "classification"
      ? (UNSEEN_MISTAKES * Math.abs(score - baseline)) / effectiveCount(rows.count, rows.weights)
      : 0;
  const { low, high } = intervalAround(
    score,
    T_QUANTILES[spread.freedom - 1] * Math.hypot(spread.error, unseen),
    metric,
  );
  return Number.isFinite(high - low) ? { ...result, low, high } : result;
}

export function readValidation(field: Field): ValidationResult | undefined {
  if (!field.optional()) return undefined;
  const split = field.get("split").optional()?.string();
  const interval = field.get("low").optional() && {
    low: field.get("low").number(),
    high: field.get("high").number(),
  };
  return {
    metric: field.get("metric").string(),
    score: field.get("score").number(),
    baseline: field.get("baseline").number(),
    rows: field.get("rows").integer(),
    ...(split !== undefined && { split }),
    ...interval,
  };
}
