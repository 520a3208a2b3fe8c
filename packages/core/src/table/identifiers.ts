import type { CategoryColumn } from "./column.js";

type Cells = Pick<CategoryColumn, "codes" | "levels">;

/** Fewer values are a small category, however seldom each occurs. */
const FEWEST_IDENTIFIERS = 8;
/** The share of an identifier's cells that have a value of their own. */
const UNIQUE_SHARE = 0.9;

/** For each level, 1 if it occurs in two rows or more. With `groups`, those rows must be of different groups. */
export function repeatedLevels({ codes, levels }: Cells, groups?: Int32Array): Uint8Array {
  const first = new Int32Array(levels.length).fill(-1);
  const isRepeated = new Uint8Array(levels.length);
  for (let row = 0; row < codes.length; row++) {
    const [code, owner] = [codes[row], groups ? groups[row] : row];
    if (code < 0) continue;
    if (first[code] < 0) first[code] = owner;
    else if (first[code] !== owner) isRepeated[code] = 1;
  }
  return isRepeated;
}

/** Whether nearly every value belongs to one row or one group. `counts` are the rows of each level. */
export function isIdentifier(counts: Int32Array, isRepeated: Uint8Array): boolean {
  let [present, filled, unique] = [0, 0, 0];
  for (const [code, count] of counts.entries()) {
    present += Math.min(1, count);
    filled += count;
    if (!isRepeated[code]) unique += count;
  }
  return present >= FEWEST_IDENTIFIERS && unique >= UNIQUE_SHARE * filled;
}
