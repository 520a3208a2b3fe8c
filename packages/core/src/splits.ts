import { TabwiseError } from "./errors.js";
import { assertLabels, type Label } from "./labels.js";
import { describe, plural } from "./messages.js";
import { checkOptions, checkValue, type Rules, rule } from "./options.js";
import { Rng } from "./rng.js";
import type { Cell } from "./table/column.js";

/** Row indexes of the two parts. */
export interface Split {
  /** The rows to fit on. */
  readonly train: Int32Array;
  /** The rows that are held out. */
  readonly test: Int32Array;
}

/** How to split rows in two. */
export interface SplitOptions {
  /** The share of the rows that go to `train`. @defaultValue 0.6 */
  readonly trainProp?: number;
  /** Decides which rows go where. @defaultValue 0 */
  readonly seed?: number;
}

/** How to cut rows into folds. */
export interface FoldOptions {
  /** The number of folds. @defaultValue 5 */
  readonly folds?: number;
  /** Without it, each class fills the folds in data order. @defaultValue true */
  readonly shuffle?: boolean;
  /** Decides the shuffle. @defaultValue 0 */
  readonly seed?: number;
}

const splitRules: Rules<SplitOptions> = {
  trainProp: rule.number("a number between 0 and 1", (value) => value > 0 && value < 1),
  seed: rule.seed,
};
const foldRules: Rules<FoldOptions> = { folds: rule.integer(2), shuffle: rule.boolean, seed: rule.seed };

/** The rows of each class, with the classes in order of first appearance. */
function rowsByClass(labels: ArrayLike<Label>): number[][] {
  const groups = new Map<Label, number[]>();
  for (let row = 0; row < labels.length; row++) {
    const group = groups.get(labels[row]);
    if (group) group.push(row);
    else groups.set(labels[row], [row]);
  }
  return [...groups.values()];
}

/** The row indexes from 0 to `count` - 1. */
export function allRows(count: number): Int32Array {
  const rows = new Int32Array(count);
  for (let row = 0; row < count; row++) rows[row] = row;
  return rows;
}

/** A copy of `items` in random order. */
export function shuffled(items: ArrayLike<number>, rng: Rng): Int32Array {
  return rng.permutation(items.length).map((position) => items[position]);
}

/** Shares `total` out in proportion to the groups' sizes, by largest remainder, with ties at random. */
function quotas(groups: readonly number[][], total: number, rng: Rng): number[] {
  const rows = groups.reduce((sum, group) => sum + group.length, 0);
  const shares = groups.map((group) => Math.floor((total * group.length) / rows));
  const remainder = (group: number): number => (total * groups[group].length) % rows;
  const queue = [...rng.permutation(groups.length)].sort((a, b) => remainder(b) - remainder(a));
  const leftover = total - shares.reduce((sum, share) => sum + share, 0);
  for (const group of queue.slice(0, leftover)) shares[group]++;
  return shares;
}

function drawSplit(groups: readonly number[][], trainCounts: readonly number[], rng: Rng): Split {
  const members = groups.map((group) => [...shuffled(group, rng)]);
  const train = members.flatMap((rows, group) => rows.slice(0, trainCounts[group]));
  const test = members.flatMap((rows, group) => rows.slice(trainCounts[group]));
  return { train: shuffled(train, rng), test: shuffled(test, rng) };
}

/** Splits rows at random so that both parts keep the class shares. `train` gets ⌊trainProp · n⌋ rows. */
export function stratifiedSplit(labels: ArrayLike<Cell>, options: SplitOptions = {}): Split {
  const { trainProp = 0.6, seed = 0 } = checkOptions("stratifiedSplit", options, splitRules);
  assertLabels("labels", labels);
  const groups = rowsByClass(labels);
  const lone = groups.find((group) => group.length === 1);
  if (lone) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `Class ${describe(labels[lone[0]])} has only row ${lone[0]}, so it cannot be in both parts. Drop it or merge it with another class.`,
    );
  }
  const trainCount = Math.floor(trainProp * labels.length);
  const smaller = Math.min(trainCount, labels.length - trainCount);
  if (smaller < Math.max(1, groups.length)) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `trainProp ${trainProp} leaves a part of ${plural(smaller, "row")}, too few for ${groups.length} classes. Move it towards 0.5 or add rows.`,
    );
  }
  const rng = new Rng(seed);
  return drawSplit(groups, quotas(groups, trainCount, rng), rng);
}

/** A stratified hold-out for an estimator's own use: it never fails, and every class keeps a training row. */
export function stratifiedHoldOut(labels: ArrayLike<Label>, trainProp: number, rng: Rng): Split {
  const groups = rowsByClass(labels);
  const trainCounts = quotas(groups, Math.floor(trainProp * labels.length), rng).map((count) =>
    Math.max(1, count),
  );
  return drawSplit(groups, trainCounts, rng);
}

/** Splits `rowCount` rows at random. `train` gets round(trainProp · n) rows. */
export function randomSplit(rowCount: number, options: SplitOptions = {}): Split {
  const { trainProp = 0.6, seed = 0 } = checkOptions("randomSplit", options, splitRules);
  checkValue("randomSplit", "rowCount", rowCount, rule.integer(0, 2 ** 31 - 1));
  const order = new Rng(seed).permutation(rowCount);
  const cut = Math.round(rowCount * trainProp);
  return { train: order.slice(0, cut), test: order.slice(cut) };
}

/** The rows of one fold, and all the others. */
export function heldOut(foldOf: Int32Array, fold: number): Split {
  let size = 0;
  for (let row = 0; row < foldOf.length; row++) size += Number(foldOf[row] === fold);
  const [train, test] = [new Int32Array(foldOf.length - size), new Int32Array(size)];
  for (let row = 0, tested = 0; row < foldOf.length; row++) {
    if (foldOf[row] === fold) test[tested++] = row;
    else train[row - tested] = row;
  }
  return { train, test };
}

/** Cross-validation folds that keep the class shares. Every row is in exactly one `test`. */
export function stratifiedFolds(labels: ArrayLike<Cell>, options: FoldOptions = {}): Split[] {
  const { folds = 5, shuffle = true, seed = 0 } = checkOptions("stratifiedFolds", options, foldRules);
  assertLabels("labels", labels);
  const groups = rowsByClass(labels);
  if (groups.every((group) => group.length < folds)) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `No class has ${folds} rows, one for each fold. Use fewer folds.`,
    );
  }
  const rng = new Rng(seed);
  const foldOf = new Int32Array(labels.length);
  let dealt = 0;
  for (const group of groups) {
    const hand = Int32Array.from(group, () => dealt++ % folds).sort();
    const places = shuffle ? shuffled(hand, rng) : hand;
    for (let member = 0; member < group.length; member++) foldOf[group[member]] = places[member];
  }
  return Array.from({ length: folds }, (_, fold) => heldOut(foldOf, fold));
}
