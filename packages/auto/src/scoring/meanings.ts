import { Metric } from "@tabwise/metrics";

/** A metric in words, for a page that people read. */
export interface MetricDescription {
  /** Its usual name. */
  readonly title: string;
  /** What it measures, in one sentence. */
  readonly meaning: string;
  /** Whether higher is better. */
  readonly shouldMaximize: boolean;
}

/** By the metric's own name. */
const WORDS: ReadonlyMap<string, readonly [title: string, meaning: string]> = new Map([
  ["accuracy", ["Accuracy", "The share of rows that got the right class."]],
  ["average-precision", ["Average precision", "The precision, averaged over all thresholds."]],
  ["f1", ["F1", "Balances missed rows against false alarms, from 0 to 1."]],
  ["precision", ["Precision", "Of the rows that were given the class, the share that have it."]],
  ["recall", ["Recall", "Of the rows that have the class, the share that were found."]],
  [
    "auc",
    ["AUC", "How often a row of a class is ranked above another row. 0.5 is chance, and 1 is perfect."],
  ],
  ["brier", ["Brier score", "The mean squared error of the probabilities. 0 is perfect."]],
  [
    "logloss",
    ["Log loss", "The error of the probabilities, which punishes confident mistakes most. 0 is perfect."],
  ],
  ["rmse", ["RMSE", "The typical error, in the target's units. Large errors count more."]],
  ["mae", ["MAE", "The average error, in the target's units."]],
  ["r2", ["R²", "The share of the target's variance that it explains. 1 is perfect."]],
]);

/** Takes any name that `evaluate` does. */
export function describeMetric(name: string): MetricDescription {
  const { name: own, displayName, shouldMaximize } = Metric.fromName(name);
  const [title, meaning] = WORDS.get(own) ?? [name, `${displayName}.`];
  return { title, meaning, shouldMaximize };
}
