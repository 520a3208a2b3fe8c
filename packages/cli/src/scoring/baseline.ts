import { Matrix } from "@tabwise/core";
import type { MetricInput } from "@tabwise/metrics";
import { match } from "ts-pattern";
import type { Comparison } from "./comparison.js";
import { type Score, valueIfDefined } from "./scores.js";

/** The best that can be done without looking at the columns: the mean, or the class shares, of these very rows. */
function constantAnswers(comparison: Comparison): MetricInput {
  return match(comparison)
    .with({ task: "regression" }, ({ input: { targets } }): MetricInput => {
      const { data, rows, columns } = targets;
      const sums = new Float64Array(columns);
      for (const [at, value] of data.entries()) sums[at % columns] += value;
      const means = data.map((_, at) => sums[at % columns] / rows);
      return { targets, predictions: new Matrix(means, rows, columns) };
    })
    .with({ task: "classification" }, ({ input: { labels, probabilities } }): MetricInput => {
      const { data, rows, columns } = probabilities;
      const counts = new Float64Array(columns);
      for (const label of labels) counts[label]++;
      const shares = data.map((_, at) => counts[at % columns] / rows);
      return { labels, probabilities: new Matrix(shares, rows, columns) };
    })
    .exhaustive();
}

/** The same metrics for a constant prediction, but for those that have no value there. */
export function baselineScores(comparison: Comparison, scores: readonly Score[]): Score[] {
  const input = constantAnswers(comparison);
  return scores.flatMap(({ name, metric }) => {
    const value = valueIfDefined(metric, input);
    return value === undefined ? [] : { name, metric, value };
  });
}
