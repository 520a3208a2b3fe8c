import type { Split } from "@tabwise/core";

/** Holds out about `count` of some shuffled rows: those that the splitter picked, or else the first. Never all. */
export function innerSplit(rows: Int32Array, count: number, roles?: Int32Array): Split {
  const none = { train: rows, test: rows.subarray(0, 0) };
  if (count <= 0) return none;
  const split = roles
    ? { train: rows.filter((row) => roles[row] > 0), test: rows.filter((row) => roles[row] < 0) }
    : { train: rows.subarray(count), test: rows.subarray(0, count) };
  // A leaf of new rows alone would have little left to learn from.
  return split.train.length >= rows.length / 2 ? split : none;
}
