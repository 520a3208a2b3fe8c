import { type Matrix, Rng, type RunOptions, type Split, TabwiseError } from "@tabwise/core";
import {
  allRows,
  plural,
  RowFacts,
  shuffled,
  stackRows,
  type TrainingRows,
  takeRows,
  takeValues,
  validationSplit,
} from "@tabwise/core/toolkit";
import type { Fold, HeldRows, Rung } from "./family.js";

/** More held-out rows than this would tell little more, and every trial has to predict them. */
const MOST_HELD_ROWS = 5000;
const FEWEST_ROWS_FOR_FOLDS = 10;
const FEWEST_ROWS_TO_STRATIFY = 60;
const MOST_ROWS_FOR_FIVE_FOLDS = 600;
const MOST_ROWS_FOR_THREE_FOLDS = 6000;
/** One span of time may be unlike the next, however many rows it has. */
const MOST_ROWS_FOR_FOLDS_IN_TIME = 20_000;

/** One hold-out is too noisy on a small table, and folds cost too much on a large one. */
function defaultFoldCount({ count: rows, isForward }: RowFacts, prefersFive?: boolean): number {
  const most = isForward ? MOST_ROWS_FOR_FOLDS_IN_TIME : MOST_ROWS_FOR_THREE_FOLDS;
  if (rows < FEWEST_ROWS_FOR_FOLDS || rows > most) return 1;
  return rows <= MOST_ROWS_FOR_FIVE_FOLDS || (prefersFive && !isForward) ? 5 : 3;
}

/** Folds with equal class shares would tell each model the shares of its held-out rows, which flatters a small table. */
export function fairFolds(rows: RowFacts, folds: number, seed: number): Split[] {
  if (rows.count >= FEWEST_ROWS_TO_STRATIFY) return rows.folds(folds, seed);
  return [...rows.splitter.folds({ ...rows, labels: undefined }, { folds, seed })];
}

function foldOf({ table, truth, weights }: TrainingRows, { train, test }: Split): Fold {
  const held = { table: table.take(test), truth: takeRows(truth, test), weights: takeValues(weights, test) };
  return { train, test, held };
}

function oneHoldOut(rows: TrainingRows, seed: number, run: RunOptions): Split[] {
  const split = validationSplit(rows, seed, run);
  if (split.test.length <= MOST_HELD_ROWS) return split.test.length > 0 ? [split] : [];
  // In time the spare rows are not trained on, since holding out only the very newest would look too little ahead.
  const { train, test } = rows.isForward ? split : rows.holdOut(1 - MOST_HELD_ROWS / rows.count, seed);
  return [{ train, test: shuffled(test, new Rng(seed)).slice(0, MOST_HELD_ROWS) }];
}

/** Empty if no rows can be held out. */
export function foldsOf(
  rows: TrainingRows,
  {
    validation,
    folds,
    prefersFive,
  }: { readonly validation?: HeldRows; readonly folds?: number; readonly prefersFive?: boolean },
  seed: number,
  run: RunOptions,
): Fold[] {
  const count = folds ?? (validation ? 1 : defaultFoldCount(rows, prefersFive));
  const refuse = (reason: string): TabwiseError =>
    new TabwiseError("INVALID_OPTION", `${count} folds are asked for, but ${reason}.`);
  if (count > 1 && validation) throw refuse("validation rows are given too. Use one or the other");
  if (count > rows.count) throw refuse(`X has only ${plural(rows.count, "row")}`);
  if (validation) return [{ train: shuffled(allRows(rows.count), new Rng(seed)), held: validation }];
  const splits = count > 1 ? fairFolds(rows, count, seed) : [];
  return (splits.length > 0 ? splits : oneHoldOut(rows, seed, run)).map((split) => foldOf(rows, split));
}

/** The training rows of the largest fold. */
export const mostRowsOf = (folds: readonly Fold[]): number =>
  Math.max(...folds.map(({ train }) => train.length));

export function rungOf(folds: readonly Fold[], mostRows: number, isFinal = false): Rung {
  const cut = folds.map((fold) => ({
    ...fold,
    train: fold.train.subarray(0, Math.min(mostRows, fold.train.length)),
  }));
  return { folds: cut, rows: cut[0].train.length, isFinal };
}

/** A rung that holds nothing out. With fewer than all the rows, they are a random sample. */
export function rungOfAll(rows: TrainingRows, count: number, seed: number): Rung {
  const train = count < rows.count ? new Rng(seed).permutation(rows.count).slice(0, count) : allRows(count);
  return { folds: [foldOf(rows, { train, test: allRows(0) })], rows: count, isFinal: true };
}

/** The held-out rows of all folds, one after another. */
export function heldRowsOf(rows: TrainingRows, folds: readonly Fold[]): { facts: RowFacts; truth: Matrix } {
  const truth = folds.map(({ held }) => held.truth).reduce(stackRows);
  if (folds[0].test) return { truth, facts: rows.factsOf(folds.flatMap(({ test = [] }) => [...test])) };
  const labels = rows.classes && new Int32Array(truth.data);
  return { truth, facts: RowFacts.read(truth.rows, { weights: folds[0].held.weights }, labels) };
}
