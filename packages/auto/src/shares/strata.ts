import type { Schema } from "../schema/schema.js";
import { sum } from "../statistics.js";

/** Some of a batch's rows. */
export interface Stratum {
  /** Of the training rows that they should be like. @defaultValue that of all rows */
  readonly schema?: Schema;
  /** How many there are of each class, as estimated. */
  readonly rows: readonly number[];
}

const sizeOf = (schema: Schema, k: number): number => sum(schema.columns[0].counts[k]);

/** The schema that training would give if each class were spread over the strata as it is in the batch. */
export function joinStrata(whole: Schema, strata: readonly Stratum[]): Schema {
  const weights = whole.columns[0].counts.map((_, k) => {
    const rows = new Map<Schema, number>();
    for (const { schema = whole, rows: counts } of strata) {
      const source = sizeOf(schema, k) > 0 ? schema : whole;
      // A class whose share is estimated as 0 may still have a few rows.
      rows.set(source, (rows.get(source) ?? 0) + Math.max(counts[k], sum(counts) / 100));
    }
    const ofEachRow = [...rows].map(([schema, count]) => ({
      schema,
      count,
      weight: count / Math.max(1, sizeOf(schema, k)),
    }));
    // Scales the counts to Kish's effective number of rows.
    const scale =
      sum(ofEachRow.map(({ count }) => count)) / sum(ofEachRow.map(({ count, weight }) => count * weight));
    return ofEachRow.map(({ schema, weight }) => ({ schema, weight: scale * weight }));
  });
  const columns = whole.columns.map((column, at) => ({
    ...column,
    counts: column.counts.map((bins, k) =>
      bins.map((_, bin) =>
        sum(weights[k].map(({ schema, weight }) => weight * schema.columns[at].counts[k][bin])),
      ),
    ),
  }));
  return { ...whole, columns };
}
