import { columnOf, type Outcomes, presentClasses, tally } from "@tabwise/calibration/internal";
import { defineMetric, undefinedMetric } from "../define.js";
import type { Metric } from "../metric.js";
import { counted } from "../sample.js";
import { binaryRanking } from "./auroc.js";

function ofClass(values: Float64Array, { labels, weights }: Outcomes, positive: number): number {
  const { rows, positives } = tally(values, {
    labels: labels.map((label) => Number(label === positive)),
    weights,
  });
  const last = rows.length - 1;
  let sum = 0;
  for (let at = 0; at < last; at++) {
    const precision = (positives[last] - positives[at]) / (rows[last] - rows[at]);
    sum += precision * (positives[at + 1] - positives[at]);
  }
  return sum / positives[last];
}

/**
 * The mean precision at the thresholds of a class's own rows, which is the area under its precision-recall steps. With
 * two classes it is that of the second, and otherwise the mean over the classes that are labelled.
 */
export const averagePrecision: Metric = /* @__PURE__ */ defineMetric({
  name: "average-precision",
  displayName: "Average precision",
  shouldMaximize: true,
  task: "classification",
  value(given): number {
    const sample = counted(given);
    const { scores, labels } = sample;
    const present = presentClasses(labels, scores.classCount);
    if (scores.classCount > 2) {
      const areas = present.map((k) => ofClass(columnOf(scores.probabilities, k), sample, k));
      return areas.reduce((sum, area) => sum + area) / areas.length;
    }
    if (!present.includes(1)) throw undefinedMetric("average-precision", "no row has the second class");
    return ofClass(binaryRanking(scores), sample, 1);
  },
});
