import {
  classCounts,
  columnOf,
  countAtMost,
  countBelow,
  logitGaps,
  presentClasses,
} from "@tabwise/calibration/internal";
import { defineMetric, undefinedMetric } from "../define.js";
import type { Metric } from "../metric.js";
import { type ClassSample, shared } from "../sample.js";

interface Areas {
  readonly oneVsRest: number;
  readonly oneVsOne: number;
}

/**
 * For each class, the pairs of one of its rows and a row of `positive` that `values` ranks rightly, a tie as half.
 * Only the positives are sorted, and the one count serves both kinds of average.
 */
function rightPairs(
  values: Float64Array,
  labels: Int32Array,
  counts: Int32Array,
  positive: number,
): Float64Array {
  const sorted = new Float64Array(counts[positive]);
  for (let row = 0, next = 0; row < labels.length; row++) {
    if (labels[row] === positive) sorted[next++] = values[row];
  }
  sorted.sort();
  const pairs = new Float64Array(counts.length);
  for (let row = 0; row < labels.length; row++) {
    if (labels[row] === positive) continue;
    const value = values[row];
    const below = countBelow(sorted, value);
    const atMost = below < sorted.length && sorted[below] === value ? countAtMost(sorted, value) : below;
    pairs[labels[row]] += sorted.length - (below + atMost) / 2;
  }
  return pairs;
}

function computeAreas({ scores, labels }: ClassSample): Areas {
  const present = presentClasses(labels, scores.classCount);
  if (present.length < 2) throw undefinedMetric("AUROC", "all labels are of one class, and it needs two");
  const counts = classCounts(labels, scores.classCount);
  const kept = scores.takeClasses(present);
  if (present.length === 2) {
    const [negative, positive] = present;
    // Large logits that differ would tie as probabilities.
    const values = kept.form === "logits" ? logitGaps(kept.logits) : columnOf(kept.probabilities, 1);
    const area =
      rightPairs(values, labels, counts, positive)[negative] / (counts[negative] * counts[positive]);
    return { oneVsRest: area, oneVsOne: area };
  }
  let oneVsRest = 0;
  let oneVsOne = 0;
  for (const [column, positive] of present.entries()) {
    const pairs = rightPairs(columnOf(kept.probabilities, column), labels, counts, positive);
    const total = pairs.reduce((sum, count) => sum + count, 0);
    oneVsRest += total / (counts[positive] * (labels.length - counts[positive]));
    for (const negative of present) oneVsOne += pairs[negative] / (counts[positive] * counts[negative]);
  }
  return {
    oneVsRest: oneVsRest / present.length,
    oneVsOne: oneVsOne / (present.length * (present.length - 1)),
  };
}

const areas = (sample: ClassSample): Areas => shared(sample, computeAreas, () => computeAreas(sample));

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
