// Which rows of a table belong together, for scores by group.
import { type CategoryColumn, type NumericColumn, Table, TabwiseError } from "@tabwise/core";
import { describe } from "@tabwise/core/toolkit";
import { showValue } from "../format.js";
import { type Group, groupsOf, PERIODS } from "../input/groups.js";
import type { Source } from "../input/source.js";
import { rowsByCode } from "../statistics.js";

/** Numbers and dates with more different values than this are put in ranges. */
const MOST_VALUES = 31;
const RANGES = 5;
const MOST_GROUPS = 200;

/** Of about equally many rows, each named by its smallest and largest value. */
function rangesOf({ values }: NumericColumn): Group[] {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort();
  const edges = Array.from(
    { length: RANGES },
    (_, at) => sorted[Math.ceil(((at + 1) * sorted.length) / RANGES) - 1],
  );
  const codes = Int32Array.from(values, (value) =>
    Number.isNaN(value) ? RANGES : edges.findIndex((edge) => value <= edge),
  );
  return rowsByCode(codes, RANGES + 1).flatMap((rows, code): Group[] => {
    if (rows.length === 0) return [];
    if (code === RANGES) return [{ name: null, rows }];
    const least = rows.reduce((low, row) => Math.min(low, values[row]), edges[code]);
    const ends = new Set([least, edges[code]].map((value) => showValue(value, "number")));
    return [{ name: [...ends].join(" to "), rows }];
  });
}

/** Places among `rows`, by the cell of each. `written` is the source's column as text, for just those rows. */
export async function slicesOf(source: Source, written: CategoryColumn, rows: Int32Array): Promise<Group[]> {
  const { name } = written;
  const asWritten = groupsOf(new Table([written]).column(name));
  if (asWritten.length <= MOST_VALUES) return asWritten;
  const typed = (await source.read({ columns: [name], onWarning: () => undefined })).take(rows);
  const [column] = typed.columns;
  if (column.type === "number") return rangesOf(column);
  if (column.type === "date") {
    const cells = typed.column(name);
    let periods: Group[] = [];
    for (const period of PERIODS) {
      periods = groupsOf(cells, period);
      if (periods.length <= MOST_VALUES) break;
    }
    return periods;
  }
  if (asWritten.length <= MOST_GROUPS) return asWritten;
  throw new TabwiseError(
    "LIMIT_EXCEEDED",
    `Column ${describe(name)} has ${asWritten.length} different values, but scores are given for at most ${MOST_GROUPS} groups. Choose a coarser column.`,
  );
}
