import { breathe, describe, isObject } from "@tabwise/core/toolkit";
import { assembled, type CellSource } from "../assemble.js";
import { textPieces } from "../delimited/decode.js";
import { checkRowCount, checkSize, grouped, LIMITS, overLimit } from "../limits.js";
import { fileError, lineName, type OpenFile, type Reader, warnOfIgnored } from "../reader.js";
import type { Contents } from "../source.js";
import { CellCollector, type Collecting, textOf } from "./cell-collector.js";
import { rowsOfDocument } from "./json-shapes.js";
import { JsonSplitter } from "./json-values.js";
import { collecting, gatherTyped } from "./typed-file.js";

/** The share of the progress that parsing takes. */
const PARSING = 0.9;
/** Records that fill less of their table than this do not share their keys. */
const SPARSE_SHARE = 0.01;

/** Sorts rows into columns. A key that first appears in a late record is missing in all before it. */
class JsonColumns {
  readonly names: string[] = [];
  readonly collectors: CellCollector[] = [];
  readonly #lines: number[] = [];
  readonly #positions = new Map<string, number>();
  readonly #shared: Collecting;
  #nameCharacters = 0;
  #cellCount = 0;
  holdsLists: boolean | undefined;

  constructor(reader: Reader) {
    this.#shared = collecting(reader, (row) => this.lineOf(row));
  }

  lineOf(row: number): number {
    return this.#lines[row];
  }

  #checkSize(): void {
    const { rowCount, collectors } = this;
    const { reader } = this.#shared;
    const isTooLarge = collectors.length > LIMITS.columns || rowCount * collectors.length > LIMITS.cells;
    if (isTooLarge && !this.holdsLists && this.#cellCount < SPARSE_SHARE * rowCount * collectors.length) {
      const keys = `its first ${grouped(rowCount)} records have ${grouped(collectors.length)} different keys, such as ${describe(this.names.at(-1))}`;
      const advice = 'If the keys are data, make them values, as in {"key": "a7", "value": 1}.';
      throw fileError(
        reader,
        `${keys}. With a column for each, the table is too large. ${advice}`,
        "LIMIT_EXCEEDED",
      );
    }
    checkSize(reader, rowCount, collectors.length);
  }

  get rowCount(): number {
    return this.#lines.length;
  }

  #addColumn(name: string): number {
    // Nested keys repeat those around them, so the names can be far longer than the file.
    this.#nameCharacters += name.length;
    if (this.#nameCharacters > LIMITS.rowCharacters) {
      const what = `its column names have more than ${grouped(LIMITS.rowCharacters)} characters`;
      throw overLimit(this.#shared.reader, what, "Shorten its keys.");
    }
    this.collectors.push(new CellCollector(this.#shared));
    this.#checkSize();
    return this.names.push(name) - 1;
  }

  /** Fills a column with missing cells up to this row. */
  padded(position: number, rows: number = this.rowCount): CellCollector {
    const collector = this.collectors[position];
    if (collector.length < rows) collector.skipTo(rows);
    return collector;
  }

  #addRecord(record: Readonly<Record<string, unknown>>, prefix: string, line: number): void {
    for (const key of Object.keys(record)) {
      const cell = record[key];
      const name = prefix + key;
      if (isObject(cell)) {
        this.#addRecord(cell, `${name}.`, line);
        continue;
      }
      let position = this.#positions.get(name);
      if (position === undefined) {
        position = this.#addColumn(name);
        this.#positions.set(name, position);
      }
      const collector = this.padded(position, this.rowCount - 1);
      if (collector.length === this.rowCount) throw this.#invalid(line, `gives ${describe(name)} twice`);
      collector.add(cell);
      this.#cellCount++;
    }
  }

  #invalid(line: number, problem: string): Error {
    const { reader } = this.#shared;
    return fileError(reader, `${lineName(reader, line)} ${problem}.`);
  }

  add(row: unknown, line: number): void {
    const { reader } = this.#shared;
    const isList = Array.isArray(row);
    if (isList && this.holdsLists === undefined) {
      this.holdsLists = true;
      for (const name of row) this.#addColumn(reader.header === false ? "" : textOf(name, {}));
      if (reader.header !== false) return;
    }
    this.holdsLists ??= false;
    if (isList !== this.holdsLists)
      throw this.#invalid(line, "differs from the first: one is a list, one a record");
    checkRowCount(reader, this.#lines.push(line));
    this.#checkSize();
    if (isObject(row)) this.#addRecord(row, "", line);
    else if (isList && row.length === this.names.length) {
      for (const [position, cell] of row.entries()) this.collectors[position].add(cell);
    } else throw this.#invalid(line, `does not have ${this.names.length} cells, as the first has`);
  }
}

/** Reads a list of records or of rows, JSON Lines, or one object that holds a table. */
export async function openJson(contents: Contents, given: Reader, head: string): Promise<OpenFile> {
  const isList = /^\s*\[\s*[[{\]]/.test(head);
  // Lines say little in a list, which is often written on a single one.
  let reader: Reader = isList ? { ...given, unit: "row" } : given;
  let columns = new JsonColumns(reader);
  let first: unknown;
  let count = 0;
  let firstLine = 0;
  const splitter = new JsonSplitter(isList, reader, (value, line) => {
    // The first object is held back until it is known not to be the whole file.
    if (++count === 1 && !isList) {
      [first, firstLine] = [value, line];
      return;
    }
    if (count === 2 && !isList) columns.add(first, firstLine);
    columns.add(value, isList ? columns.rowCount + 1 : line);
  });
  const report = (share: number): void => given.onProgress?.({ stage: "read", fraction: PARSING * share });
  for await (const piece of textPieces(contents, reader, () => splitter.line, report)) splitter.push(piece);
  splitter.end();
  if (count === 1 && isObject(first)) {
    reader = { ...given, unit: "row" };
    columns = new JsonColumns(reader);
    for (const row of await rowsOfDocument(first, reader)) {
      if (columns.rowCount % 1000 === 0) await breathe(reader.signal);
      columns.add(row, columns.rowCount + 1);
    }
  }
  const { names, rowCount } = columns;
  if (names.length === 0) throw fileError(reader, "it is empty: its JSON has no rows with named values.");
  const hasHeader = reader.header !== false || !columns.holdsLists;
  if (hasHeader && reader.header !== 1) warnOfIgnored(reader, "this JSON file", "header");
  const gather: CellSource["gather"] = (reading) =>
    gatherTyped(
      {
        rowCount,
        columnCount: names.length,
        numberColumns: columns.collectors.flatMap(({ startsWithNumber }, position) =>
          startsWithNumber ? position : [],
        ),
        lineOf: (row) => columns.lineOf(row),
        column: (position) => columns.padded(position),
      },
      reading,
      PARSING,
    );
  return assembled({ hasHeader, header: names, gather }, reader);
}
