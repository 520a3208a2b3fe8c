import { open, stat } from "node:fs/promises";
import type { ColumnSummary } from "@tabwise/auto";
import { isModelFile, plural } from "@tabwise/core/toolkit";
import { match, P } from "ts-pattern";
import { type Command, defineCommand } from "../command.js";
import { jsonFlag } from "../flags.js";
import { FILE_FORMATS, openTableFile, readerFlags, typesFlag } from "../tables.js";
import { alignColumns, formatNumber, shorten } from "../terminal/format.js";

/** A pipe can be read only once, so it is taken for a table. So is a file that cannot be read: that reader says why. */
async function holdsModel(path: string): Promise<boolean> {
  const isFile = path !== "-" && (await stat(path).catch(() => undefined))?.isFile();
  const handle = isFile ? await open(path).catch(() => undefined) : undefined;
  if (!handle) return false;
  const { buffer, bytesRead } = await handle.read().finally(() => handle.close());
  return isModelFile(buffer.subarray(0, bytesRead));
}

function describeValues(summary: ColumnSummary): string {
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
    "Given a saved model, it shows the target, the score, and the columns that the model expects.",
  ],
  example: "tabwise inspect customers.csv",
  flags: { json: jsonFlag, ...readerFlags, types: typesFlag },

  async run([path], flags, terminal): Promise<void> {
    if (await holdsModel(path)) {
      const { inspectModel } = await import("../model-summary.js");
      return inspectModel(path, flags.json, terminal);
    }
    const { inspectTable } = await import("@tabwise/auto");
    const { file, options } = await openTableFile(path, flags, terminal);
    const types = Object.fromEntries(flags.types ?? []);
    const { table, columns } = await inspectTable(file, { types, ...options("Reading") });
    if (flags.json) {
      const figures = columns.map(({ flaw: _flaw, task: _task, ...column }) => column);
      return terminal.printJson({ rows: table.rowCount, columns: figures });
    }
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
