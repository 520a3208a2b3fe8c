// One pass over each column, for the signs of a broken feed. Subtler changes are for `drift`.
import type { CategoryColumn, Column, NumericColumn, Warning } from "@tabwise/core";
import { describe, describeList, plural } from "@tabwise/core/toolkit";
import { percent, showValue } from "../format.js";
import { binCount, binsOf, tally } from "../schema/bins.js";
import {
  type CategorySchema,
  type ColumnSchema,
  type NumericSchema,
  type Schema,
  type TextSchema,
  tellsTime,
} from "../schema/schema.js";
import { sum, twoShareStatistic } from "../statistics.js";
import { FOREIGN_TEXT } from "../text/reasons.js";
import { BLANK_BIN, FOREIGN_BIN } from "../text/summary.js";

/** Chance exceeds this about once in 4,000 columns. */
const SIGNIFICANT = 12;
/** A smaller rise in a share of the rows is left to `drift`. */
const LARGE_RISE = 0.2;
const FEWEST_OUTSIDE = 5;
/** Fewer rows may be alike by chance, or because they are one customer's. */
const FEWEST_ALIKE = 20;
const FEW = 0.05;
const NEARLY_ALL = 0.9;

const CHECK_FEED = "Check the source of these rows";

function hasRisen(count: number, total: number, rate: number, { rows }: Schema): boolean {
  return (
    count / total - rate >= LARGE_RISE && twoShareStatistic(count, total, rate * rows, rows) > SIGNIFICANT
  );
}

const inRows = (count: number, total: number): string =>
  count === total ? (total === 1 ? "this row" : `all ${total} rows`) : `${count} of ${total} rows`;

function blank({ name, missingRate }: ColumnSchema, count: number, total: number, schema: Schema): Warning[] {
  if (!hasRisen(count, total, missingRate, schema)) return [];
  const before = missingRate === 0 ? "never was" : `was in ${percent(missingRate)} of the rows`;
  const message = `Column ${describe(name)} is empty in ${inRows(count, total)}, but ${before} in training. ${CHECK_FEED}.`;
  return [{ code: "COLUMN_BLANK", message, column: name, count, total }];
}

function constant(
  known: ColumnSchema,
  value: string,
  count: number,
  total: number,
  schema: Schema,
): Warning[] {
  const { name, commonestShare } = known;
  if (count < FEWEST_ALIKE || tellsTime(known, schema) || count * Math.log(commonestShare) > -SIGNIFICANT)
    return [];
  if (commonestShare > NEARLY_ALL) return [];
  const message = `Column ${describe(name)} has only the value ${value}, in ${plural(count, "row")}, but it varied in training. ${CHECK_FEED}, unless you chose them by it.`;
  return [{ code: "COLUMN_CONSTANT", message, column: name, count, total }];
}

/** Beyond these, a single value is suspect. A long tail and a small table both leave more room. */
export function farLimits(
  { quantiles: [min, low, median, high, max] }: NumericSchema,
  rows: number,
): [number, number] {
  const room = (tail: number, body: number): number =>
    Math.max(tail, (max - min) / 4) * Math.min(10, Math.max(1.5, tail / body / 1.5 || 0)) * (1 + 50 / rows);
  return [min - room(median - min, median - low), max + room(max - median, high - median)];
}

