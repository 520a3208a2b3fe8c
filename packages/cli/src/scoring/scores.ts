import { TabwiseError } from "@tabwise/core";
import type { Metric, MetricInput } from "@tabwise/metrics";
import { type Flag, list, splitList } from "../flags.js";
import type { Task } from "../models.js";
import { formatNumber } from "../terminal/format.js";
import type { Terminal } from "../terminal/terminal.js";
import { asUsage, UsageError } from "../usage-error.js";

const USUAL_METRICS: Readonly<Record<Task, readonly string[]>> = {
  classification: ["accuracy", "f1", "auc", "brier", "logloss"],
  regression: ["rmse", "mae", "r2"],
};

export const metricsFlag: Flag<string[] | undefined> = list(
  "A,B",
  "Default: accuracy,f1,auc,brier,logloss or rmse,mae,r2",
  splitList,
);

export interface Score {
  /** As it was asked for, which may be an alias. */
  readonly name: string;
  readonly metric: Metric;
  readonly value: number;
}

/** Undefined where the metric has no value on this input. */
export function valueIfDefined(
  metric: Metric,
  input: MetricInput,
  onUndefined?: (error: TabwiseError) => void,
): number | undefined {
  try {
    return metric.compute(input);
  } catch (error) {
    if (!(error instanceof TabwiseError) || error.code !== "UNDEFINED_METRIC") throw error;
    onUndefined?.(error);
    return undefined;
  }
}

/** Looks the metrics up at once, so that a wrong name is refused before the table is read. */
export async function makeScorer(
  given: readonly string[] | undefined,
  task: Task,
  terminal: Terminal,
): Promise<(input: MetricInput) => Score[]> {
  if (given?.length === 0) throw new UsageError("--metrics needs at least one name.");
  const registry = await import("@tabwise/metrics");
  const metrics = [...new Set(given ?? USUAL_METRICS[task])].map((name) => {
    const metric = asUsage(() => registry.Metric.fromName(name));
    if (metric.task === task) return { name, metric };
    throw new UsageError(
      `${name} is not for ${task}, which this model does. Try ${USUAL_METRICS[task].join(", ")}.`,
    );
  });
  return (input) =>
    metrics.flatMap(({ name, metric }) => {
      // A metric that was asked for by name must not go missing.
      const value = given
        ? metric.compute(input)
        : valueIfDefined(metric, input, ({ message }) => terminal.warn(`${message} It is left out.`));
      return value === undefined ? [] : { name, metric, value };
    });
}

export const direction = ({ shouldMaximize }: Metric): string =>
  `${shouldMaximize ? "higher" : "lower"} is better`;

/** The JSON form. */
export const byName = (scores: readonly Score[]): Record<string, number> =>
  Object.fromEntries(scores.map(({ name, value }) => [name, value]));

export function baselineText({ name }: Score, baseline: readonly Score[]): string {
  const found = baseline.find((score) => score.name === name);
  return found ? formatNumber(found.value) : "none";
}
