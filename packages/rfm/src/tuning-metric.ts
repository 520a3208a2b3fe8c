import { type Matrix, type RunOptions, TabwiseError } from "@tabwise/core";
import { checkValue, describe, nearestName, type Rule, rule, unknownName } from "@tabwise/core/toolkit";
import {
  type ClassificationData,
  Metric,
  type MetricName,
  type MetricTask,
  type RegressionData,
} from "@tabwise/metrics";
import { metricRule } from "@tabwise/metrics/toolkit";
import { AGOP_METRIC_NAMES, type AgopMetric, type AgopMetricName, agopMetric } from "./agop-metrics.js";

/** Any name that `Metric.fromName` takes, one of the three AGOP metrics, or your own. */
export type TuningMetric = MetricName | AgopMetricName | (string & {}) | Metric | AgopMetric;

export type ResolvedMetric = Metric | AgopMetric;

export const metricChoice: Rule = rule.either(rule.string, metricRule);

export const needsAgop = (metric: ResolvedMetric): metric is AgopMetric =>
  "needsAgop" in metric && metric.needsAgop === true;

interface MetricChoice {
  readonly tuningMetric: TuningMetric;
  readonly topK?: number;
}

export function resolveMetric({ tuningMetric, topK }: MetricChoice): ResolvedMetric {
  if (typeof tuningMetric !== "string")
    return needsAgop(tuningMetric) ? tuningMetric : Metric.fromName(tuningMetric);
  const similar = nearestName(tuningMetric, AGOP_METRIC_NAMES) as AgopMetricName | undefined;
  if (similar === undefined) return Metric.fromName(tuningMetric);
  if (similar !== tuningMetric) throw unknownName("metric", tuningMetric, AGOP_METRIC_NAMES);
  return agopMetric(similar, topK);
}

/** Like `resolveMetric`, for a model whose task is settled. */
export function metricFor(task: MetricTask, owner: string, choice: MetricChoice): ResolvedMetric {
  checkValue(owner, "the metric", choice.tuningMetric, metricChoice);
  const metric = resolveMetric(choice);
  if (metric.task === task) return metric;
  throw new TabwiseError(
    "INVALID_OPTION",
    `${owner}: ${describe(metric.name)} is a metric for ${metric.task}, but this model is for ${task}. Use one such as "${plainMetric(task).name}".`,
  );
}

/** A metric that has a value on any rows. */
export const plainMetric = (task: MetricTask): Metric =>
  Metric.fromName(task === "classification" ? "brier" : "mse");

/** Predictions and what they should have been. */
export interface Evidence {
  /** Targets, or one column of class indexes. */
  readonly truth: Matrix;
  /** Predictions, or probabilities. */
  readonly predicted: Matrix;
  readonly weights?: Float64Array;
  readonly rows: Matrix;
  agop(): Promise<Matrix>;
}

export function metricInput(
  { task }: ResolvedMetric,
  truth: Matrix,
  predicted: Matrix,
  weights?: Float64Array,
): ClassificationData | RegressionData {
  return task === "classification"
    ? { labels: new Int32Array(truth.data), probabilities: predicted, ...(weights && { weights }) }
    : { targets: truth, predictions: predicted, ...(weights && { weights }) };
}

export async function computeMetric(
  metric: ResolvedMetric,
  { truth, predicted, weights, rows, agop }: Evidence,
): Promise<number> {
  const input = metricInput(metric, truth, predicted, weights);
  if (!needsAgop(metric)) return metric.compute(input);
  const score = await metric.compute({ ...input, rows, agop: await agop() });
  if (Number.isFinite(score)) return score;
  throw new TabwiseError(
    "NON_FINITE",
    `The metric ${describe(metric.name)} gave ${describe(score)}. It must give a finite number.`,
  );
}

/** Scores candidates on one set of validation rows. If the metric has no value there, a plain one takes over for good. */
export class Scorer {
  #metric: ResolvedMetric;
  readonly #run: RunOptions;

  constructor(metric: ResolvedMetric, run: RunOptions) {
    this.#metric = metric;
    this.#run = run;
  }

  get metric(): ResolvedMetric {
    return this.#metric;
  }

  async score(evidence: Evidence): Promise<number> {
    try {
      return await computeMetric(this.#metric, evidence);
    } catch (error) {
      const plain = plainMetric(this.#metric.task);
      if (!(error instanceof TabwiseError && error.code === "UNDEFINED_METRIC")) throw error;
      const message = `${this.#metric.name} has no value on some validation rows, so ${plain.name} was used there.`;
      this.#run.onWarning?.({ code: "METRIC_REPLACED", message });
      this.#metric = plain;
      return computeMetric(plain, evidence);
    }
  }

  isBetter(score: number, than: number): boolean {
    return this.#metric.shouldMaximize ? score > than : score < than;
  }

  /** Whether `score` is worse than `best` made worse by `factor`. A factor below 1 makes it better instead. */
  isWorseBy(factor: number, score: number, best: number): boolean {
    const margin = Math.abs(best) * (this.#metric.shouldMaximize ? 1 / factor - 1 : factor - 1);
    return this.isBetter(best + margin, score);
  }
}
