import type { Split } from "../splits.js";

/** What a {@link Splitter} knows of the rows that it is asked to split. Do not write to it. */
export interface SplitRows {
  /** The number of rows. */
  readonly count: number;
  /** Where each stands in the table that `fit` was given. An inner split sees only some of the rows. */
  readonly positions: Int32Array;
  /** The index of each row's class. Absent for regression. */
  readonly labels?: Int32Array;
  /** Positive, with a mean of 1 over the whole table. Absent if all rows count the same. */
  readonly weights?: Float64Array;
  /** A number for each row's group. */
  readonly groups?: Int32Array;
  /** A number for each row's time; dates are milliseconds since 1970. */
  readonly time?: Float64Array;
}

/** Decides which rows are held out. Its indexes count the rows that it is given, from 0, and a row may be in neither part. */
export interface Splitter {
  /** What a model's `validation.split` says. @defaultValue "custom" */
  readonly name?: string;
  /** About `folds` splits, or fewer if the rows allow no more. No row is in two of the `test` parts. */
  folds(rows: SplitRows, options: { readonly folds: number; readonly seed: number }): readonly Split[];
  /** One split, with about `trainProp` of the rows in `train`. @defaultValue the last of some folds */
  holdOut?(rows: SplitRows, options: { readonly trainProp: number; readonly seed: number }): Split;
}

export const SPLITTER_NAMES = ["random", "group", "time", "group-time"] as const;

/**
 * "random" keeps the class shares. "group" holds out whole groups. "time" holds out later rows than it trains on.
 * "group-time" holds out later rows of other groups.
 */
export type SplitterName = "random" | "group" | "time" | "group-time";
