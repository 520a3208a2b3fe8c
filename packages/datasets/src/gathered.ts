import type { Decoration } from "./cells/decoration.js";
import type { NumericType } from "./cells/spellings.js";
import type { Texts } from "./cells/texts.js";

/** Values that a file stores as such, or that were converted as they were read. */
export interface Values {
  readonly type: NumericType;
  readonly values: Float64Array;
  /** Given if the file stores values. */
  readonly decoration?: Decoration;
}

/** The cells of one column, before its type is decided. */
export type Gathered = Values | Texts;

/** Rows that are not data, in order. The first `emptied` of them stay, as missing cells. */
export interface Removal {
  readonly rows: readonly number[];
  readonly emptied: number;
}

function remove<List extends Float64Array | Int32Array>(
  list: List,
  { rows, emptied }: Removal,
  missing: number,
): List {
  const result = list.slice() as List;
  for (const row of rows.slice(0, emptied)) result[row] = missing;
  const dropped = new Set(rows.slice(emptied));
  return result.filter((_, row) => !dropped.has(row)) as List;
}

export function withoutRows(column: Gathered, removal: Removal): Gathered {
  if (removal.rows.length === 0) return column;
  if ("values" in column) return { ...column, values: remove(column.values, removal, Number.NaN) };
  const all = column.levels.includes("") ? column.levels : [...column.levels, ""];
  const codes = remove(column.codes, removal, all.indexOf(""));
  const counts = new Int32Array(all.length);
  for (const code of codes) counts[code]++;
  const kept = [...all.keys()].filter((code) => counts[code] > 0);
  const recoded = new Int32Array(all.length);
  for (const [now, code] of kept.entries()) recoded[code] = now;
  return {
    ...column,
    levels: kept.map((code) => all[code]),
    counts: kept.map((code) => counts[code]),
    lines: kept.map((code) => column.lines[code] ?? 0),
    codes: codes.map((code) => recoded[code]),
  };
}