function checkNumbers({ values }: NumericColumn, known: NumericSchema, schema: Schema): Warning[] {
  const { name, type, quantiles } = known;
  const [min, low, , high, max] = quantiles;
  const [farBelow, farAbove] = farLimits(known, schema.rows);
  let [missing, under, over, outside, far] = [0, 0, 0, 0, 0];
  let [least, most] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (value < least) least = value;
    if (value > most) most = value;
    if (value >= low && value <= high) continue;
    if (value < low) under++;
    else if (value > high) over++;
    else missing++;
    if (value < min || value > max) outside++;
    if (value < farBelow || value > farAbove) far++;
  }
  const total = values.length;
  const present = total - missing;
  const show = (value: number): string => showValue(value, type);
  const warnings = blank(known, missing, total, schema);
  if (least === most) warnings.push(...constant(known, show(least), present, total, schema));
  if (type === "boolean") return warnings;

  const unusual = (count: number, what: string, range: string): Warning[] => {
    const found = least === most ? `It is ${show(least)}` : `They run from ${show(least)} to ${show(most)}`;
    const message = `Column ${describe(name)} is ${what} in ${inRows(count, total)}. ${found}; in training, ${range}. Check its unit and its format.`;
    return [...warnings, { code: "OUT_OF_RANGE", message, column: name, count, total }];
  };
  const whole = `the values ran from ${show(min)} to ${show(max)}`;
  if (far > 0) return unusual(far, "far outside its range", whole);
  if (tellsTime(known, schema)) return warnings;
  if (outside >= FEWEST_OUTSIDE && hasRisen(outside, present, 2 / (schema.rows + 1), schema))
    return unusual(outside, "outside its range", whole);
  const crowded = Math.max(under, over);
  if (present < FEWEST_ALIKE || crowded < NEARLY_ALL * present || least === most) return warnings;
  return unusual(
    crowded,
    `unusually ${under > over ? "low" : "high"}`,
    `nine in ten lay from ${show(low)} to ${show(high)}`,
  );
}

function checkLevels({ codes, levels }: CategoryColumn, known: CategorySchema, schema: Schema): Warning[] {
  const { name, unlistedRate } = known;
  const counts = new Int32Array(levels.length + 1);
  for (let row = 0; row < codes.length; row++) counts[codes[row] + 1]++;
  const total = codes.length;
  const used = levels.filter((_, code) => counts[code + 1] > 0);
  const warnings = blank(known, counts[0], total, schema);
  if (used.length === 1)
    warnings.push(...constant(known, describe(used[0]), total - counts[0], total, schema));

  const listed = new Set(known.levels);
  const count = levels.reduce(
    (unseen, level, code) => unseen + (listed.has(level) ? 0 : counts[code + 1]),
    0,
  );
  // New values turn up about as often as rare ones did in training (Good, 1953).
  const expected = (total * known.rareLevels) / schema.rows;
  const isUsual =
    unlistedRate > 0
      ? !hasRisen(count, total, unlistedRate, schema)
      : count <= Math.min(FEW * total, expected + 4 * Math.sqrt(expected));
  if (count === 0 || isUsual) return warnings;
  const names = describeList(used.filter((level) => !listed.has(level)));
  const message =
    unlistedRate === 0
      ? `Column ${describe(name)} has values that the model never saw, in ${plural(count, "row")}: ${names}. They count as missing.`
      : `Column ${describe(name)} has new or rare values in ${inRows(count, total)}, where ${percent(unlistedRate)} were expected: ${names}. ${CHECK_FEED}.`;
  return [...warnings, { code: "UNSEEN_LEVELS", message, column: name, count, total }];
}

function checkText(column: CategoryColumn, known: TextSchema, schema: Schema): Warning[] {
  const { name, counts } = known;
  const bins = binsOf(column, known);
  const { [BLANK_BIN]: blanks, [FOREIGN_BIN]: count } = tally(bins, binCount(known));
  const total = bins.length;
  const warnings = blank(known, blanks, total, schema);
  const filled = column.codes.filter((_, row) => bins[row] !== BLANK_BIN);
  if (new Set(filled).size === 1)
    warnings.push(...constant(known, describe(column.levels[filled[0]]), filled.length, total, schema));
  const rate = sum(counts.map((ofClass) => ofClass[FOREIGN_BIN])) / schema.rows;
  if (!hasRisen(count, total, rate, schema)) return warnings;
  const message = `The texts of column ${describe(name)} ${FOREIGN_TEXT}, in ${inRows(count, total)}, so the model can hardly read them. Check their language and their encoding.`;
  return [...warnings, { code: "UNSEEN_WORDS", message, column: name, count, total }];
}

/** The column has the type that the schema gives. */
export function checkColumn(column: Column, known: ColumnSchema, schema: Schema): Warning[] {
  if (known.type === "text") return checkText(column as CategoryColumn, known, schema);
  return known.type === "category"
    ? checkLevels(column as CategoryColumn, known, schema)
    : checkNumbers(column as NumericColumn, known, schema);
}
