import { type Column, TabwiseError } from "@tabwise/core";
import { checkOptions } from "@tabwise/core/toolkit";
import { contextOf } from "../context.js";
import { type Data, type DataOptions, dataRules, openSource } from "../input/open.js";
import { type Expected, type Schema, tellsTime } from "../schema/schema.js";
import { readBatch } from "./batch.js";
import { binBatch, compareColumns, type Drift, ranked } from "./drift.js";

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

export async function drift(expected: Expected, data: Data, given: DataOptions): Promise<Drift> {
  const options = checkOptions("drift", given, dataRules);
  const { schema } = expected;
  if (!schema) {
    throw new TabwiseError(
      "WRONG_MODEL_KIND",
      "This model has no schema to compare rows with. It reads only documents, or it comes from an estimator's own fit or an earlier release. Train it again.",
    );
  }
  const context = contextOf(options);
  const source = await openSource(
    data,
    options,
    context,
    expected.features.map(({ name }) => name),
  );
  const { features, groups, emptyRows } = await readBatch(source, expected, undefined, false, context);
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
    warnings: context.warnings,
  };
}
