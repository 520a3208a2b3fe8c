import type { Column } from "@tabwise/core";
import { compareLabels } from "@tabwise/core/toolkit";

interface Counts {
  readonly missing: number;
  /** Among the cells that are not missing. */
  readonly distinct: number;
}

export interface NumericProfile extends Counts {
  readonly sorted: Float64Array;
}

export interface CategoryProfile extends Counts {
  /** The commonest first. */
  readonly tally: readonly { readonly value: string; readonly count: number }[];
}

export function profileValues(values: Float64Array): NumericProfile {
  // NaN sorts last.
  const all = values.toSorted();
  const sorted = all.subarray(0, all.findLastIndex((value) => !Number.isNaN(value)) + 1);
  let distinct = 0;
  for (let i = 0; i < sorted.length; i++) if (i === 0 || sorted[i] !== sorted[i - 1]) distinct++;
  return { missing: values.length - sorted.length, distinct, sorted };
}

export function profileLevels({ codes, levels }: Column & { type: "category" }): CategoryProfile {
  const counts = new Int32Array(levels.length);
  let missing = 0;
  for (const code of codes) {
    if (code < 0) missing++;
    else counts[code]++;
  }
  const tally = levels
    .map((value, code) => ({ value, count: counts[code] }))
    .filter(({ count }) => count > 0)
    .sort((a, b) => b.count - a.count || compareLabels(a.value, b.value));
  return { missing, distinct: tally.length, tally };
}

export function profile(column: Column): NumericProfile | CategoryProfile {
  return column.type === "category" ? profileLevels(column) : profileValues(column.values);
}
