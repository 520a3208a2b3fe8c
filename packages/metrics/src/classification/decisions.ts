import { classWeights } from "@tabwise/calibration/internal";
import { defineMetric, defineRowMetric } from "../define.js";
import type { Metric, RowMetric } from "../metric.js";
import { type ClassSample, counted } from "../sample.js";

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

/**
 * A ratio of the weights of a class's hits, its labels and its predictions. With two classes it is that of the second,
 * and otherwise the mean over the classes that are labelled or predicted. 0/0 counts as 0, as in scikit-learn.
 */
function classRatio(
  name: string,
  displayName: string,
  denominator: (labelled: number, predicted: number) => number,
): Metric {
  return defineMetric({
    name,
    displayName,
    shouldMaximize: true,
    task: "classification",
    value(sample): number {
      const { scores, labels, weights } = counted(sample);
      const { winners, classCount } = scores;
      const labelled = classWeights({ labels, weights }, classCount);
      const predicted = classWeights({ labels: winners, weights }, classCount);
      // Misses go to a further class.
      const hitLabels = labels.map((label, row) => (label === winners[row] ? label : classCount));
      const hits = classWeights({ labels: hitLabels, weights }, classCount + 1);
      const classes =
        classCount === 2 ? [1] : [...labelled.keys()].filter((k) => labelled[k] + predicted[k] > 0);
      const ratios = classes.map((k) => hits[k] && hits[k] / denominator(labelled[k], predicted[k]));
      return ratios.reduce((sum, ratio) => sum + ratio) / classes.length;
    },
  });
}

/** With two classes, F1 of the second. Otherwise the mean over the classes that are labelled or predicted. */
export const f1: Metric = /* @__PURE__ */ classRatio(
  "f1",
  "F1",
  (labelled, predicted) => (labelled + predicted) / 2,
);

/** Of the rows predicted as a class, the share that have it; 0 if there are none. The classes are those of {@link f1}. */
export const precision: Metric = /* @__PURE__ */ classRatio(
  "precision",
  "Precision",
  (_, predicted) => predicted,
);

/** Of the rows that have a class, the share predicted as it; 0 if there are none. The classes are those of {@link f1}. */
export const recall: Metric = /* @__PURE__ */ classRatio("recall", "Recall", (labelled) => labelled);

/** Whether the metric sees only the class that was chosen. To score a decision rule, give it probabilities of 0 and 1. */
export const judgesDecisions = ({ name }: Pick<Metric, "name">): boolean =>
  ["accuracy", "class-error", "f1", "precision", "recall"].includes(name);
