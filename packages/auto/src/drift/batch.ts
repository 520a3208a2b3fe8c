import { type CategoryColumn, type Column, Table, TabwiseError } from "@tabwise/core";
import { allRows, plural } from "@tabwise/core/toolkit";
import { findName } from "@tabwise/datasets/toolkit";
import type { Context } from "../context.js";
import { type Extra, readRows } from "../input/read-rows.js";
import { assertHasRows, isMissing, type Source } from "../input/source.js";
import { type Expected, tellsTime } from "../schema/schema.js";

/** Unlabelled rows that are judged together. */
export interface Batch {
  readonly features: Table;
  /** Where those rows stand among all. */
  readonly positions: Int32Array;
  readonly emptyRows: number;
  /** The column of the schema's `group`, if the batch has it. */
  readonly groups?: CategoryColumn;
  /** The column that was asked for beside the model's. */
  readonly extra?: Column;
}

const hasValue = (column: Column, row: number): boolean =>
  !isMissing(column, row) && (column.type !== "category" || /\S/.test(column.levels[column.codes[row]]));

/** A row with no value but its date says nothing of its class, yet would get the same guess as every other such row. */
export async function readBatch(
  source: Source,
  expected: Expected,
  extra: Extra | undefined,
  strict: boolean | undefined,
  context: Context,
): Promise<Batch> {
  const group = expected.schema?.group && findName(expected.schema.group.name, source.columnNames);
  const extras = [...(extra ? [extra] : []), ...(group ? [{ name: group, type: "category" } as const] : [])];
  const { features, extras: others } = await readRows(
    source,
    expected,
    { extras, keepEmptyRows: true, strict },
    context,
  );
  assertHasRows(features, source);
  const total = features.rowCount;
  const undated = features.columns.filter((column) => !tellsTime(column, expected.schema ?? {}));
  const telling = undated.length > 0 ? undated : features.columns;
  const filled = allRows(total).filter((row) => telling.some((column) => hasValue(column, row)));
  const count = total - filled.length;
  if (filled.length === 0)
    throw new TabwiseError(
      "INVALID_INPUT",
      `${source.name} has no value in any of the columns that the model reads.`,
    );
  const message = `Left out ${plural(count, "row")} of ${total} with no value in any column that the model reads.`;
  if (count > 0) context.onWarning({ code: "EMPTY_ROWS_LEFT_OUT", message, count, total });
  const kept = others.map((column) => new Table([column]).take(filled).columns[0]);
  return {
    features: count > 0 ? features.take(filled) : features,
    positions: filled,
    emptyRows: count,
    extra: extra && kept[0],
    groups: group ? (kept.at(-1) as CategoryColumn) : undefined,
  };
}
