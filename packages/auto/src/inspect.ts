import type { Column, ColumnType, Table, Warning } from "@tabwise/core";
import { breathe, checkOptions, type Rules, rule } from "@tabwise/core/toolkit";
import { match } from "ts-pattern";
import { type Flaw, flawOf } from "./columns/flaws.js";
import { type CategoryProfile, profileLevels, profileValues } from "./columns/profile.js";
import { likelyTask, type Task } from "./columns/task.js";
import { contextOf } from "./context.js";
import { type Data, type DataOptions, dataRules, openSource } from "./input/open.js";
import { type FeatureType, featureTypeOf, storedTypes, withTextMarked } from "./text/types.js";
import { type ColumnRoles, checkTypes } from "./training/options.js";
import { resolveTypes } from "./training/training-set.js";

const COMMONEST = 3;

/** How one column is read, and what `train` would make of it. */
export interface ColumnSummary {
  /** The column. */
  readonly name: string;
  /** What its cells are read as. */
  readonly type: FeatureType;
  /** How many cells have no value. */
  readonly missing: number;
  /** How many different values it has. */
  readonly distinct: number;
  /** The smallest number, or the earliest date in ISO 8601. */
  readonly min?: number | string;
  /** The largest number, or the latest date. */
  readonly max?: number | string;
  /** The mean of its numbers. */
  readonly mean?: number;
  /** The three commonest texts or flags. */
  readonly top?: readonly { readonly value: string | boolean; readonly count: number }[];
  /** Why `train` leaves it out, if it does. */
  readonly flaw?: Flaw;
  /** What `train` does with it as the target. Absent for dates. */
  readonly task?: Task;
}

/** The options of `inspectTable`. */
export interface InspectOptions extends DataOptions, Pick<ColumnRoles, "types"> {}

/** What `inspectTable` finds. */
export interface TableSummary {
  /** The rows, as they were read. */
  readonly table: Table;
  /** One for each column. */
  readonly columns: readonly ColumnSummary[];
  /** All that `onWarning` heard. */
  readonly warnings: readonly Warning[];
}

const rules: Rules<InspectOptions> = { ...dataRules, types: rule.object };

type Figures = Omit<ColumnSummary, "name" | "type">;

function levelFigures({ missing, distinct, commonest }: CategoryProfile): Figures {
  return { missing, distinct, top: commonest(COMMONEST) };
}

function valueFigures(type: Exclude<ColumnType, "category">, values: Float64Array): Figures {
  const { missing, distinct, sorted } = profileValues(values);
  if (distinct === 0) return { missing, distinct };
  const [min, max] = [sorted[0], sorted[sorted.length - 1]];
  const figures = match(type)
    .with("number", () => {
      // Dividing first cannot overflow; summing first is exact for whole numbers.
      const total = sorted.reduce((sum, value) => sum + value, 0);
      const share = (sum: number, value: number): number => sum + value / sorted.length;
      return { min, max, mean: Number.isFinite(total) ? total / sorted.length : sorted.reduce(share, 0) };
    })
    .with("date", () => ({ min: new Date(min).toISOString(), max: new Date(max).toISOString() }))
    .with("boolean", () => {
      const trues = sorted.reduce((sum, value) => sum + value, 0);
      const both = [
        { value: false, count: sorted.length - trues },
        { value: true, count: trues },
      ];
      return { top: both.filter(({ count }) => count > 0).sort((a, b) => b.count - a.count) };
    })
    .exhaustive();
  return { missing, distinct, ...figures };
}

function summarise(column: Column, rows: number): ColumnSummary {
  const { name, type } = column;
  const figures =
    column.type === "category"
      ? levelFigures(profileLevels(column))
      : valueFigures(column.type, column.values);
  return {
    name,
    type: featureTypeOf(column),
    ...figures,
    flaw: flawOf(column, rows),
    task: type === "date" ? undefined : likelyTask(column).task,
  };
}

/** Reads a table as `train` does, and describes each column. */
export async function inspectTable(data: Data, options: InspectOptions = {}): Promise<TableSummary> {
  const checked = checkOptions("inspectTable", options, rules);
  checkTypes("inspectTable", checked.types);
  const context = contextOf(checked);
  const source = await openSource(data, checked, context);
  const types = resolveTypes(source, checked.types);
  const table = await source.read({ types: storedTypes(types) });
  const columns: ColumnSummary[] = [];
  for (const column of withTextMarked(table, types).columns) {
    await breathe(context.signal);
    columns.push(summarise(column, table.rowCount));
  }
  return { table, columns, warnings: context.warnings };
}
