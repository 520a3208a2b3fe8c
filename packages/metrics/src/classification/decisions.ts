import { classCounts } from "@tabwise/calibration/internal";
import { defineMetric, defineRowMetric } from "../define.js";
import type { Metric, RowMetric } from "../metric.js";
import type { ClassSample } from "../sample.js";

/** 1 for the rows whose being right equals `right`. */
function matches({ scores: { winners }, labels }: ClassSample, right: boolean): Float64Array {
  const result = new Float64Array(labels.length);
  for (let row = 0; row < result.length; row++)
    result[row] = Number((winners[row] === labels[row]) === right);
  return result;
}

/** The share of rows whose likeliest class is the label. A tie goes to the first class. */
export const accuracy: RowMetric = /* @__PURE__ */ defineRowMetric({
  name: "accuracy",
  displayName: "Accuracy",
  shouldMaximize: true,
  task: "classification",
  rows: (sample) => matches(sample, true),
});

/** One minus {@link accuracy}. */
export const classError: RowMetric = /* @__PURE__ */ defineRowMetric({
  name: "class-error",
  displayName: "Classification error",
  shouldMaximize: false,
  task: "classification",
  rows: (sample) => matches(sample, false),
});

/** With two classes, F1 of the second. Otherwise the mean over the classes that are labelled or predicted. */
export const f1: Metric = /* @__PURE__ */ defineMetric({
  name: "f1",
  displayName: "F1",
  shouldMaximize: true,
  task: "classification",
  value({ scores: { winners, classCount }, labels }): number {
    const labelled = classCounts(labels, classCount);
    const predicted = classCounts(winners, classCount);
    const hits = classCounts(
      labels.filter((label, row) => label === winners[row]),
      classCount,
    );
    const classes = classCount === 2 ? [1] : [...labelled.keys()];
    const seen = classes.filter((k) => labelled[k] + predicted[k] > 0);
    return (
      seen.reduce((sum, k) => sum + (2 * hits[k]) / (labelled[k] + predicted[k]), 0) / (seen.length || 1)
    );
  },
});
