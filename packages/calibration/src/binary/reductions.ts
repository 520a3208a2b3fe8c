import type { Matrix } from "@tabwise/core";
import { type Field, zeros } from "@tabwise/core/toolkit";
import { binaryProbabilities, columnOf } from "../input/scores.js";
import { normaliseRows } from "../probabilities.js";

/** Keeps a row of zeros, and a pair of them, from dividing by zero. */
const TINY = 1e-30;

/** Learns a map from one score to the probability that the target, 0 or 1, is 1. */
export type FitPart<Part> = (scores: Float64Array, targets: Int32Array) => Part;
export type ApplyPart<Part> = (part: Part, scores: Float64Array) => Float64Array;

/** The columns that get a part of their own. Of two, the first is the complement of the second. */
function ownColumns(classCount: number): number[] {
  return classCount === 2 ? [1] : [...new Array(classCount).keys()];
}

export function fitOneVsRest<Part>(scores: Matrix, labels: Int32Array, fitPart: FitPart<Part>): Part[] {
  return ownColumns(scores.columns).map((column) =>
    fitPart(
      columnOf(scores, column),
      labels.map((label) => Number(label === column)),
    ),
  );
}

export function applyOneVsRest<Part>(parts: readonly Part[], scores: Matrix, apply: ApplyPart<Part>): Matrix {
  const { rows, columns } = scores;
  if (columns === 2) return binaryProbabilities(apply(parts[0], columnOf(scores, 1)));
  const result = zeros(rows, columns);
  for (const [column, part] of parts.entries()) {
    const outputs = apply(part, columnOf(scores, column));
    for (let row = 0; row < rows; row++) result.data[row * columns + column] = outputs[row];
  }
  return normaliseRows(result, TINY);
}

export function readOneVsRest<Part>(field: Field, classCount: number, read: (part: Field) => Part): Part[] {
  const parts = field.list((part) => read(part));
  if (parts.length !== ownColumns(classCount).length) throw field.invalid("one part for each class");
  return parts;
}

function classPairs(classCount: number): [number, number][] {
  const pairs: [number, number][] = [];
  for (let i = 0; i < classCount; i++) for (let j = i + 1; j < classCount; j++) pairs.push([i, j]);
  return pairs;
}

/** The first class's share of the two, in each of `rows`. */
function pairScores({ data, columns }: Matrix, [i, j]: [number, number], rows: Int32Array): Float64Array {
  const scores = new Float64Array(rows.length);
  for (let at = 0; at < rows.length; at++) {
    const first = data[rows[at] * columns + i] + TINY;
    scores[at] = first / (first + data[rows[at] * columns + j] + TINY);
  }
  return scores;
}

/** A pair of classes that are both absent has no part. */
export function fitOneVsOne<Part>(
  probabilities: Matrix,
  labels: Int32Array,
  fitPart: FitPart<Part>,
): (Part | null)[] {
  const members = Array.from({ length: probabilities.columns }, (): number[] => []);
  for (const [row, label] of labels.entries()) members[label].push(row);
  return classPairs(probabilities.columns).map(([i, j]) => {
    const rows = Int32Array.from(members[i].concat(members[j]));
    if (rows.length === 0) return null;
    return fitPart(
      pairScores(probabilities, [i, j], rows),
      new Int32Array(rows.length).fill(1, 0, members[i].length),
    );
  });
}

/** Couples the pairs by the rule of Price, Knerr, Personnaz and Dreyfus (1994). */
export function applyOneVsOne<Part>(
  parts: readonly (Part | null)[],
  probabilities: Matrix,
  apply: ApplyPart<Part>,
): Matrix {
  const { rows, columns } = probabilities;
  const everyRow = new Int32Array(rows).map((_, row) => row);
  const result = zeros(rows, columns);
  const { data } = result;
  for (const [position, [i, j]] of classPairs(columns).entries()) {
    const part = parts[position];
    const wins = part === null ? undefined : apply(part, pairScores(probabilities, [i, j], everyRow));
    for (let row = 0; row < rows; row++) {
      const win = wins ? wins[row] : 0.5;
      data[row * columns + i] += 1 / (win + TINY);
      data[row * columns + j] += 1 / (1 - win + TINY);
    }
  }
  for (let at = 0; at < data.length; at++) data[at] = 1 / (data[at] - (columns - 2));
  return normaliseRows(result, TINY);
}

export function readOneVsOne<Part>(
  field: Field,
  classCount: number,
  read: (part: Field) => Part,
): (Part | null)[] {
  const parts = field.list((part) => (part.optional() ? read(part) : null));
  if (parts.length !== (classCount * (classCount - 1)) / 2)
    throw field.invalid("one part for each pair of classes");
  return parts;
}
