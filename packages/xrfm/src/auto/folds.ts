import { type Matrix, type Rng, type RunOptions, TabwiseError } from "@tabwise/core";
import { plural, shuffled } from "@tabwise/core/toolkit";
import { allRows, holdOut } from "@tabwise/rfm/internal";
import type { Given, Labelled } from "../prepare.js";

/** Rows to train on, in random order, and the rows that judge the result. */
export interface Fold {
  readonly train: Int32Array;
  readonly held: Int32Array | Given;
}

/** More held-out rows than this would tell little more, and every candidate has to predict them. */
const MOST_HELD_ROWS = 5000;

/** One hold-out is too noisy on a small table, and folds cost too much on a large one. */
function defaultFoldCount(rows: number): number {
  if (rows < 10 || rows > 6000) return 1;
  return rows <= 600 ? 5 : 3;
}

/** Deals the rows out like cards, class after class, so that every fold has nearly the same class shares. */
function crossValidation(truth: Matrix, isClassification: boolean, count: number, rng: Rng): Fold[] {
  const order = rng.permutation(truth.rows);
  const deck = isClassification ? order.toSorted((a, b) => truth.data[a] - truth.data[b]) : order;
  const foldOf = new Int32Array(truth.rows);
  for (let place = 0; place < deck.length; place++) foldOf[deck[place]] = place % count;
  return Array.from({ length: count }, (_, fold) => ({
    train: order.filter((row) => foldOf[row] !== fold),
    held: order.filter((row) => foldOf[row] === fold),
  }));
}

/** Empty if the rows are too few to hold any out. */
export function foldsOf(
  { truth, classCount }: Labelled,
  validation: Given | undefined,
  nCv: number | undefined,
  rng: Rng,
  run: RunOptions,
): Fold[] {
  const count = nCv ?? (validation ? 1 : defaultFoldCount(truth.rows));
  if (count > 1 && validation)
    throw new TabwiseError(
      "INVALID_OPTION",
      `nCv is ${count}, but validation rows are given too. Use one or the other.`,
    );
  if (count > truth.rows)
    throw new TabwiseError("INVALID_OPTION", `nCv is ${count}, but X has only ${plural(truth.rows, "row")}.`);
  if (validation) return [{ train: shuffled(allRows(truth.rows), rng), held: validation }];
  if (count > 1) return crossValidation(truth, classCount !== undefined, count, rng);
  const { train, test } = holdOut(truth, classCount !== undefined, rng.nextSeed(), run);
  if (test.length === 0) return [];
  const spare = test.subarray(MOST_HELD_ROWS);
  const enlarged = new Int32Array(train.length + spare.length);
  enlarged.set(train);
  enlarged.set(spare, train.length);
  return [{ train: enlarged, held: test.subarray(0, MOST_HELD_ROWS) }];
}
