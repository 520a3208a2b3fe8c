import { readScores } from "@tabwise/calibration/toolkit";
import { type Label, type MatrixLike, TabwiseError } from "@tabwise/core";
import {
  assertLabels,
  checkOptions,
  checkValue,
  classIndexes,
  describeList,
  rule,
  sortedClasses,
} from "@tabwise/core/toolkit";
import { sharesOf } from "@tabwise/core/toolkit/collections";
import { rowArgmax } from "@tabwise/tensor/toolkit";
import { binary } from "./numeric/simplex.js";
import { clipToUnit, columnMeans, normalised } from "./numeric/vectors.js";
import { readVectors } from "./vector-input.js";

const share = /* @__PURE__ */ rule.number("a number from 0 to 1", (value) => value >= 0 && value <= 1);

export function emptyBatch(name: string): TabwiseError {
  return new TabwiseError("INVALID_INPUT", `${name} has no rows, and an empty batch has no class shares.`);
}

/** A checked copy of a caller's list of classes. */
export function readClasses<L extends Label>(classes: readonly L[]): L[] {
  assertLabels("classes", classes);
  if (new Set(classes).size === classes.length) return [...classes];
  throw new TabwiseError("INVALID_INPUT", `classes names a label twice: ${describeList(classes)}.`);
}

/** The share of each of `classes`, which default to the sorted labels. */
export function prevalenceFromLabels<L extends Label>(
  labels: ArrayLike<L>,
  classes?: readonly L[],
): Float64Array {
  assertLabels("labels", labels);
  if (labels.length === 0) throw emptyBatch("labels");
  const known = classes === undefined ? sortedClasses(labels) : readClasses(classes);
  return sharesOf(classIndexes("labels", labels, known), known.length);
}

/** The mean of each column; with `binarize`, the share of rows in which it is the largest. */
export function prevalenceFromProbabilities(
  probabilities: MatrixLike,
  options: { readonly binarize?: boolean } = {},
): Float64Array {
  const { binarize } = checkOptions("prevalenceFromProbabilities", options, { binarize: rule.boolean });
  const { given } = readScores({ probabilities });
  if (given.rows === 0) throw emptyBatch("probabilities");
  return binarize ? sharesOf(rowArgmax(given), given.columns) : normalised(columnMeans(given));
}

export const adjustedShare = (observed: number, tpr: number, fpr: number): number =>
  (observed - fpr) / (tpr - fpr || 1e-8);

/** Corrects an observed share of positives for a classifier's true and false positive rates. */
export function adjustedQuantification(
  observed: number,
  tpr: number,
  fpr: number,
  options: { readonly clip?: boolean } = {},
): number {
  const owner = "adjustedQuantification";
  const { clip = true } = checkOptions(owner, options, { clip: rule.boolean });
  for (const [name, value] of Object.entries({ observed, tpr, fpr })) checkValue(owner, name, value, share);
  const adjusted = adjustedShare(observed, tpr, fpr);
  return clip ? clipToUnit(adjusted) : adjusted;
}

/** [1 - positive, positive]. */
export function asBinaryPrevalence(positive: number): Float64Array {
  checkValue("asBinaryPrevalence", "positive", positive, share);
  return binary(positive);
}

/** The same share for each class. */
export function uniformPrevalence(classCount: number): Float64Array {
  checkValue("uniformPrevalence", "classCount", classCount, rule.integer(1, 2 ** 27));
  return new Float64Array(classCount).fill(1 / classCount);
}

/** Such as "[0.167, 0.500, 0.333]". */
export function strprev(prevalence: ArrayLike<number>, decimals = 3): string {
  checkValue("strprev", "decimals", decimals, rule.integer(0, 100));
  return `[${Array.from(readVectors("prevalence", prevalence).data, (value) => value.toFixed(decimals)).join(", ")}]`;
}
