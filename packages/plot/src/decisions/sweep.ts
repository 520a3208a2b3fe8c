import type { LabelledInput } from "@tabwise/calibration";
import { columnOf, readScores, readTruth } from "@tabwise/calibration/toolkit";
import { type Label, TabwiseError } from "@tabwise/core";
import { describe, describeList, RowFacts, type Rule, rule } from "@tabwise/core/toolkit";
import { quoted } from "../drawing/text.js";
import { assertName, assertRecords } from "../input.js";

/** Predictions and their labels, as a metric takes them, under a name for the legend. */
export type ScoredSeries = LabelledInput & { readonly name?: string; readonly weights?: ArrayLike<number> };

export const SERIES_FIELDS = ["name", "labels", "probabilities", "logits", "classes", "weights"];

export const labelRule: Rule = {
  expected: "a class",
  accepts: (value) => ["string", "number", "boolean"].includes(typeof value),
};
export const thresholdRule: Rule = rule.number("a number from 0 to 1", (value) => value >= 0 && value <= 1);

/** One class against the rest. */
export interface OneClass {
  /** As a chart calls the class. */
  readonly className: string;
  readonly probabilities: Float64Array;
  /** 1 for the rows of the class. */
  readonly outcomes: Float64Array;
}

/** What happens when the rows from `threshold` up are called positive. Counts are weighted. */
export interface Cut {
  readonly threshold: number;
  readonly hits: number;
  readonly falseAlarms: number;
}

export interface Sweep {
  readonly name: string;
  readonly className: string;
  /** One for each distinct probability, highest first, after one that calls no row positive. */
  readonly cuts: readonly Cut[];
  readonly positives: number;
  readonly negatives: number;
}

/** Without `positive`, the second of two classes. */
export function oneClass(series: LabelledInput, positive: Label | undefined): OneClass {
  const scores = readScores(series);
  const { labels, soft } = readTruth(series, scores);
  const { classes = Array.from({ length: scores.classCount }, (_, k) => k) } = series;
  const k = positive === undefined ? (classes.length === 2 ? 1 : -1) : classes.indexOf(positive);
  if (k < 0) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `positive must name the class to draw, one of ${describeList(classes)}, but it is ${describe(positive)}.`,
    );
  }
  return {
    className: series.classes ? quoted(classes[k]) : `class ${k}`,
    probabilities: columnOf(scores.probabilities, k),
    outcomes: soft ? columnOf(soft, k) : Float64Array.from(labels, (label) => Number(label === k)),
  };
}

function sweepOf(name: string, series: ScoredSeries, positive: Label | undefined): Sweep {
  const { className, probabilities, outcomes } = oneClass(series, positive);
  const { positions, weights } = RowFacts.read(outcomes.length, { weights: series.weights });
  const order = [...positions.keys()].sort(
    (a, b) => probabilities[positions[b]] - probabilities[positions[a]],
  );
  const cuts: Cut[] = [{ threshold: Number.POSITIVE_INFINITY, hits: 0, falseAlarms: 0 }];
  let [hits, falseAlarms] = [0, 0];
  for (const [rank, kept] of order.entries()) {
    const row = positions[kept];
    hits += (weights?.[kept] ?? 1) * outcomes[row];
    falseAlarms += (weights?.[kept] ?? 1) * (1 - outcomes[row]);
    if (probabilities[row] !== probabilities[positions[order[rank + 1]]])
      cuts.push({ threshold: probabilities[row], hits, falseAlarms });
  }
  if (hits > 0 && falseAlarms > 0) return { name, className, cuts, positives: hits, negatives: falseAlarms };
  throw new TabwiseError(
    "INVALID_INPUT",
    `${hits > 0 ? "Every" : "No"} row is of ${className}. This chart needs rows of it, and of another class.`,
  );
}

export function readSweeps(
  input: ScoredSeries | readonly ScoredSeries[],
  positive: Label | undefined,
): Sweep[] {
  const all = [input].flat();
  assertRecords("series", all, SERIES_FIELDS);
  const sweeps = all.map(({ name = all.length > 1 ? undefined : "Model", ...series }, i) => {
    assertName(`series[${i}].name`, name);
    return sweepOf(name, series, positive);
  });
  const other = sweeps.findIndex(({ className }) => className !== sweeps[0].className);
  if (other < 0) return sweeps;
  throw new TabwiseError(
    "INVALID_INPUT",
    `series[0] is about ${sweeps[0].className}, but series[${other}] about ${sweeps[other].className}. Give them the same classes.`,
  );
}

/** The cut that calls the rows from `threshold` up positive. */
export const cutAt = ({ cuts }: Sweep, threshold: number): Cut =>
  cuts.findLast((cut) => cut.threshold >= threshold) ?? cuts[0];
