// Each group's scores, with intervals from a bootstrap.
import { Rng } from "@tabwise/core";
import { allRows, breathe } from "@tabwise/core/toolkit";
import type { Context } from "../context.js";
import type { Group } from "../input/groups.js";
import { rowsByCode } from "../statistics.js";
import { type Answers, rowCountOf, subjectOf, takeAnswers } from "./answers.js";
import type { Scorer, Scores } from "./scores.js";

/** A 95% interval. */
export interface ScoreInterval {
  /** Its lower end. */
  readonly low: number;
  /** Its upper end. */
  readonly high: number;
}

/** Whether the predictions are right on average. If `predicted` is outside the interval of `observed`, they are not. */
export interface GroupCalibration extends ScoreInterval {
  /** The mean prediction, or probability of the `positive` class. Without one, that of each row's predicted class. */
  readonly predicted: number;
  /** The mean true value, or the share of the rows that have that class. */
  readonly observed: number;
}

/** The scores of the rows that share a value. */
export interface GroupScores {
  /** The value as it is written, a range of numbers, or a period. Null for the rows that have none. */
  readonly group: string | null;
  /** How many rows it has. */
  readonly rows: number;
  /** Those that have a value on these rows. */
  readonly metrics: Scores;
  /** For each of `metrics`. Absent if the group has under five rows, or under five of the model's `group`. */
  readonly intervals: Readonly<Record<string, ScoreInterval>>;
  /** Absent if there are no intervals, and for several outputs. */
  readonly calibration?: GroupCalibration;
}

const DRAWS = 300;
/** A larger group is drawn in part, and the spread is scaled to its size (Bickel, Götze and van Zwet, 1997). */
const MOST_DRAWN = 2000;
const FEWEST_DRAWN = 100;
const TAIL = 0.02;
/** A few large errors make up most of a regression's score, and a group that lacks them gives draws that vary too little. */
const TAILS = { classification: TAIL, regression: 0.004 };
const FEWEST_UNITS = 5;
/**
 * Ten right answers out of ten would give a plain bootstrap no spread. So every other draw takes up to this many rows
 * from outside the group, with random classes, in the manner of Agresti and Coull (1998).
 */
const STRANGERS = 4;
/** Large errors show in a group of more rows than this. */
const FEW_NUMBERS = 300;

function meansOf(answers: Answers): { predicted: number; observed: number } {
  const positive =
    answers.task === "classification" ? answers.classes.indexOf(subjectOf(answers) ?? Number.NaN) : -1;
  let [predicted, observed, total] = [0, 0, 0];
  for (let row = 0, count = rowCountOf(answers); row < count; row++) {
    const weight = answers.weights?.[row] ?? 1;
    total += weight;
    if (answers.task === "regression") {
      predicted += weight * answers.predictions.data[row];
      observed += weight * answers.targets.data[row];
    } else {
      const k = positive < 0 ? answers.predictions[row] : positive;
      predicted += weight * answers.probabilities.get(row, k);
      observed += weight * Number(answers.labels[row] === k);
    }
  }
  return { predicted: predicted / total, observed: observed / total };
}

function intervalOf(value: number, draws: readonly number[], scale: number, tail: number): ScoreInterval {
  const sorted = Float64Array.from(draws).sort();
  const place = Math.floor(tail * sorted.length);
  const [low, high] = [sorted[place], sorted[sorted.length - 1 - place]].map((end) =>
    scale === 1 ? end : value + scale * (end - value),
  );
  return { low: Math.min(value, low), high: Math.max(value, high) };
}

/** What is drawn as one: a row, or all the rows of one customer. */
function unitsOf(rows: Int32Array, customers: Int32Array | undefined): number[][] {
  const units = new Map<number, number[]>();
  for (const row of rows) {
    const key = customers?.[row] ?? row;
    const unit = units.get(key) ?? [];
    unit.push(row);
    units.set(key, unit);
  }
  return [...units.values()];
}

interface Whole {
  readonly answers: Answers;
  readonly scorer: Scorer;
  readonly customers?: Int32Array;
  /** Strangers come from each of these equally often: the rows of each predicted class, or all rows. */
  readonly pools: readonly Int32Array[];
}

