import { binaryProbabilities, columnOf, type Steps } from "@tabwise/calibration/internal";
import { Scores } from "@tabwise/calibration/toolkit";
import { type Matrix, TabwiseError } from "@tabwise/core";
import { zeros } from "@tabwise/core/toolkit";
import { defineMetric, evaluate, lossOf } from "../define.js";
import type { Metric } from "../metric.js";
import { altered, type ClassSample, shared, weightedMean } from "../sample.js";

const binary = (second: Float64Array): Scores => new Scores("probabilities", binaryProbabilities(second));

/** `metric`, applied to another view of each sample. */
function viewed(
  prefix: string,
  title: string,
  metric: Metric,
  view: (sample: ClassSample) => ClassSample,
): Metric {
  const inner = lossOf(prefix, metric);
  const { rows, prepare } = inner;
  const viewOf = (sample: ClassSample): ClassSample => shared(sample, prefix, () => view(sample));
  return defineMetric({
    ...inner,
    name: `${prefix}-${inner.name}`,
    displayName: `${inner.displayName}, ${title}`,
    prepare: prepare && ((sample): Steps<unknown> => prepare(viewOf(sample))),
    value: (sample) => evaluate(inner, viewOf(sample)),
    rows: rows && ((sample): Float64Array => rows(viewOf(sample))),
  });
}

function topClassView(sample: ClassSample): ClassSample {
  const { winners } = sample.original;
  const atWinners = ({ data, rows, columns }: Matrix): Float64Array =>
    new Float64Array(rows).map((_, row) => data[row * columns + winners[row]]);
  return altered(sample, {
    labels: sample.labels.map((label, row) => Number(label === winners[row])),
    soft: sample.soft && binaryProbabilities(atWinners(sample.soft)),
    scores: binary(atWinners(sample.scores.probabilities)),
    original: binary(atWinners(sample.original.probabilities)),
  });
}

/** `metric` on the two-class problem "is the class that was first predicted right?". */
export function topClass(metric: Metric): Metric {
  return viewed("topclass", "top class", metric, topClassView);
}

/** Undoes the recalibration of the rows that did not move in the wanted direction. */
function oneSided(sample: ClassSample, towardsHalf: boolean): ClassSample {
  if (sample.scores.classCount !== 2) {
    throw new TabwiseError(
      "SHAPE_MISMATCH",
      `Over- and underconfidence are for two classes, but there are ${sample.scores.classCount}. Put "topclass-" before "over-" or "under-".`,
    );
  }
  const after = columnOf(sample.scores.probabilities, 1);
  const before = columnOf(sample.original.probabilities, 1);
  const kept = before.map((p, row) => {
    if (p === 0.5) return p;
    return p > 0.5 === towardsHalf ? Math.min(p, after[row]) : Math.max(p, after[row]);
  });
  return altered(sample, { scores: binary(kept), original: binary(before) });
}

/** Inside a {@link calibrationError}, counts only the corrections that make a binary prediction less sure. */
export function overConfidence(metric: Metric): Metric {
  return viewed("over", "overconfidence", metric, (sample) => oneSided(sample, true));
}

/** Inside a {@link calibrationError}, counts only the corrections that make a binary prediction surer. */
export function underConfidence(metric: Metric): Metric {
  return viewed("under", "underconfidence", metric, (sample) => oneSided(sample, false));
}

function meanPrediction(sample: ClassSample): ClassSample {
  const { probabilities } = sample.scores;
  const { rows, columns } = probabilities;
  const means = new Float64Array(columns).map((_, k) =>
    weightedMean(columnOf(probabilities, k), sample.weights),
  );
  const constant = zeros(rows, columns);
  for (let row = 0; row < rows; row++) constant.data.set(means, row * columns);
  return altered(sample, { scores: new Scores("probabilities", constant) });
}

/** `metric`, divided by its value for always predicting the mean prediction (not the label frequencies). */
export function meanProbNormalized(metric: Metric): Metric {
  const inner = lossOf("meanProbNormalized", metric);
  const baseline = (sample: ClassSample): ClassSample =>
    shared(sample, meanPrediction, () => meanPrediction(sample));
  return defineMetric({
    name: `mpn_${inner.name}`,
    displayName: `${inner.displayName}, relative to the mean prediction`,
    shouldMaximize: inner.shouldMaximize,
    task: "classification",
    needsRecalibration: inner.needsRecalibration,
    *prepare(sample): Steps<void> {
      if (inner.prepare) for (const each of [sample, baseline(sample)]) yield* inner.prepare(each);
    },
    value: (sample) => evaluate(inner, sample) / (evaluate(inner, baseline(sample)) + 1e-30),
  });
}
