import { describe } from "@tabwise/core/toolkit";
import type { ColumnSpelling } from "../column-spelling.js";
import type { Selected } from "../names.js";
import { type Reader, warn } from "../reader.js";
import { currencyOf } from "./numbers.js";

/** What a column's numbers measure, as far as its cells or its stored type say. */
export type Decoration = Pick<ColumnSpelling, "percent" | "unit" | "duration">;

const LEVELS_TO_LOOK_AT = 100;
const CODES: Readonly<Record<string, string | undefined>> = { $: "USD", US$: "USD", "€": "EUR", "£": "GBP" };

export function decorationOf(levels: readonly string[]): Decoration {
  const amounts = levels.slice(0, LEVELS_TO_LOOK_AT).filter((text) => /\d/.test(text));
  return {
    percent: amounts.some((text) => text.includes("%")) || undefined,
    unit: amounts.map(currencyOf).find((currency) => currency !== undefined),
  };
}

function changeOf(saved: Decoration, now: Decoration, values: Float64Array): string | undefined {
  if (saved.unit && now.unit && (CODES[saved.unit] ?? saved.unit) !== (CODES[now.unit] ?? now.unit)) {
    return `is in ${describe(now.unit)}, but the earlier file had ${describe(saved.unit)}. The numbers are not converted`;
  }
  if (now.duration && !saved.duration) {
    return `holds durations, which are read in the unit ${describe(now.duration)}, but the earlier file had plain numbers`;
  }
  if (now.percent && !saved.percent) {
    return "has percent signs, so 7.5% is read as 0.075, but the earlier file had plain numbers";
  }
  if (!saved.percent || now.percent) return undefined;
  // A program that takes off the sign also divides by 100, and a person often does not.
  const excess = values.reduce((sum, value) => sum + (Math.sign(Math.abs(value) - 1) || 0), 0);
  return excess > 0 ? "has lost its percent signs, so 7.5 is read as 750%" : undefined;
}

/** Warns if a column of numbers may be on another scale than in the earlier file. */
export function warnOfChange(
  { name, saved }: Selected,
  now: Decoration,
  values: Float64Array,
  reader: Reader,
): void {
  const change = saved && changeOf(saved, now, values);
  if (!change) return;
  const problem = `column ${describe(name)} ${change}. Check that both files use the same scale.`;
  warn(reader, "SPELLING_CHANGED", problem, { column: name });
}
