import type { Matrix, Table } from "@tabwise/core";
import { zeros } from "@tabwise/core/toolkit";
import type { Opened } from "../loaders/lines.js";
import { fileError, type Reader } from "../reader.js";
import { readPlainCsv } from "./plain-csv.js";

/** How far from 1 the organisers let a row of shares sum. */
const TOLERANCE = 1e-3;

/** A sample's file. Only training files have labels. */
export interface SampleFile {
  readonly instances: Matrix | string[];
  readonly labels?: number[];
}

function matrixOf({ columns, rowCount }: Table, reader: Reader): Matrix {
  const matrix = zeros(rowCount, columns.length);
  for (const [position, column] of columns.entries()) {
    const values = column.type === "category" ? new Float64Array() : column.values;
    for (let row = 0; row < rowCount; row++) {
      if (!Number.isFinite(values[row]))
        throw fileError(reader, `row ${row + 1} has no value in column ${column.name}.`);
      matrix.data[row * columns.length + position] = values[row];
    }
  }
  return matrix;
}

/** `dimension` is undefined for text. */
export async function readSampleFile(file: Opened, dimension: number | undefined): Promise<SampleFile> {
  const table = await readPlainCsv(file, (names) =>
    dimension === undefined
      ? [...(names.includes("label") ? [["label", "number"] as const] : []), ["text", "category"]]
      : names.map((name) => [name, "number"]),
  );
  if (table.rowCount === 0) throw fileError(file.reader, "it has no rows.");
  const [first] = table.columnNames;
  const isLabelled = first === "label" || table.columns.length - 1 === dimension;
  const rest = isLabelled ? table.drop(first) : table;
  return {
    instances:
      dimension === undefined
        ? rest.column("text").map((text) => String(text ?? ""))
        : matrixOf(rest, file.reader),
    labels: isLabelled ? Array.from(matrixOf(table.select(first), file.reader).data) : undefined,
  };
}

/** The true class shares of each sample, by its id. They are scaled to sum to 1. */
export async function readPrevalences(file: Opened): Promise<Float64Array[]> {
  const { reader } = file;
  const table = await readPlainCsv(file, (names) => {
    if (
      names.length < 3 ||
      names.some((name, position) => name !== (position === 0 ? "id" : String(position - 1)))
    ) {
      throw fileError(reader, "its header is not id, 0, 1 and so on.");
    }
    return names.map((name) => [name, "number"]);
  });
  const rows = matrixOf(table, reader).toArray();
  if (rows.length === 0) throw fileError(reader, "it has no rows.");
  return rows
    .sort((a, b) => a[0] - b[0])
    .map(([id, ...shares], position) => {
      if (id !== position)
        throw fileError(reader, `its ids must count from 0, but ${id} is where ${position} belongs.`);
      const sum = shares.reduce((total, share) => total + share, 0);
      if (Math.abs(sum - 1) > TOLERANCE || shares.some((share) => share < 0 || share > 1)) {
        throw fileError(
          reader,
          `the shares of sample ${id} must lie from 0 to 1 and sum to 1, but they are ${shares.join(", ")}.`,
        );
      }
      return Float64Array.from(shares, (share) => share / sum);
    });
}
