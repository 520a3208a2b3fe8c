import type { CategoryColumn, Column, NumericColumn, Table, Warning } from "@tabwise/core";
import { allRows } from "@tabwise/core/toolkit";
import { percent, showValue } from "../format.js";
import { farLimits } from "../input/checks.js";
import { groupCodes } from "../input/row-columns.js";
import { binCount, binsOf, tally } from "../schema/bins.js";
import type { ColumnSchema, Schema } from "../schema/schema.js";
import { rowsByCode } from "../statistics.js";
import { independence, typicalGroupSize } from "./likeness.js";
import { type Gap, gapsFromMixture, type Independence } from "./mixture.js";
import { describeGap } from "./reasons.js";

/** One column of a batch, beside training. */
export interface ColumnDrift {
  /** The column. */
  readonly name: string;
  /** Whether it moved by more than chance, and by enough to matter. */
  readonly drifted: boolean;
  /** What changed most, in words. */
  readonly reason: string;
  /** The Hellinger distance from what was expected: 0 for no change, and 1 for no overlap. */
  readonly distance: number;
  /** The distance beyond which it counts as drifted. It is higher for a small batch. */
  readonly threshold: number;
}

/** What `drift` finds. */
export interface Drift {
  /** Whether any column drifted. */
  readonly drifted: boolean;
  /** The rows that were compared. */
  readonly rows: number;
  /** The rows that were left out, as they had no value in any column. */
  readonly emptyRows: number;
  /** Those that drifted first, then by distance. */
  readonly columns: readonly ColumnDrift[];
  /** All that `onWarning` heard. */
  readonly warnings: readonly Warning[];
}

/** A batch whose rows are sorted into the schema's bins once, for any number of comparisons. */
export interface BinnedBatch {
  readonly features: Table;
  readonly bins: readonly Uint8Array[];
  /** The column of the schema's `group`, if the batch has it. */
  readonly groups?: CategoryColumn;
}

export function binBatch(features: Table, schema: Schema, groups?: CategoryColumn): BinnedBatch {
  return { features, groups, bins: schema.columns.map((known, at) => binsOf(features.columns[at], known)) };
}

/** A few values far beyond the range hardly move a histogram, but are no accident. */
const FAR_SHARE = 0.01;
const FEWEST_FAR = 3;

function describeFar(
  column: Column,
  known: ColumnSchema,
  rows: Int32Array,
  schema: Schema,
): string | undefined {
  if (known.type !== "number") return undefined;
  const { values } = column as NumericColumn;
  const [below, above] = farLimits(known, schema.rows);
  const far = rows.filter((row) => values[row] < below || values[row] > above).length;
  if (far < Math.min(rows.length, Math.max(FEWEST_FAR, FAR_SHARE * rows.length))) return undefined;
  const [min, max] = [known.quantiles[0], known.quantiles[4]].map((value) => showValue(value, "number"));
  return `${percent(far / rows.length)} of the rows lie far outside its range in training, ${min} to ${max}`;
}

export interface Scope {
  /** @defaultValue all */
  readonly rows?: Int32Array;
  /** How many sets of rows are compared beside each other. They share the chance of a false alarm. @defaultValue 1 */
  readonly tests?: number;
  /** Whether a column's change is to be judged. The others are measured, but have no say in the class shares. */
  judges(column: ColumnSchema): boolean;
}

/** Groups mostly move a column as a whole. That upsets a test more than the same likeness would if it were spread over the bins. */
const LIKENESS_MARGIN = 4;

export function compareColumns(
  batch: BinnedBatch,
  schema: Schema,
  { rows = allRows(batch.features.rowCount), tests = 1, judges }: Scope,
): ColumnDrift[] {
  const { group } = schema;
  const coded = batch.groups && groupCodes(batch.groups, rows);
  const batchSize = coded ? typicalGroupSize(rowsByCode(coded.codes, coded.count)) : 1;
  const independenceOf = (column: number): Independence => {
    const likeness = Math.min(1, LIKENESS_MARGIN * (group?.likeness?.[column] ?? 1));
    return {
      training: independence(group ? schema.rows / group.count : 1, likeness),
      batch: independence(batchSize, likeness),
    };
  };
  const gaps = new Map<ColumnSchema, Gap>();
  const counted = schema.columns.map((known, at) => ({
    known,
    batch: tally(batch.bins[at], binCount(known), rows),
    byClass: known.counts,
    independence: independenceOf(at),
  }));
  const judged = counted.filter(({ known }) => judges(known));
  for (const together of [judged, ...counted.filter(({ known }) => !judges(known)).map((alone) => [alone])]) {
    for (const [at, gap] of gapsFromMixture(together, tests).entries()) gaps.set(together[at].known, gap);
  }
  const columns = schema.columns.map((known, at): ColumnDrift => {
    const gap = gaps.get(known) as Gap;
    const { distance, threshold } = gap;
    const column = batch.features.columns[at];
    const far = distance > threshold ? undefined : describeFar(column, known, rows, schema);
    const moved =
      distance > threshold
        ? describeGap(batch.features.select(known.name).take(rows).columns[0], known, gap)
        : far;
    return {
      name: known.name,
      drifted: moved !== undefined,
      reason: moved ?? "no clear change",
      distance,
      threshold,
    };
  });
  return ranked(columns);
}

export const ranked = (columns: readonly ColumnDrift[]): ColumnDrift[] =>
  columns.toSorted((a, b) => Number(b.drifted) - Number(a.drifted) || b.distance - a.distance);
