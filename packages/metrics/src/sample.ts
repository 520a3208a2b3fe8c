import {
  countedRows,
  effectiveWeights,
  LABELLED_FIELDS,
  readFacts,
  readTruth,
  readWeights,
  type Truth,
  takeOutcomes,
} from "@tabwise/calibration/internal";
import {
  assertFields,
  assertRowCount,
  readColumns,
  readScores,
  type Scores,
} from "@tabwise/calibration/toolkit";
import { type Matrix, TabwiseError } from "@tabwise/core";
import {
  assertFinite,
  checkValue,
  isObject,
  plural,
  type RowFacts,
  rule,
  takeRows,
  zeros,
} from "@tabwise/core/toolkit";
import type { ClassificationInput, MetricInput, MetricTask, RegressionInput } from "./types.js";

/** A checked input, with the work that metrics have done on it so far. */
export interface Sample {
  readonly weights?: Float64Array;
  readonly work: Map<unknown, unknown>;
}

export interface ClassSample extends Sample, Truth {
  readonly scores: Scores;
  /** The predictions before recalibration: `scores` itself, outside a decomposition. */
  readonly original: Scores;
  /** How to split the rows of positive weight, if the caller said. */
  readonly facts?: RowFacts;
}

export interface RegressionSample extends Sample {
  readonly targets: Matrix;
  readonly predictions: Matrix;
}

/** Does a piece of work once for a sample, however many metrics ask for it. */
export function shared<Result>({ work }: Pick<Sample, "work">, key: unknown, compute: () => Result): Result {
  if (!work.has(key)) work.set(key, compute());
  return work.get(key) as Result;
}

/** A sample that differs from this one, and so shares none of its work. */
export function altered(sample: ClassSample, changes: Partial<ClassSample>): ClassSample {
  return { ...sample, ...changes, work: new Map() };
}

/** These rows of a sample whose weights are all positive. */
export function takeSample(sample: ClassSample, rows: Int32Array): ClassSample {
  return altered(sample, {
    ...takeOutcomes(sample, rows),
    soft: sample.soft && takeRows(sample.soft, rows),
    scores: sample.scores.takeRows(rows),
    original: sample.original.takeRows(rows),
  });
}

/** The sample without its rows of weight 0, and with weights that add up to the effective number of rows. */
export function counted(sample: ClassSample): ClassSample {
  const { weights, facts } = sample;
  if (!weights) return sample;
  return shared(sample, counted, () => {
    const rows = countedRows(weights);
    return rows
      ? { ...takeSample({ ...sample, facts: undefined }, rows), facts }
      : altered(sample, { weights: effectiveWeights(weights) });
  });
}

export function weightedMean(values: Float64Array, weights?: Float64Array): number {
  let sum = 0;
  let total = 0;
  for (let row = 0; row < values.length; row++) {
    const weight = weights ? weights[row] : 1;
    if (weight > 0) sum += weight * values[row];
    total += weight;
  }
  if (Number.isFinite(sum)) return sum / total;
  // The sum overflowed, but the mean may not.
  return values.reduce((mean, value, row) => {
    const share = (weights ? weights[row] : 1) / total;
    return share > 0 ? mean + share * value : mean;
  }, 0);
}

function smoothed({ labels, soft }: Truth, classCount: number, share: number): Matrix {
  const result = zeros(labels.length, classCount);
  if (soft) result.data.set(soft.data);
  else for (let row = 0; row < labels.length; row++) result.data[row * classCount + labels[row]] = 1;
  for (let at = 0; at < result.data.length; at++) {
    result.data[at] = (1 - share) * result.data[at] + share / classCount;
  }
  return result;
}

export function readClassSample(input: ClassificationInput): ClassSample {
  assertFields(input, [...LABELLED_FIELDS, "labelSmoothing"]);
  const { labelSmoothing = 0 } = input;
  const share = rule.number("a number from 0 to 1", (value) => value >= 0 && value <= 1);
  checkValue("The input", "labelSmoothing", labelSmoothing, share);
  const scores = readScores(input);
  const truth = readTruth(input, scores);
  return {
    labels: truth.labels,
    soft: labelSmoothing > 0 ? smoothed(truth, scores.classCount, labelSmoothing) : truth.soft,
    scores,
    original: scores,
    weights: readWeights(input.weights, "labels", scores.rows),
    facts: readFacts(input, truth.labels),
    work: new Map(),
  };
}

function readRegressionSample(input: RegressionInput): RegressionSample {
  assertFields(input, ["targets", "predictions", "weights"]);
  const targets = readColumns("targets", input.targets);
  const predictions = readColumns("predictions", input.predictions);
  assertRowCount("targets", targets.rows, "predictions", predictions.rows);
  if (targets.columns !== predictions.columns || targets.columns === 0) {
    throw new TabwiseError(
      "SHAPE_MISMATCH",
      `targets has ${plural(targets.columns, "column")} and predictions has ${predictions.columns}. Both need one for each output.`,
    );
  }
  assertFinite("targets", targets);
  assertFinite("predictions", predictions);
  const weights = readWeights(input.weights, "targets", targets.rows);
  return { targets, predictions, weights, work: new Map() };
}

export function readSample(name: string, task: MetricTask, input: MetricInput): Sample {
  const [foreign, wanted] =
    task === "regression" ? ["labels", "targets, predictions"] : ["targets", "labels, probabilities"];
  if (isObject(input) && Reflect.get(input, foreign) !== undefined) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `${name} is a ${task} metric. It takes { ${wanted} }, not ${foreign}.`,
    );
  }
  return task === "regression"
    ? readRegressionSample(input as RegressionInput)
    : readClassSample(input as ClassificationInput);
}
