import { allRows } from "@tabwise/core/toolkit";
import type { ClassAnswers } from "../scoring/answers.js";

/** What happens when the rows from one threshold up are called positive. With weights, counts are sums of weights. */
export interface ThresholdOutcome {
  /** Midway between two rows' probabilities. */
  readonly threshold: number;
  /** The positive rows that are found. */
  readonly hits: number;
  /** The positive rows that are not. */
  readonly misses: number;
  /** The other rows that are called positive. */
  readonly falseAlarms: number;
  /** The share of hits among the rows that are called positive; 0 if there are none. */
  readonly precision: number;
  /** The share of hits among the positive rows; 0 if there are none. */
  readonly recall: number;
  /** The misses times their cost, and the false alarms. */
  readonly cost: number;
}

export type Truths = Pick<ClassAnswers, "labels" | "probabilities" | "weights">;

/** One for each different outcome, from the highest threshold down. `positive` is a position among the classes. */
export function sweepThresholds(
  { labels, probabilities, weights }: Truths,
  positive: number,
  missCost: number,
): ThresholdOutcome[] {
  const chances = Float64Array.from(labels, (_, row) => probabilities.get(row, positive));
  const order = allRows(labels.length).sort((a, b) => chances[b] - chances[a]);
  const cuts =
    chances[order[0]] < 1 ? [{ threshold: (1 + chances[order[0]]) / 2, hits: 0, falseAlarms: 0 }] : [];
  let [hits, falseAlarms] = [0, 0];
  for (const [rank, row] of order.entries()) {
    if (labels[row] === positive) hits += weights?.[row] ?? 1;
    else falseAlarms += weights?.[row] ?? 1;
    const next = chances[order[rank + 1]];
    if (next === chances[row]) continue;
    // Between neighbouring numbers, the middle may round down.
    const middle = (chances[row] + (next ?? 0)) / 2;
    cuts.push({ threshold: middle === next ? chances[row] : middle, hits, falseAlarms });
  }
  return cuts.map((cut) => ({
    ...cut,
    misses: hits - cut.hits,
    precision: cut.hits && cut.hits / (cut.hits + cut.falseAlarms),
    recall: cut.hits && cut.hits / hits,
    cost: missCost * (hits - cut.hits) + cut.falseAlarms,
  }));
}
