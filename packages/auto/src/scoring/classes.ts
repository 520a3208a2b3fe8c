import type { Label } from "@tabwise/core";
import { rowArgmax } from "@tabwise/tensor/toolkit";
import { sum } from "../statistics.js";
import type { ClassAnswers } from "./answers.js";

/** How well one class is recognised. A ratio with no rows behind it is 0, as in scikit-learn. */
export interface ClassScores {
  /** One of the model's classes. */
  readonly class: Label;
  /** The rows that truly have it. */
  readonly rows: number;
  /** Of the rows predicted as it, the share that have it. */
  readonly precision: number;
  /** Of the rows that have it, the share predicted as it. */
  readonly recall: number;
  /** Their harmonic mean. */
  readonly f1: number;
}

/** What the mistakes in some rows cost, by the model's `missCost` or `costs`. Each row counts by its weight. */
export interface Cost {
  /** With the classes that the model chooses. */
  readonly total: number;
  /** With the likeliest class of each row. */
  readonly likeliest: number;
  /** With the one class that is cheapest to give to all rows. */
  readonly baseline: number;
}

export function scoreClasses({ classes, labels, predictions, weights }: ClassAnswers): ClassScores[] {
  const [rows, labelled, predicted, hits] = [0, 1, 2, 3].map(() => new Float64Array(classes.length + 1));
  for (let row = 0; row < labels.length; row++) {
    const weight = weights?.[row] ?? 1;
    rows[labels[row]]++;
    labelled[labels[row]] += weight;
    predicted[predictions[row]] += weight;
    if (labels[row] === predictions[row]) hits[labels[row]] += weight;
  }
  return classes.map((label, k) => ({
    class: label,
    rows: rows[k],
    precision: hits[k] && hits[k] / predicted[k],
    recall: hits[k] && hits[k] / labelled[k],
    f1: hits[k] && (2 * hits[k]) / (labelled[k] + predicted[k]),
  }));
}

/** A label that the model never saw has no price, so there is then no cost. */
export function costOf({
  classes,
  labels,
  predictions,
  probabilities,
  weights,
  costs,
}: ClassAnswers): Cost | undefined {
  if (!costs || labels.includes(classes.length)) return undefined;
  const total = (chosen: (row: number) => number): number =>
    sum(Float64Array.from(labels, (label, row) => (weights?.[row] ?? 1) * costs[label][chosen(row)]));
  const likeliest = rowArgmax(probabilities);
  return {
    total: total((row) => predictions[row]),
    likeliest: total((row) => likeliest[row]),
    baseline: Math.min(...classes.map((_, k) => total(() => k))),
  };
}
