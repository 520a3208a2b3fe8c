import type { CellObject, ParsingOptions, WorkBook, WorkSheet } from "@e965/xlsx";
import type { Decoration } from "../cells/decoration.js";
import { findName } from "../names.js";
import { type FormatKind, kindOfFormat, kindOfShown } from "./cell-formats.js";

// All that touches the workbook library, which works in one long call. It takes and gives plain data, so that it can
// run in another thread.

export interface SheetRequest {
  readonly bytes: Uint8Array;
  /** Whether they are the records of an .xls file, without their container. */
  readonly areRecords: boolean;
  readonly sheet: string | undefined;
}

/** A block of merged cells, by positions in the sheet. The ends are included. */
export interface Merge {
  readonly top: number;
  readonly bottom: number;
  readonly left: number;
  readonly right: number;
}

export interface SheetFacts {
  readonly names: readonly string[];
  /** Undefined if none has the requested name, or none has a cell. */
  readonly chosen: string | undefined;
  /** The other visible sheets that have cells, if none was requested. */
  readonly others: readonly string[];
  readonly merges: readonly Merge[];
  /** By column. */
  readonly decorations: readonly (Decoration | undefined)[];
  readonly uncomputed: number;
  /** The positions of the rows in which a formula sums its own column. */
  readonly sumRows: ReadonlySet<number>;
}

/** Rows, each with its position, and at the end the facts. Cells may have holes. */
export type SheetPart = { readonly rows: readonly (readonly [number, unknown[]])[] } | SheetFacts;

const DAY = 86_400_000;
/** The serial number of 1 January 1970, in the two date systems. */
const EPOCHS = { 1900: 25_569, 1904: 24_107 };
/** Excel takes 1900 for a leap year, so the days before this one are off by one. */
const FIRST_TRUE_SERIAL = 61;
const ROWS_AT_A_TIME = 2000;

/** Such as SUM(B2:B61), or the SUBTOTAL(109,[price]) under one of Excel's tables. */
const SUM_OF_COLUMN = /^=?(?:SUM\(|SUBTOTAL\(\d+,)(?:\$?([A-Z]+)\$?\d+:\$?\1\$?\d+|\w*\[[^[\]@]+\])\)$/;

const rowsOf = (sheet: WorkSheet | undefined): CellObject[][] => sheet?.["!data"] ?? [];

/** The first sheet that holds a table rather than a cover or a few notes, and then the others that have cells. */
function likeliestSheets({ SheetNames, Sheets, Workbook }: WorkBook): string[] {
  const sheets = SheetNames.flatMap((name, position) => {
    const widths = rowsOf(Sheets[name]).flatMap((row) => row.filter(({ v }) => v !== undefined).length);
    const cells = widths.reduce((sum, width) => sum + width, 0);
    const isTable = widths.filter((width) => width > 1).length > 1;
    return cells === 0 || Workbook?.Sheets?.[position]?.Hidden ? [] : { name, cells, isTable };
  });
  if (sheets.length === 0) return [];
  const fullest = sheets.reduce((best, sheet) => (sheet.cells > best.cells ? sheet : best));
  const first = sheets.find(({ cells, isTable }) => isTable && 10 * cells >= fullest.cells) ?? fullest;
  return [first, ...sheets.filter((sheet) => sheet !== first)].map(({ name }) => name);
}

/** Turns the library's cells into values, and notes on the way what their columns hold. */
class CellReader {
  uncomputed = 0;
  readonly #uses1904: boolean;
  readonly #kinds = new Map<string, FormatKind>();
  readonly #counts: Record<FormatKind, number>[] = [];
  /** The columns in which a formula's zero is its result. Undefined if that holds for all. */
  readonly #computed: Set<number> | undefined;

  constructor({ Workbook: settings }: WorkBook, rows: readonly CellObject[][]) {
    this.#uses1904 = Boolean(settings?.WBProps?.date1904);
    // XlsxWriter stores 0 for each formula, and asks whoever opens the file to compute them all.
    const asked = (settings as { CalcPr?: { fullCalcOnLoad?: unknown } } | undefined)?.CalcPr?.fullCalcOnLoad;
    if (!/^(1|true)$/.test(String(asked))) return;
    const computed = new Set<number>();
    for (const row of rows.filter(Boolean)) {
      row.forEach(({ f, F, v }, column) => void ((f ?? F) !== undefined && v && computed.add(column)));
    }
    this.#computed = computed;
  }

  #kindOf({ z: format, w: shown = "" }: CellObject): FormatKind {
    if (typeof format !== "string") return kindOfShown(shown);
    const kind = this.#kinds.get(format) ?? kindOfFormat(format);
    this.#kinds.set(format, kind);
    return kind;
  }

  read(cell: CellObject, column: number): unknown {
    const { t: type, v: value, z: format } = cell;
    const isPlaceholder = value === 0 && this.#computed?.has(column) === false;
    if ((cell.f ?? cell.F) !== undefined && (value === undefined || type === "z" || isPlaceholder)) {
      this.uncomputed++;
      return null;
    }
    if (type === "e" || type === "z") return null;
    if (typeof value !== "number") return value;
    // A format such as 000 is how spreadsheets keep the zeros of a code.
    if (typeof format === "string" && /^00+$/.test(format) && Number.isInteger(value) && value >= 0) {
      return String(value).padStart(format.length, "0");
    }
    const kind = this.#kindOf(cell);
    this.#counts[column] ??= { date: 0, time: 0, percent: 0, plain: 0 };
    this.#counts[column][kind]++;
    if (kind !== "date") return value;
    const days = this.#uses1904
      ? value - EPOCHS[1904]
      : value - EPOCHS[1900] + Number(value < FIRST_TRUE_SERIAL);
    return new Date(Math.round(days * DAY));
  }

  get decorations(): Decoration[] {
    return this.#counts.map(({ time, percent, plain }) =>
      time > plain ? { duration: "d" } : percent > plain ? { percent: true } : {},
    );
  }
}

