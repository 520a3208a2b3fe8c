import type { Matrix } from "@tabwise/core";
import { type Field, zeros } from "@tabwise/core/toolkit";
import type { Outcomes } from "../input/outcomes.js";
import { presentClasses } from "../input/read-labels.js";
import type { Scores } from "../input/scores.js";
import { type CalibratorOperation, join, pick, scale } from "../operations.js";
import type { Steps } from "../steps.js";
import {
  type ApplyPart,
  applyOneVsRest,
  type DescribePart,
  describeOneVsRest,
  type FitPart,
  fitOneVsRest,
  readOneVsRest,
} from "./reductions.js";

/** One against the rest, among the classes that the labels hold. The others get probability 0. */
export type PresentFit<Part> = { readonly present: readonly number[]; readonly parts: readonly Part[] };

export function* fitPresent<Part>(
  scores: Scores,
  { labels, weights }: Outcomes,
  fitPart: FitPart<Part>,
): Steps<PresentFit<Part>> {
  const present = presentClasses(labels, scores.classCount);
  const outcomes = { labels: labels.map((label) => present.indexOf(label)), weights };
  return {
    present,
    parts: yield* fitOneVsRest(scores.takeClasses(present).probabilities, outcomes, fitPart),
  };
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

export function describePresent<Part>(
  { present, parts }: PresentFit<Part>,
  classCount: number,
  describe: DescribePart<Part>,
): CalibratorOperation[] {
  const narrow = describeOneVsRest(parts, present.length, describe);
  if (present.length === classCount) return narrow;
  // A column of zeros goes first, for the absent classes.
  const places = Array.from({ length: classCount }, (_, column) => present.indexOf(column) + 1);
  return [
    pick(...present),
    { kind: "normalise" },
    ...narrow,
    join([[pick(0), scale(0)], []]),
    pick(...places),
  ];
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
