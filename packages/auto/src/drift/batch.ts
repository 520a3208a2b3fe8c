import { type CategoryColumn, type Column, Table, TabwiseError } from "@tabwise/core";
import { allRows, plural } from "@tabwise/core/toolkit";
import { findName } from "@tabwise/datasets/toolkit";
import type { Context } from "../context.js";
import { type Extra, readRows } from "../input/read-rows.js";
import { assertHasRows, isMissing, type Source } from "../input/source.js";
import { type Expected, type Schema, tellsTime } from "../schema/schema.js";
import { binBatch, compareColumns, type Drift, ranked } from "./drift.js";

/** Unlabelled rows that are judged together. */
export interface Batch {
  readonly features: Table;
  readonly emptyRows: number;
  /** The column of the schema's `group`, if the batch has it. */
  readonly groups?: CategoryColumn;
  /** The column that was asked for beside the model's. */
  readonly extra?: Column;
}

/** A row with no value says nothing of its class, yet would get the same guess as every other such row. */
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
  const filled = allRows(total).filter((row) => features.columns.some((column) => !isMissing(column, row)));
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
    emptyRows: count,
    extra: extra && kept[0],
    groups: group ? (kept.at(-1) as CategoryColumn) : undefined,
  };
}

/** New rows have new dates. Only those that could not be later, or that are lost, point to a fault. */
function hasOnlyAged(column: Column, schema: Schema): boolean {
  const known = schema.columns.find(({ name }) => name === column.name);
  if (!known || !("quantiles" in known) || column.type === "category" || !tellsTime(known, schema))
    return false;
  const [missing, early] = [Number.isNaN, (value: number): boolean => value < known.quantiles[0]].map(
    (test) => column.values.filter(test).length / column.values.length,
  );
  return missing <= known.missingRate + 0.1 && early <= 0.1;
}

export function findDrift(
  { features, groups, emptyRows }: Batch,
  schema: Schema,
  { warnings }: Context,
): Drift {
  const aged = new Set(
    features.columns.filter((column) => hasOnlyAged(column, schema)).map(({ name }) => name),
  );
  const compared = compareColumns(binBatch(features, schema, groups), schema, {
    judges: ({ name }) => !aged.has(name),
  });
  const columns = ranked(
    compared.map((column) =>
      column.drifted && aged.has(column.name)
        ? { ...column, drifted: false, reason: "it covers another period, as the dates of new rows do" }
        : column,
    ),
  );
  return {
    drifted: columns.some(({ drifted }) => drifted),
    rows: features.rowCount,
    emptyRows,
    columns,
    warnings,
  };
}
