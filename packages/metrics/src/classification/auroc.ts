import {
  ascendingOrder,
  classWeights,
  columnOf,
  logitGaps,
  type Outcomes,
  presentClasses,
  sortAscending,
} from "@tabwise/calibration/internal";
import type { Scores } from "@tabwise/calibration/toolkit";
import { defineMetric, undefinedMetric } from "../define.js";
import type { Metric } from "../metric.js";
import { type ClassSample, counted, shared } from "../sample.js";

interface Areas {
  readonly oneVsRest: number;
  readonly oneVsOne: number;
}

/**
 * For each class, the weight of the pairs of one of its rows and a row of `positive` that `values` ranks rightly, a tie
 * as half. The one count serves both kinds of average.
 */
function rightPairs(
  values: Float64Array,
  { labels, weights }: Outcomes,
  classCount: number,
  positive: number,
): Float64Array {
  const order = ascendingOrder(values);
  const pairs = new Float64Array(classCount);
  let above = 0;
  for (let end = order.length, start = end - 1; end > 0; end = start--) {
    const value = values[order[start]];
    while (start > 0 && values[order[start - 1]] === value) start--;
    let tied = 0;
    for (let at = start; at < end; at++) {
      tied += Number(labels[order[at]] === positive) * (weights ? weights[order[at]] : 1);
    }
    for (let at = start; at < end; at++) {
      pairs[labels[order[at]]] += (weights ? weights[order[at]] : 1) * (above + tied / 2);
    }
    above += tied;
  }
  pairs[positive] = 0;
  return pairs;
}

/**
 * The share of such pairs between two classes whose rows all count once. Each class's values are sorted by themselves
 * and then merged, so that no step jumps about in memory.
 */
function binaryArea(
  values: Float64Array,
  labels: Int32Array,
  positive: number,
  positiveCount: number,
): number {
  const grouped = new Float64Array(values.length);
  for (let row = 0, first = 0, second = positiveCount; row < values.length; row++) {
    // Without a branch on the label, which the processor could not predict.
    const isPositive = Number(labels[row] === positive);
    grouped[second + isPositive * (first - second)] = values[row];
    first += isPositive;
    second += 1 - isPositive;
  }
  const positives = sortAscending(grouped.subarray(0, positiveCount));
  const negatives = sortAscending(grouped.subarray(positiveCount));
  let twice = 0;
  for (let at = 0, below = 0, atMost = 0; at < positives.length; at++) {
    const value = positives[at];
    while (below < negatives.length && negatives[below] < value) below++;
    if (atMost < below) atMost = below;
    while (atMost < negatives.length && negatives[atMost] === value) atMost++;
    twice += below + atMost;
  }
  return twice / (2 * positives.length * negatives.length);
}

/** What ranks the rows by the second of two classes. Large logits that differ would tie as probabilities. */
export function binaryRanking(scores: Scores): Float64Array {
  return scores.form === "logits" ? logitGaps(scores.logits) : columnOf(scores.probabilities, 1);
}

function computeAreas(sample: ClassSample): Areas {
  const { scores, labels } = sample;
  const { classCount } = scores;
  const present = presentClasses(labels, classCount);
  if (present.length < 2) throw undefinedMetric("AUROC", "all labels are of one class, and it needs two");
  const counts = classWeights(sample, classCount);
  const kept = scores.takeClasses(present);
  if (present.length === 2) {
    const [negative, positive] = present;
    const values = binaryRanking(kept);
    const area = sample.weights
      ? rightPairs(values, sample, classCount, positive)[negative] / (counts[negative] * counts[positive])
      : binaryArea(values, labels, positive, counts[positive]);
    return { oneVsRest: area, oneVsOne: area };
  }
  let oneVsRest = 0;
  let oneVsOne = 0;
  for (const [column, positive] of present.entries()) {
    const pairs = rightPairs(columnOf(kept.probabilities, column), sample, classCount, positive);
    const total = pairs.reduce((sum, count) => sum + count, 0);
    const rest = counts.reduce((sum, count, k) => (k === positive ? sum : sum + count), 0);
    oneVsRest += total / (counts[positive] * rest);
    for (const negative of present) oneVsOne += pairs[negative] / (counts[positive] * counts[negative]);
  }
  return {
    oneVsRest: oneVsRest / present.length,
    oneVsOne: oneVsOne / (present.length * (present.length - 1)),
  };
}

const areas = (sample: ClassSample): Areas =>
  shared(sample, computeAreas, () => computeAreas(counted(sample)));

/** The area under the ROC curve of each class against the rest, averaged over the classes that are present. */
export const aurocOvr: Metric = /* @__PURE__ */ defineMetric({
  name: "auroc-ovr",
  displayName: "AUROC",
  shouldMaximize: true,
  task: "classification",
  value: (sample) => areas(sample).oneVsRest,
});

/** One minus {@link aurocOvr}. */
export const oneMinusAurocOvr: Metric = /* @__PURE__ */ defineMetric({
  name: "1-auroc-ovr",
  displayName: "1 − AUROC",
  shouldMaximize: false,
  task: "classification",
  value: (sample) => 1 - areas(sample).oneVsRest,
});

/** The area under the ROC curve, averaged over the pairs of classes (Hand and Till, 2001). */
export const aurocOvo: Metric = /* @__PURE__ */ defineMetric({
  name: "auroc-ovo",
  displayName: "AUROC, one against one",
  shouldMaximize: true,
  task: "classification",
  value: (sample) => areas(sample).oneVsOne,
});