function resample(
  { answers, pools }: Whole,
  units: readonly number[][],
  count: number,
  strangers: number,
  rng: Rng,
): Answers {
  const rows: number[] = [];
  for (let drawn = 0; drawn < count; drawn++)
    for (const row of units[rng.integer(units.length)]) rows.push(row);
  const own = rows.length;
  // A stranger stands for a whole unit.
  const repeats = Math.round(own / count);
  for (let stranger = 0; stranger < strangers; stranger++) {
    const pool = pools[rng.integer(pools.length)];
    const row = pool[rng.integer(pool.length)];
    for (let copy = 0; copy < repeats; copy++) rows.push(row);
  }
  const sample = takeAnswers(answers, rows);
  for (let start = own; start < rows.length; start += repeats) {
    sample.weights?.fill(sample.weights[rng.integer(own)], start, start + repeats);
    if (sample.task === "regression") continue;
    const label =
      rng.uniform() < 0.5
        ? sample.predictions[start]
        : otherThan(sample.predictions[start], sample.classes.length, rng);
    sample.labels.fill(label, start, start + repeats);
  }
  return sample;
}

const otherThan = (label: number, count: number, rng: Rng): number =>
  (label + 1 + rng.integer(count - 1)) % count;

async function scoreGroup(whole: Whole, { name, rows }: Group, signal?: AbortSignal): Promise<GroupScores> {
  const { answers, scorer, customers } = whole;
  const own = takeAnswers(answers, rows);
  const metrics = scorer.whereDefined(own);
  const plain = { group: name, rows: rows.length, metrics, intervals: {} };
  const units = unitsOf(rows, customers);
  if (units.length < FEWEST_UNITS) return plain;

  const count = Math.min(
    units.length,
    Math.max(FEWEST_DRAWN, Math.round((MOST_DRAWN * units.length) / rows.length)),
  );
  const strangers = answers.task === "classification" || units.length < FEW_NUMBERS ? STRANGERS : 0;
  const rng = new Rng(0);
  const draws: Scores[] = [];
  const means = meansOf(own);
  const observed: number[] = [];
  for (let draw = 0; draw < DRAWS; draw++) {
    await breathe(signal);
    const sample = resample(whole, units, count, (draw % 2) * strangers, rng);
    draws.push(scorer.whereDefined(sample));
    const drawn = meansOf(sample);
    observed.push(means.predicted + drawn.observed - drawn.predicted);
  }
  const scale = Math.sqrt(count / units.length);
  const intervals = Object.entries(metrics).flatMap(([metric, value]) => {
    const values = draws.flatMap((scores) => (Object.hasOwn(scores, metric) ? scores[metric] : []));
    return values.length > DRAWS / 4 ? [[metric, intervalOf(value, values, scale, TAILS[answers.task])]] : [];
  });
  const { low, high } = intervalOf(means.observed, observed, scale, TAIL);
  const calibration =
    answers.task === "classification"
      ? { ...means, low: Math.max(0, low), high: Math.min(1, high) }
      : { ...means, low, high };
  const hasOneOutput = answers.task === "classification" || answers.targets.columns === 1;
  return { ...plain, intervals: Object.fromEntries(intervals), ...(hasOneOutput && { calibration }) };
}

/** Rows with the same number in `customers` are not independent, and are drawn together. */
export async function scoreGroups(
  answers: Answers,
  groups: readonly Group[],
  scorer: Scorer,
  customers: Int32Array | undefined,
  { signal, onProgress }: Context,
): Promise<GroupScores[]> {
  const pools =
    answers.task === "classification"
      ? rowsByCode(answers.predictions, answers.classes.length).filter(({ length }) => length > 0)
      : [allRows(rowCountOf(answers))];
  const scored: GroupScores[] = [];
  for (const group of groups) {
    scored.push(await scoreGroup({ answers, scorer, customers, pools }, group, signal));
    onProgress?.({ stage: "validate", fraction: scored.length / groups.length });
  }
  return scored;
}
