import { type RowFacts, takeRows } from "@tabwise/core/toolkit";
import { sharesOf } from "@tabwise/core/toolkit/collections";
import { normalised, rowsByClass, sum } from "../numeric/vectors.js";
import type { ReadOutputs } from "./outputs.js";

/** The share of the weight that each class has. */
export function weightedShares(labels: Int32Array, classCount: number, weights?: Float64Array): Float64Array {
  if (!weights) return sharesOf(labels, classCount);
  const totals = new Float64Array(classCount);
  for (let row = 0; row < labels.length; row++) totals[labels[row]] += weights[row];
  return normalised(totals);
}

export function takeOutputs(validation: ReadOutputs, rows: Int32Array): ReadOutputs {
  const { outputs, labels } = validation;
  return { ...validation, outputs: takeRows(outputs, rows), labels: rows.map((row) => labels[row]) };
}

/** The rows that `count` evenly spaced points hit, when each row is as long as its weight. */
function systematicSample(rows: Int32Array, weights: Float64Array, count: number): number[] {
  const spacing = sum(Float64Array.from(rows, (row) => weights[row])) / count;
  const sample: number[] = [];
  let reached = 0;
  for (const row of rows) {
    reached += weights[row];
    while (sample.length < count && (sample.length + 0.5) * spacing < reached) sample.push(row);
  }
  return sample;
}

/** By how much rows of one group, which tend to score alike, raise the variance of each class's mean score. */
function designEffect(
  members: readonly Int32Array[],
  scores: Float64Array,
  weights: Float64Array,
  groups: Int32Array,
): number {
  let [apart, together] = [0, 0];
  for (const rows of members) {
    const weighted = (values: (row: number) => number): number =>
      rows.reduce((total, row) => total + weights[row] * values(row), 0);
    const centre = weighted((row) => scores[row]) / weighted(() => 1);
    const ofGroups = new Map<number, number>();
    for (const row of rows) {
      const gap = weights[row] * (scores[row] - centre);
      apart += gap * gap;
      ofGroups.set(groups[row], (ofGroups.get(groups[row]) ?? 0) + gap);
    }
    for (const gap of ofGroups.values()) together += gap * gap;
  }
  return apart > 1e-20 ? Math.max(1, together / apart) : 1;
}

/**
 * Equal, independent rows that stand for weighted or grouped ones, so that any method can learn from them. No class gets more
 * rows than its own are worth (Kish, 1965), which keeps intervals honest. Sampling in order of score adds almost no noise.
 */
export function equivalentRows(
  validation: ReadOutputs,
  facts: Pick<RowFacts, "weights" | "groups">,
  mostRows = Number.POSITIVE_INFINITY,
): ReadOutputs {
  const { outputs, labels, classes } = validation;
  if (!facts.weights && !facts.groups && mostRows >= labels.length) return validation;
  const { weights = new Float64Array(labels.length).fill(1), groups } = facts;
  const { data, columns } = outputs;
  const scores = Float64Array.from(
    labels,
    (label, row) => data[row * columns + Math.min(label, columns - 1)],
  );
  const members = rowsByClass(labels, classes.length);
  const shares = weightedShares(labels, classes.length, weights);
  const worth = members.reduce((least, rows, k) => {
    const own = Float64Array.from(rows, (row) => weights[row]);
    const kish = sum(own) ** 2 / sum(own.map((weight) => weight * weight));
    return rows.length > 0 ? Math.min(least, kish / shares[k]) : least;
  }, labels.length);
  const size = Math.min(mostRows, worth / (groups ? designEffect(members, scores, weights, groups) : 1));
  const sample = members.flatMap((rows, k) =>
    systematicSample(
      rows.toSorted((a, b) => scores[a] - scores[b]),
      weights,
      Math.max(1, Math.round(size * shares[k])),
    ),
  );
  return takeOutputs(validation, Int32Array.from(sample).sort());
}
