import { TabwiseError } from "../errors.js";
import { isList } from "../matrix.js";
import { describe, plural } from "../messages.js";
import { type Rule, type Rules, rule } from "../options.js";
import type { Cell } from "../table/column.js";
import { SPLITTER_NAMES, type Splitter, type SplitterName } from "./splitter.js";

/** What a fit may know of each row, beside its features and its target. */
export interface RowOptions {
  /** How much each row counts. Only the ratios matter, and 0 drops the row. */
  readonly weights?: ArrayLike<Cell>;
  /** Such as a customer's id. No group is both trained on and held out. A row without one is a group of its own. */
  readonly groups?: ArrayLike<Cell>;
  /** Numbers, Dates, or text such as "2024-03-01". Held-out rows are later than the rows that are trained on. */
  readonly time?: ArrayLike<Cell>;
  /** How rows are held out. @defaultValue by `groups` and `time` where they are given, otherwise at random */
  readonly splitter?: SplitterName | Splitter;
}

const perRow: Rule = { expected: "an array with a value for each row", accepts: isList };

/** The legal values of {@link RowOptions}, to spread into the rules of a `fit`. */
export const rowRules: Rules<RowOptions> = {
  weights: perRow,
  groups: perRow,
  time: perRow,
  splitter: /* @__PURE__ */ rule.either(
    /* @__PURE__ */ rule.oneOf(SPLITTER_NAMES),
    /* @__PURE__ */ rule.implementing("an object with a method folds", "folds"),
  ),
};

const ISO_DATE = /^\d{4}-\d\d(-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)?)?)?$/;
const LOCAL_TIME = /[T ][\d:.]+$/;
/** A lighter row changes nothing, and dividing by its weight could overflow. */
const LEAST_WEIGHT = 1e-12;

export function assertOneForEachRow(name: string, { length }: ArrayLike<unknown>, rowCount: number): void {
  if (length === rowCount) return;
  throw new TabwiseError(
    "SHAPE_MISMATCH",
    `${name} has ${plural(length, "value")}, but X has ${plural(rowCount, "row")}. Give one for each row.`,
  );
}

/** The rows whose weight is not 0. */
export function weightedRows(weights: ArrayLike<Cell>): Int32Array {
  const kept: number[] = [];
  for (let row = 0; row < weights.length; row++) {
    const weight = weights[row];
    if (typeof weight !== "number" || !Number.isFinite(weight) || weight < 0) {
      throw new TabwiseError(
        typeof weight === "number" && !Number.isFinite(weight) ? "NON_FINITE" : "INVALID_INPUT",
        `weights has ${describe(weight)} at row ${row}. A weight is a finite number of at least 0; give 0 to leave a row out.`,
      );
    }
    if (weight > 0) kept.push(row);
  }
  if (kept.length > 0 || weights.length === 0) return Int32Array.from(kept);
  throw new TabwiseError("INVALID_INPUT", "Every weight is 0, so there are no rows to learn from.");
}

/** The weights of `rows` with a mean of 1, or undefined if they are all equal. */
export function readWeights(weights: ArrayLike<Cell>, rows: Int32Array): Float64Array | undefined {
  const kept = Float64Array.from(rows, (row) => weights[row] as number);
  if (kept.every((weight) => weight === kept[0])) return undefined;
  const largest = kept.reduce((a, b) => Math.max(a, b));
  const mean = kept.reduce((sum, weight) => sum + weight / largest, 0) / kept.length;
  // Rounded, so that weights in other units give the very same numbers.
  return kept.map((weight) => Math.max(LEAST_WEIGHT, Math.fround(weight / largest / mean)));
}

function assertVaries(name: string, values: Int32Array | Float64Array): void {
  if (values.length < 2 || values.some((value) => value !== values[0])) return;
  throw new TabwiseError(
    "INVALID_INPUT",
    `${name} is the same in every row, so no rows can be held out by it. Leave it out, or check the column.`,
  );
}

/** The groups of `rows`, numbered in order of first appearance. */
export function readGroups(groups: ArrayLike<Cell>, rows: Int32Array): Int32Array {
  const numbers = new Map<unknown, number>();
  let count = 0;
  const codes = rows.map((row) => {
    const cell: unknown = groups[row];
    const key = cell instanceof Date ? cell.getTime() : cell;
    if (key === null || key === undefined || key === "" || Number.isNaN(key)) return count++;
    if (typeof key === "object" || typeof key === "function") {
      throw new TabwiseError(
        "INVALID_INPUT",
        `groups has ${describe(cell)} at row ${row}. A group is a string, a number, a boolean or a Date.`,
      );
    }
    if (!numbers.has(key)) numbers.set(key, count++);
    return numbers.get(key) as number;
  });
  assertVaries("groups", codes);
  return codes;
}

function timeOf(cell: Cell): number {
  if (cell instanceof Date) return cell.getTime();
  if (typeof cell !== "string") return typeof cell === "number" ? cell : Number.NaN;
  // Without a zone it is read as UTC, so that the order is the same on every machine.
  return ISO_DATE.test(cell) ? Date.parse(LOCAL_TIME.test(cell) ? `${cell}Z` : cell) : Number.NaN;
}

/** The times of `rows`, as numbers. */
export function readTimes(time: ArrayLike<Cell>, rows: Int32Array): Float64Array {
  const times = Float64Array.from(rows, (row) => {
    const value = timeOf(time[row]);
    if (Number.isFinite(value)) return value;
    throw new TabwiseError(
      "INVALID_INPUT",
      `time has ${describe(time[row])} at row ${row}. A time is a finite number, a Date, or text such as "2024-03-01"; drop the rows that have none.`,
    );
  });
  assertVaries("time", times);
  return times;
}
