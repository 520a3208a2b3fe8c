import { TabwiseError } from "@tabwise/core";
import { assertFinite, checkOptions, RowFacts, rowRules, takeValues } from "@tabwise/core/toolkit";
import { assertRowCount, readTruth } from "./read-labels.js";
import { readColumns } from "./read-scores.js";
import type { Scores } from "./scores.js";
import type { LabelledInput } from "./types.js";

/** The true class of each row, how much the row counts, and how the rows may be split. */
export interface Outcomes {
  /** Column indexes. */
  readonly labels: Int32Array;
  /** Positive, and adding up to the effective number of rows. Without them, each row counts once. */
  readonly weights?: Float64Array;
  /** Only if the caller gave groups, times or a splitter. */
  readonly facts?: RowFacts;
}

/** The fields of a {@link LabelledInput}. */
export const LABELLED_FIELDS: readonly string[] = [
  "labels",
  "probabilities",
  "logits",
  "classes",
  "weights",
  "groups",
  "time",
  "splitter",
];

/** Checks the weights of an input whose `name` has this many rows. The result may share the caller's array. */
export function readWeights(
  given: ArrayLike<number> | undefined,
  name: string,
  rows: number,
): Float64Array | undefined {
  if (given === undefined) return undefined;
  const weights = readColumns("weights", given);
  assertRowCount("weights", weights.data.length, name, rows);
  assertFinite("weights", weights);
  const negative = weights.data.findIndex((weight) => weight < 0);
  if (negative >= 0) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `weights has ${weights.data[negative]} at row ${negative}. A weight is at least 0.`,
    );
  }
  const total = weights.data.reduce((sum, weight) => sum + weight, 0);
  if (total === 0) {
    throw new TabwiseError("INVALID_INPUT", "weights are all 0. Give at least one row a positive weight.");
  }
  if (total === Number.POSITIVE_INFINITY) {
    throw new TabwiseError(
      "NON_FINITE",
      "weights are too large to add up. Only their ratios count, so scale them down.",
    );
  }
  return weights.data;
}

/** The rows of positive weight; undefined if that is all of them. */
export function countedRows(weights?: Float64Array): Int32Array | undefined {
  if (!weights?.includes(0)) return undefined;
  return new Int32Array(weights.length).map((_, row) => row).filter((row) => weights[row] > 0);
}

/**
 * Scales positive weights to add up to Kish's effective number of rows, (Σw)²/Σw². Penalties and smoothing depend on
 * the number of rows, and this one is free of the weights' unit. Equal weights are none.
 */
export function effectiveWeights(weights?: Float64Array): Float64Array | undefined {
  if (!weights || weights.every((weight) => weight === weights[0])) return undefined;
  const largest = weights.reduce((most, weight) => Math.max(most, weight));
  const relative = weights.map((weight) => weight / largest);
  const scale = relative.reduce((sum, w) => sum + w, 0) / relative.reduce((sum, w) => sum + w * w, 0);
  // The floor keeps a product of two weights from rounding to 0.
  return relative.map((weight) => Math.max(1e-150, weight * scale));
}

/** The outcomes of some rows, with their weights scaled anew. */
export function takeOutcomes({ labels, weights, facts }: Outcomes, rows: Int32Array): Outcomes {
  return {
    labels: takeValues(labels, rows),
    weights: effectiveWeights(takeValues(weights, rows)),
    facts: facts?.take(rows),
  };
}

/** How to split the rows of positive weight, if the input says anything about that. */
export function readFacts(
  { weights, groups, time, splitter }: LabelledInput,
  labels: Int32Array,
): RowFacts | undefined {
  if (groups === undefined && time === undefined && splitter === undefined) return undefined;
  const options = checkOptions("The input", { weights, groups, time, splitter }, rowRules);
  return RowFacts.read(labels.length, options, labels);
}

/** Checks the rest of an input against its scores, and leaves out the rows of weight 0. */
export function readOutcomes(input: LabelledInput, scores: Scores): { scores: Scores; outcomes: Outcomes } {
  const { labels } = readTruth(input, scores);
  const weights = readWeights(input.weights, "labels", scores.rows);
  const facts = readFacts(input, labels);
  const counted = countedRows(weights);
  if (!counted) return { scores, outcomes: { labels, weights: effectiveWeights(weights), facts } };
  return {
    scores: scores.takeRows(counted),
    outcomes: { ...takeOutcomes({ labels, weights }, counted), facts },
  };
}

/** The number of rows; with weights, the effective number. */
export function effectiveRows({ labels, weights }: Outcomes): number {
  return weights ? weights.reduce((sum, weight) => sum + weight, 0) : labels.length;
}

/** The weight of the rows of each class. */
export function classWeights({ labels, weights }: Outcomes, classCount: number): Float64Array {
  const totals = new Float64Array(classCount);
  for (let row = 0; row < labels.length; row++) totals[labels[row]] += weights ? weights[row] : 1;
  return totals;
}
