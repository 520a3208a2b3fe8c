import type { CellObject, WorkBook, WorkSheet } from "@e965/xlsx";
import { describe, describeList, plural, unknownName } from "@tabwise/core/toolkit";
import { compoundStreams, isCompoundFile } from "../archives/compound-file.js";
import { findName } from "../names.js";
import { fileError, type Reader, warn } from "../reader.js";
import { decoding } from "./typed-file.js";

/** The rows of a sheet, by their position in it. Both rows and cells may have holes. */
export type Grid = readonly (readonly unknown[] | undefined)[];

type SheetJs = typeof import("@e965/xlsx");

const DAY = 86_400_000;
/** The serial number of 1 January 1970, in the two date systems. */
const EPOCHS = { 1900: 25_569, 1904: 24_107 };
/** Excel takes 1900 for a leap year, so the days before this one are off by one. */
const FIRST_TRUE_SERIAL = 61;

const rowsOf = (sheet: WorkSheet): CellObject[][] => sheet["!data"] ?? [];

function cellReader({ SSF }: SheetJs, uses1904: boolean): (cell: CellObject) => unknown {
  const dateFormats = new Map<string, boolean>();
  return ({ t: type, v: value, z: format }) => {
    if (type === "e" || type === "z") return null;
    if (typeof value !== "number" || typeof format !== "string") return value;
    // A format such as 000 is how spreadsheets keep the zeros of a code.
    if (/^00+$/.test(format) && Number.isInteger(value) && value >= 0) {
      return String(value).padStart(format.length, "0");
    }
    if (!dateFormats.has(format)) dateFormats.set(format, SSF.is_date(format) && /[dy]|mmm/i.test(format));
    if (!dateFormats.get(format)) return value;
    const days = uses1904 ? value - EPOCHS[1904] : value - EPOCHS[1900] + Number(value < FIRST_TRUE_SERIAL);
    return new Date(Math.round(days * DAY));
  };
}

/** The first sheet that holds a table rather than a cover or a few notes. */
function likeliestSheet({ SheetNames, Sheets, Workbook }: WorkBook, reader: Reader): string {
  const sheets = SheetNames.flatMap((name, position) => {
    const widths = rowsOf(Sheets[name] ?? {}).flatMap((row) => row.filter(({ v }) => v !== undefined).length);
    const cells = widths.reduce((sum, width) => sum + width, 0);
    const isTable = widths.filter((width) => width > 1).length > 1;
    return cells === 0 || Workbook?.Sheets?.[position]?.Hidden ? [] : { name, cells, isTable };
  });
  if (sheets.length === 0) throw fileError(reader, "it is empty: no visible sheet has a cell.");
  const fullest = sheets.reduce((best, sheet) => (sheet.cells > best.cells ? sheet : best));
  const { name } = sheets.find(({ cells, isTable }) => isTable && 10 * cells >= fullest.cells) ?? fullest;
  const others = sheets.map((sheet) => sheet.name).filter((other) => other !== name);
  if (others.length > 0) {
    const advice = `To read another, use ${reader.hint({ sheet: others[0] })}.`;
    warn(
      reader,
      "SHEET_CHOSEN",
      `the sheet ${describe(name)} is read, and not ${describeList(others)}. ${advice}`,
    );
  }
  return name;
}

function gridOf(sheet: WorkSheet, readCell: (cell: CellObject) => unknown, reader: Reader): Grid {
  let uncomputed = 0;
  const grid = rowsOf(sheet).map((row) =>
    row.map((cell) => {
      if (cell.f !== undefined && (cell.v === undefined || cell.t === "z")) uncomputed++;
      return readCell(cell);
    }),
  );
  // A cell that is merged downwards labels each of its rows.
  for (const { s: first, e: last } of sheet["!merges"] ?? []) {
    for (let row = first.r + 1; first.c === last.c && row <= last.r && grid[row]; row++) {
      grid[row][first.c] = grid[first.r]?.[first.c];
    }
  }
  if (uncomputed > 0) {
    const advice = "They count as missing. Open the file in a spreadsheet program and save it.";
    warn(
      reader,
      "FORMULAS_NOT_COMPUTED",
      `it stores no result for ${plural(uncomputed, "formula")}. ${advice}`,
    );
  }
  return grid;
}

/** The records of an .xls file, which the library also reads without their container. */
function recordsOf(file: Uint8Array, reader: Reader): Uint8Array {
  const streams = compoundStreams(file);
  if (streams.has("encryptedpackage"))
    throw fileError(reader, "it is protected by a password. Save it without one.");
  const records = (streams.get("workbook") ?? streams.get("book"))?.();
  if (records?.[0] !== 0x09 || records[1] > 0x08) throw new RangeError("it holds no workbook");
  return records;
}

/** The cells of the sheet that the reader names, or else of the likeliest one. */
export async function readSheet(bytes: Uint8Array, reader: Reader): Promise<Grid> {
  const sheetJs = await import("@e965/xlsx");
  const options = { dense: true, cellNF: true, cellText: false, cellHTML: false, sheetStubs: true };
  const decode = <Result>(call: () => Result): Promise<Result> => decoding("an Excel workbook", reader, call);
  const workbook = await decode(() =>
    isCompoundFile(bytes)
      ? sheetJs.read(recordsOf(bytes, reader), { ...options, type: "buffer" })
      : sheetJs.read(bytes, options),
  );
  const { SheetNames: names, Sheets: sheets } = workbook;
  const name = reader.sheet === undefined ? likeliestSheet(workbook, reader) : findName(reader.sheet, names);
  if (name === undefined) throw unknownName("sheet", reader.sheet, names);
  const uses1904 = Boolean(workbook.Workbook?.WBProps?.date1904);
  return gridOf(sheets[name] ?? {}, cellReader(sheetJs, uses1904), reader);
}
