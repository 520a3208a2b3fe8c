import type { Matrix } from "@tabwise/core";
import { type Field, zeros } from "@tabwise/core/toolkit";
import { presentClasses } from "../input/read-labels.js";
import type { Scores } from "../input/scores.js";
import { type ApplyPart, applyOneVsRest, type FitPart, fitOneVsRest, readOneVsRest } from "./reductions.js";

/** One against the rest, among the classes that the labels hold. The others get probability 0. */
export type PresentFit<Part> = { readonly present: readonly number[]; readonly parts: readonly Part[] };

export function fitPresent<Part>(
  scores: Scores,
  labels: Int32Array,
  fitPart: FitPart<Part>,
): PresentFit<Part> {
  const present = presentClasses(labels, scores.classCount);
  const positions = labels.map((label) => present.indexOf(label));
  return { present, parts: fitOneVsRest(scores.takeClasses(present).probabilities, positions, fitPart) };
}

export function applyPresent<Part>(
  { present, parts }: PresentFit<Part>,
  scores: Scores,
  apply: ApplyPart<Part>,
): Matrix {
  const { rows, classCount } = scores;
  const narrow = applyOneVsRest(parts, scores.takeClasses(present).probabilities, apply);
  if (present.length === classCount) return narrow;
  const result = zeros(rows, classCount);
  for (let row = 0, at = 0; row < rows; row++) {
    for (const column of present) result.data[row * classCount + column] = narrow.data[at++];
  }
  return result;
}

export function readPresent<Part>(
  field: Field,
  classCount: number,
  read: (part: Field) => Part,
): PresentFit<Part> {
  const present = field.get("present").list((column) => column.integer(0, classCount - 1));
  if (present.length === 0 || present.some((column, i) => column <= present[i - 1])) {
    throw field.get("present").invalid("a rising list of columns");
  }
  return { present, parts: readOneVsRest(field.get("parts"), present.length, read) };
}
