import { TabwiseError } from "../errors.js";
import { isList } from "../matrix.js";
import { describe, plural } from "../messages.js";
import { isObject } from "../options.js";
import { Rng } from "../rng.js";
import { allRows, type Split, shuffled } from "../splits.js";
import type { Splitter } from "./splitter.js";

const refuse = (fault: string): TabwiseError => new TabwiseError("INVALID_OPTION", `The splitter ${fault}.`);

function checkedSplit(split: unknown, count: number, rng: Rng): Split {
  if (!isObject(split) || !isList(split.train) || !isList(split.test))
    throw refuse(`gave ${describe(split)}, where an object { train, test } of row indexes belongs`);
  const isUsed = new Uint8Array(count);
  const [train, test] = [split.train, split.test].map((part) =>
    Int32Array.from(part as ArrayLike<number>, (row) => {
      if (!Number.isInteger(row) || row < 0 || row >= count)
        throw refuse(`gave the row ${describe(row)}, but was asked to split ${plural(count, "row")}`);
      if (isUsed[row]++) throw refuse(`put row ${row} in one split twice, which would flatter the score`);
      return row;
    }),
  );
  if (train.length === 0) throw refuse("gave a split with no rows to train on");
  return { train: shuffled(train, rng), test };
}

/** A user's splitter, with its answers checked and its optional parts filled in. */
export function checkedSplitter(own: Splitter): Required<Splitter> {
  const folds: Splitter["folds"] = (rows, options) => {
    const given: unknown = own.folds(rows, options);
    if (!Array.isArray(given)) throw refuse(`gave ${describe(given)}, where an array of splits belongs`);
    const rng = new Rng(options.seed);
    const splits = given.map((split) => checkedSplit(split, rows.count, rng));
    const isTested = new Uint8Array(rows.count);
    for (const { test } of splits) {
      for (const row of test) if (isTested[row]++) throw refuse(`held out row ${row} in two folds`);
    }
    return splits.filter(({ test }) => test.length > 0);
  };
  return {
    name: own.name ?? "custom",
    folds,
    holdOut(rows, { trainProp, seed }) {
      if (own.holdOut) return checkedSplit(own.holdOut(rows, { trainProp, seed }), rows.count, new Rng(seed));
      const last = folds(rows, { folds: Math.max(2, Math.round(1 / (1 - trainProp))), seed }).at(-1);
      return last ?? { train: allRows(rows.count), test: allRows(0) };
    },
  };
}
