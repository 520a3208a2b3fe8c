import type { MetricInput, MetricTask } from "./types.js";

/** A measure of predictions. A plain object of this shape is a metric of your own. */
export interface Metric {
  /** What it is asked for by, and its key in the result of `Metrics`. */
  readonly name: string;
  /** For people, as in a table's heading. */
  readonly displayName: string;
  /** Whether higher is better. */
  readonly shouldMaximize: boolean;
  /** Whether it takes labels and probabilities, or targets and predictions. */
  readonly task: MetricTask;
  /** For a metric of your own to reach an executor's workers: the `import.meta.url` of the file that exports it. */
  readonly module?: string;
  /** Never NaN: where the metric has no value, it throws a TabwiseError with the code UNDEFINED_METRIC. */
  compute(input: MetricInput): number;
  /** One value for each row. Only metrics that are means over rows have it. */
  computeRows?(input: MetricInput): Float64Array;
}

/** A metric that is a mean over rows. */
export interface RowMetric extends Metric {
  /** One value for each row. It refuses weights. */
  computeRows(input: MetricInput): Float64Array;
}
