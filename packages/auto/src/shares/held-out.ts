// How the classifier erred on rows that it had not seen, which is what a quantifier corrects for.

import { type Column, type Matrix, Table } from "@tabwise/core";
import { allRows, type Field, takeRows } from "@tabwise/core/toolkit";
import { rowArgmax } from "@tabwise/tensor/toolkit";
import type { HeldOutPredictions } from "@tabwise/xrfm";
import { independence, typicalGroupSize } from "../drift/likeness.js";
import { likenessWithin, rowsByCode } from "../statistics.js";

/** Sorted by class, then by output, so that nothing tells which row of the table each was. */
export interface HeldOutClasses {
  readonly labels: Int32Array;
  readonly probabilities: Matrix;
  /** The columns that tell the time, and the probabilities with those left empty. */
  readonly undated?: { readonly columns: readonly string[]; readonly probabilities: Matrix };
  /** How many independent rows each counts as: under 1 if rows repeat a customer. */
  readonly independence: number;
}

export function blanked(table: Table, names: readonly string[]): Table {
  const blank = (column: Column): Column =>
    column.type === "category"
      ? { ...column, codes: column.codes.map(() => -1) }
      : { ...column, values: column.values.map(() => Number.NaN) };
  return new Table(table.columns.map((column) => (names.includes(column.name) ? blank(column) : column)));
}

function independenceOf(own: Float64Array, labels: Int32Array, groups: Int32Array): number {
  const [sums, counts] = [new Map<number, number>(), new Map<number, number>()];
  for (const [row, label] of labels.entries()) {
    sums.set(label, (sums.get(label) ?? 0) + own[row]);
    counts.set(label, (counts.get(label) ?? 0) + 1);
  }
  const centred = own.map(
    (value, row) => value - (sums.get(labels[row]) ?? 0) / (counts.get(labels[row]) ?? 1),
  );
  const members = rowsByCode(groups, groups.reduce((most, group) => Math.max(most, group)) + 1);
  return independence(typicalGroupSize(members), likenessWithin(centred, members));
}

interface Training {
  readonly features: Table;
  readonly labels: Int32Array;
  readonly groups?: Int32Array;
  readonly dates: readonly string[];
}

/** Also gives the training row that each sorted one came from. */
export async function sortHeldOut(
  held: HeldOutPredictions,
  { features, labels: all, groups, dates }: Training,
): Promise<{ heldOut: HeldOutClasses; rows: Int32Array }> {
  const isUndated = dates.length > 0 && dates.length < features.columns.length;
  const undated = isUndated ? await held.predict(blanked(features.take(held.rows), dates)) : undefined;
  const outputs = undated ?? held.values;
  const labels = held.rows.map((row) => all[row]);
  const likeliest = rowArgmax(outputs);
  const own = Float64Array.from(labels, (label, row) => outputs.get(row, label));
  const order = allRows(labels.length).sort(
    (a, b) => labels[a] - labels[b] || likeliest[a] - likeliest[b] || own[a] - own[b],
  );
  const rows = order.map((at) => held.rows[at]);
  const heldOut = {
    labels: order.map((at) => labels[at]),
    probabilities: takeRows(held.values, order),
    undated: undated && { columns: dates, probabilities: takeRows(undated, order) },
    independence: groups
      ? independenceOf(
          own,
          labels,
          held.rows.map((row) => groups[row]),
        )
      : 1,
  };
  return { heldOut, rows };
}

export function readHeldOut(field: Field, classCount: number): HeldOutClasses {
  const labels = field.get("labels").integers();
  const isSorted = labels.every((label, row) => label >= (labels[row - 1] ?? 0) && label < classCount);
  if (!isSorted) throw field.get("labels").invalid("sorted classes");
  const probabilities = (of: Field): Matrix => of.get("probabilities").matrix(labels.length, classCount);
  const undated = field.get("undated").optional();
  return {
    labels,
    probabilities: probabilities(field),
    undated: undated && {
      columns: undated.get("columns").list((name) => name.string()),
      probabilities: probabilities(undated),
    },
    independence: Math.min(1, field.get("independence").positive()),
  };
}
