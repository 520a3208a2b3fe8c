import type { Matrix } from "@tabwise/core";
import { type Field, zeros } from "@tabwise/core/toolkit";
import { type Outcomes, takeOutcomes } from "../input/outcomes.js";
import { binaryProbabilities, columnOf } from "../input/scores.js";
import { type CalibratorOperation, complemented, join, pick, scale, weightedSum } from "../operations.js";
import { normaliseRows } from "../probabilities.js";
import { type Steps, stepsOf } from "../steps.js";

/** Keeps a row of zeros, and a pair of them, from dividing by zero. */
const TINY = 1e-30;

/** Learns a map from one score to the probability that the label, 0 or 1, is 1. */
export type FitPart<Part> = (scores: Float64Array, outcomes: Outcomes) => Part | Steps<Part>;
export type ApplyPart<Part> = (part: Part, scores: Float64Array) => Float64Array;
export type DescribePart<Part> = (part: Part) => CalibratorOperation[];

const NORMALISE: readonly CalibratorOperation[] = [
  { kind: "clip", low: TINY, high: Number.MAX_VALUE },
  { kind: "normalise" },
];

/** The columns that get a part of their own. Of two, the first is the complement of the second. */
function ownColumns(classCount: number): number[] {
  return classCount === 2 ? [1] : [...new Array(classCount).keys()];
}

export function* fitOneVsRest<Part>(
  scores: Matrix,
  outcomes: Outcomes,
  fitPart: FitPart<Part>,
): Steps<Part[]> {
  const parts: Part[] = [];
  for (const column of ownColumns(scores.columns)) {
    const labels = outcomes.labels.map((label) => Number(label === column));
    parts.push(yield* stepsOf(fitPart(columnOf(scores, column), { ...outcomes, labels })));
  }
  return parts;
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

export function describeOneVsRest<Part>(
  parts: readonly Part[],
  classCount: number,
  describe: DescribePart<Part>,
): CalibratorOperation[] {
  if (classCount === 2) return [pick(1), ...describe(parts[0]), complemented()];
  return [join(parts.map((part, column) => [pick(column), ...describe(part)])), ...NORMALISE];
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
export function* fitOneVsOne<Part>(
  probabilities: Matrix,
  outcomes: Outcomes,
  fitPart: FitPart<Part>,
): Steps<(Part | null)[]> {
  const members = Array.from({ length: probabilities.columns }, (): number[] => []);
  for (const [row, label] of outcomes.labels.entries()) members[label].push(row);
  const parts: (Part | null)[] = [];
  for (const [i, j] of classPairs(probabilities.columns)) {
    const rows = Int32Array.from(members[i].concat(members[j]));
    const taken = takeOutcomes(outcomes, rows);
    const pair = { ...taken, labels: taken.labels.map((label) => Number(label === i)) };
    const scores = pairScores(probabilities, [i, j], rows);
    parts.push(rows.length === 0 ? null : yield* stepsOf(fitPart(scores, pair)));
  }
  return parts;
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

export function describeOneVsOne<Part>(
  parts: readonly (Part | null)[],
  classCount: number,
  describe: DescribePart<Part>,
): CalibratorOperation[] {
  const pairs = classPairs(classCount);
  const wins = pairs.map(([i, j], position): CalibratorOperation[] => {
    const part = parts[position];
    if (part === null) return [pick(i), scale(0, 0.5)];
    return [pick(i, j), scale(1, TINY), { kind: "normalise" }, pick(0), ...describe(part)];
  });
  // Each class's columns, among the wins of every pair's first class and then those of its second.
  const own = Array.from({ length: classCount }, (): number[] => []);
  for (const [position, [i, j]] of pairs.entries()) {
    own[i].push(position);
    own[j].push(pairs.length + position);
  }
  return [
    join(wins),
    join([[], [scale(-1, 1)]]),
    scale(1, TINY),
    { kind: "reciprocal" },
    join(
      own.map((columns) => [
        pick(...columns),
        weightedSum(
          columns.map(() => 1),
          2 - classCount,
        ),
      ]),
    ),
    { kind: "reciprocal" },
    ...NORMALISE,
  ];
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
