import type { Steps } from "@tabwise/calibration/internal";
import { TabwiseError } from "@tabwise/core";
import { checkValue, describe, isObject, type Rule } from "@tabwise/core/toolkit";
import type { Metric, RowMetric } from "./metric.js";
import {
  type ClassSample,
  type RegressionSample,
  readSample,
  type Sample,
  shared,
  weightedMean,
} from "./sample.js";
import type { ClassificationData, MetricInput, MetricTask, RegressionData } from "./types.js";

/** A metric as it works on checked samples. */
export interface Definition<S extends Sample = Sample> {
  readonly name: string;
  readonly displayName: string;
  readonly shouldMaximize: boolean;
  readonly task: MetricTask;
  /** It compares recalibrated predictions with the original ones, so alone it has no meaning. */
  readonly needsRecalibration?: boolean;
  /** Does the long part of `value` ahead, in steps, and leaves it with the sample. */
  prepare?(sample: S): Steps<unknown>;
  value(sample: S): number;
  rows?(sample: S): Float64Array;
}

type RowDefinition<S extends Sample> = Omit<Definition<S>, "value"> & {
  rows(sample: S): Float64Array;
};

const definitions = /* @__PURE__ */ new WeakMap<Metric, Definition>();

export function undefinedMetric(name: string, reason: string): TabwiseError {
  return new TabwiseError("UNDEFINED_METRIC", `${name} is undefined here: ${reason}.`);
}

export function assertStandsAlone({ name, needsRecalibration }: Definition): void {
  if (!needsRecalibration) return;
  throw new TabwiseError(
    "INVALID_OPTION",
    `${name} compares recalibrated predictions with the original ones, so it has no value by itself. Ask for a name such as "calib-err_${name}_isotonic-mix_cv-5".`,
  );
}

/** The metric's value, computed once for a sample. */
export function evaluate<S extends Sample>(definition: Definition<S>, sample: S): number {
  const { name, value } = definition;
  const result = shared(sample, value, () => value(sample));
  if (typeof result !== "number" || Number.isNaN(result)) {
    throw undefinedMetric(name, `it came out as ${describe(result)}`);
  }
  return result;
}

export function defineMetric<S extends Sample = ClassSample>(definition: Definition<S>): Metric {
  const { name, displayName, shouldMaximize, task, rows } = definition;
  const read = (input: MetricInput): S => {
    assertStandsAlone(definition);
    return readSample(name, task, input) as S;
  };
  const metric: Metric = Object.freeze({
    name,
    displayName,
    shouldMaximize,
    task,
    compute: (input: MetricInput): number => evaluate(definition, read(input)),
    ...(rows && {
      computeRows(input: MetricInput): Float64Array {
        const sample = read(input);
        if (!sample.weights) return rows(sample);
        throw new TabwiseError("INVALID_INPUT", "Weights do not apply to single rows. Leave them out.");
      },
    }),
  });
  definitions.set(metric, definition);
  return metric;
}

export function defineRowMetric<S extends Sample = ClassSample>(definition: RowDefinition<S>): RowMetric {
  const value = (sample: S): number => weightedMean(definition.rows(sample), sample.weights);
  return defineMetric<S>({ ...definition, value }) as RowMetric;
}

/** For an option that takes a metric as an object. */
export const metricRule: Rule = {
  expected:
    'an object with name, displayName, shouldMaximize, task ("classification" or "regression") and compute',
  accepts: (value) =>
    isObject(value) &&
    typeof value.name === "string" &&
    typeof value.displayName === "string" &&
    typeof value.shouldMaximize === "boolean" &&
    (value.task === "classification" || value.task === "regression") &&
    typeof value.compute === "function",
};

function plainData(task: MetricTask, sample: Sample): ClassificationData | RegressionData {
  if (task === "regression") {
    const { targets, predictions, weights } = sample as RegressionSample;
    return { targets, predictions, weights };
  }
  const { labels, scores, weights } = sample as ClassSample;
  return { labels, probabilities: scores.probabilities, weights };
}

/** The definition behind one of our metrics, or one that calls a user's metric with plain, checked data. */
export function definitionOf(metric: Metric): Definition {
  const known = definitions.get(metric);
  if (known) return known;
  checkValue("Metric", "a metric", metric, metricRule);
  const { name, displayName, shouldMaximize, task } = metric;
  const computeRows = metric.computeRows?.bind(metric);
  return {
    name,
    displayName,
    shouldMaximize,
    task,
    value: (sample) => metric.compute(plainData(task, sample)),
    rows: computeRows && ((sample): Float64Array => computeRows(plainData(task, sample))),
  };
}

/** The definition of a metric that another is built on. */
export function lossOf(owner: string, loss: Metric): Definition<ClassSample> {
  const definition = definitionOf(loss);
  if (definition.task === "classification") return definition;
  throw new TabwiseError(
    "INVALID_OPTION",
    `${owner} needs a classification metric, and ${loss.name} is not one.`,
  );
}

/** The same metric, under the name that it was asked for by. */
export function named(name: string, metric: Metric): Metric {
  return definitions.has(metric) && metric.name === name
    ? metric
    : defineMetric({ ...definitionOf(metric), name });
}
