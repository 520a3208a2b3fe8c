import { describe } from "@tabwise/core/toolkit";
import { match, P } from "ts-pattern";
import { allBytes } from "../bytes.js";
import { forEachLine, type Opened, strictNumber } from "../loaders/lines.js";
import { fileError, lineName, type Reader } from "../reader.js";
import { readSheet } from "../typed/workbook.js";
import type { UciTask } from "./uci-binary-sets.js";

export interface Example {
  readonly features: readonly number[];
  readonly label: number;
}

type OnRow = (cells: readonly string[], line: number) => void;

/** The workbook's first row numbers the columns to keep from 1 to 23, and its second names them. */
async function forEachCtgRow({ source, reader }: Opened, onRow: OnRow): Promise<void> {
  const { grid } = await readSheet(await allBytes(source.chunks()), { ...reader, sheet: "Data" }).catch(
    (error) => {
      throw error.code === "UNKNOWN_NAME" ? fileError(reader, 'it has no sheet called "Data".') : error;
    },
  );
  const kept = Array.from({ length: 23 }, (_, i) => grid[0]?.indexOf(i + 1) ?? -1);
  // An empty row sets off the footer.
  for (let row = 2; typeof grid[row]?.[kept[22]] === "number"; row++) {
    onRow(
      kept.map((column) => String(grid[row]?.[column] ?? "")),
      row + 1,
    );
  }
}

function exampleOf(cells: readonly string[], line: number, task: UciTask, reader: Reader): Example {
  const { features, labelColumn, positive, codes = {} } = task;
  const invalid = (column: number): Error =>
    fileError(
      reader,
      `${lineName(reader, line)} has ${describe(cells[column] ?? "nothing")} in column ${column + 1}.`,
    );
  const numberAt = (column: number): number => {
    const cell = cells[column] ?? "";
    const value = Object.hasOwn(codes, cell) ? codes[cell] : strictNumber(cell.replace(",", "."));
    if (value === undefined) throw invalid(column);
    return value;
  };
  if (!cells[labelColumn]) throw invalid(labelColumn);
  const isPositive = match(positive)
    .with(P.string, (label) => cells[labelColumn] === label)
    .with(P.number, (label) => numberAt(labelColumn) === label)
    .otherwise(({ above }) => numberAt(labelColumn) > above);
  const [first, last] = features;
  return {
    features: Array.from({ length: last - first + 1 }, (_, i) => numberAt(first + i)),
    label: Number(isPositive),
  };
}

/** Rows with a missing value are left out. */
export async function readExamples(file: Opened, path: string, task: UciTask): Promise<Example[]> {
  const examples: Example[] = [];
  const onRow: OnRow = (cells, line) => {
    if (!cells.includes("?")) examples.push(exampleOf(cells, line, task, file.reader));
  };
  if (path.endsWith(".xls")) await forEachCtgRow(file, onRow);
  else {
    await forEachLine(file, (text, line) => {
      const cells = text.trim().split(task.separator ?? ",");
      if (line > 1 || !task.hasHeader)
        onRow(
          cells.map((cell) => cell.trim()),
          line,
        );
    });
  }
  if (examples.length === 0) throw fileError(file.reader, "it has no rows.");
  return examples;
}
