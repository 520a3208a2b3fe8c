import type { Column, ColumnType } from "@tabwise/core";
import { breathe, plural } from "@tabwise/core/toolkit";
import { type CategoryProfile, profileLevels, profileValues } from "@tabwise/datasets/internal";
import { match, P } from "ts-pattern";
import { type Command, defineCommand } from "../command.js";
import { jsonFlag } from "../flags.js";
import { FILE_FORMATS, openTableFile, readerFlags, resolveTypes, typesFlag } from "../tables.js";
import { alignColumns, formatNumber, shorten } from "../terminal/format.js";

const COMMONEST = 3;

/** The JSON form of one column. */
interface Summary {
  readonly name: string;
  readonly type: ColumnType;
  readonly missing: number;
  readonly distinct: number;
  readonly min?: number | string;
  readonly max?: number | string;
  readonly mean?: number;
  readonly top?: readonly { readonly value: string | boolean; readonly count: number }[];
}

type Figures = Omit<Summary, "name" | "type">;

function levelFigures({ missing, distinct, tally }: CategoryProfile): Figures {
  return { missing, distinct, top: tally.slice(0, COMMONEST) };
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

function summarise(column: Column): Summary {
  const { name, type } = column;
  const figures =
    column.type === "category"
      ? levelFigures(profileLevels(column))
      : valueFigures(column.type, column.values);
  return { name, type, ...figures };
}

function describeValues(summary: Summary): string {
  const day = (time: string): string => time.replace("T00:00:00.000Z", "").replace(".000Z", "Z");
  return match(summary)
    .with({ min: P.string, max: P.string }, ({ min, max }) => `${day(min)} to ${day(max)}`)
    .with(
      { min: P.number, max: P.number, mean: P.number },
      ({ min, max, mean }) => `${formatNumber(min)} to ${formatNumber(max)}, mean ${formatNumber(mean)}`,
    )
    .otherwise(({ top = [], distinct }) => {
      const shown = top.map(({ value, count }) => `${shorten(String(value), 20)} (${count})`);
      return [...shown, ...(distinct > top.length ? ["…"] : [])].join(", ");
    });
}

export const command: Command = defineCommand({
  operands: ["FILE"],
  description: [
    "Shows how a table is read: each column's type, its missing cells and its values.",
    FILE_FORMATS,
  ],
  example: "tabwise inspect customers.csv",
  flags: { json: jsonFlag, ...readerFlags, types: typesFlag },

  async run([path], flags, terminal): Promise<void> {
    const file = await openTableFile(path, flags, terminal);
    const table = await file.read({ types: Object.fromEntries(resolveTypes(file, flags.types)) });
    const columns: Summary[] = [];
    for (const column of table.columns) {
      await breathe(terminal.signal);
      columns.push(summarise(column));
    }
    if (flags.json) return terminal.printJson({ rows: table.rowCount, columns });
    const rows = columns.map((column) => [
      shorten(column.name, 40),
      column.type,
      String(column.missing),
      String(column.distinct),
      describeValues(column),
    ]);
    return terminal.print([
      `${plural(table.rowCount, "row")}, ${plural(columns.length, "column")}`,
      "",
      ...alignColumns([["Column", "Type", "Missing", "Distinct", "Values"], ...rows], [2, 3]),
    ]);
  },
});