export async function* sheetParts({ bytes, areRecords, sheet }: SheetRequest): AsyncGenerator<SheetPart> {
  const { read, utils } = await import("@e965/xlsx");
  const options: ParsingOptions = {
    dense: true,
    cellNF: true,
    cellText: false,
    cellHTML: false,
    sheetStubs: true,
    ...(areRecords && { type: "buffer" }),
  };
  const workbook = read(bytes, options);
  const names = workbook.SheetNames;
  const found = sheet === undefined ? likeliestSheets(workbook) : [findName(sheet, names) ?? []].flat();
  const [chosen, others] = [found.at(0), found.slice(1)];
  let cells = chosen === undefined ? undefined : workbook.Sheets[chosen];
  const lacksFormat = ({ t, z }: CellObject): boolean => t === "n" && z === undefined;
  if (
    chosen !== undefined &&
    workbook.bookType !== "ods" &&
    rowsOf(cells).some((row) => row.some(lacksFormat))
  ) {
    // Showing every cell is slow, so it is done only where nothing else tells a format.
    cells = read(bytes, { ...options, cellText: true }).Sheets[chosen];
  }
  const reader = new CellReader(workbook, rowsOf(cells));
  const rows = rowsOf(cells).flatMap((row, position): [number, unknown[]][] => [
    [position, row.map((cell, column) => reader.read(cell, column))],
  ]);
  for (let start = 0; start < rows.length; start += ROWS_AT_A_TIME)
    yield { rows: rows.slice(start, start + ROWS_AT_A_TIME) };
  const merges = (cells?.["!merges"] ?? []).map(({ s, e }) => ({
    top: s.r,
    bottom: e.r,
    left: s.c,
    right: e.c,
  }));
  const sumsOwnColumn = ({ f: formula = "" }: CellObject, column: number): boolean => {
    const parts = formula === "" ? null : SUM_OF_COLUMN.exec(formula);
    if (!parts) return false;
    return parts[1] ? utils.decode_col(parts[1]) === column : formula.includes("SUBTOTAL");
  };
  const summing = rowsOf(cells).flatMap((row, position) => (row.some(sumsOwnColumn) ? position : []));
  // Where most rows have such a formula, it is a column's rule.
  const sumRows = new Set(2 * summing.length < rows.length ? summing : []);
  yield {
    names,
    chosen,
    others,
    merges,
    sumRows,
    decorations: reader.decorations,
    uncomputed: reader.uncomputed,
  };
}
