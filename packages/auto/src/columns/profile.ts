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

interface LevelCount {
  readonly value: string;
  readonly count: number;
}

export interface CategoryProfile extends Counts {
  /** The commonest first. Each use sorts them, which takes seconds for a million identifiers. */
  readonly tally: readonly LevelCount[];
  /** The first few of `tally`, in one pass. */
  commonest(count: number): readonly LevelCount[];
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
  const entry = (code: number): LevelCount => ({ value: levels[code], count: counts[code] });
  const order = (a: number, b: number): number =>
    counts[b] - counts[a] || compareLabels(levels[a], levels[b]);
  const used = [...counts.keys()].filter((code) => counts[code] > 0);
  return {
    missing,
    distinct: used.length,
    get tally(): LevelCount[] {
      return used.sort(order).map(entry);
    },
    commonest(count): LevelCount[] {
      const best: number[] = [];
      for (const code of used) {
        if (best.length === count && order(code, best[count - 1]) > 0) continue;
        best.push(code);
        best.sort(order).splice(count);
      }
      return best.map(entry);
    },
  };
}

export function profile(column: Column): NumericProfile | CategoryProfile {
  return column.type === "category" ? profileLevels(column) : profileValues(column.values);
}
