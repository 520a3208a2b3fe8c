import { TabwiseError } from "@tabwise/core";
import { describe } from "@tabwise/core/toolkit";
import { parseNumber } from "../cells/numbers.js";
import type { Heading } from "../names.js";
import { fileError, lineName, type Reader, warn } from "../reader.js";
import { RowScanner } from "./scanner.js";

/** The start of a file's text. */
export interface Sample {
  readonly text: string;
  readonly isWhole: boolean;
}

/** Where the table is in the text, and how it is cut into cells. */
export interface Layout extends Heading {
  /** Empty for a table of one column. */
  readonly delimiter: string;
  /** The line of the header, or of the first row if there is none. */
  readonly firstLine: number;
}

export interface Line {
  readonly number: number;
  readonly cells: readonly string[];
  /** How many cells are not empty. */
  readonly filled: number;
}

/** Where two fit equally well the earlier wins: commas also occur in names and numbers, and tabs hardly do. */
const DELIMITERS = ["\t", ";", ",", "|"];
export const LINES_TO_JUDGE = 200;
const LONGEST_TITLE = 30;

const numberIn = (cell: string): number | undefined => parseNumber(cell, ".") ?? parseNumber(cell, ",");
const isNumber = (cell: string): boolean => numberIn(cell) !== undefined;

export function lineOf(number: number, cells: readonly string[]): Line {
  return { number, cells, filled: cells.filter((cell) => cell !== "").length };
}

interface Attempt {
  readonly delimiter: string;
  /** The rows that are not empty, up to any failure. */
  readonly lines: readonly Line[];
  readonly failure?: TabwiseError;
}

function attempt({ text, isWhole }: Sample, delimiter: string, firstLine: number, reader: Reader): Attempt {
  const lines: Line[] = [];
  const scanner = new RowScanner(delimiter, firstLine, reader, (row) => {
    if (lines.length >= LINES_TO_JUDGE || !row.hasContent()) return;
    lines.push(lineOf(row.line, row.cells()));
  });
  try {
    scanner.push(text, isWhole);
    return { delimiter, lines };
  } catch (failure) {
    if (failure instanceof TabwiseError) return { delimiter, lines, failure };
    throw failure;
  }
}

/** The commonest value; of several, the largest. */
function mode(values: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

/** From 0, if this is not the delimiter, to over 1 if it cuts all lines alike. */
function fitOf({ delimiter, lines, failure }: Attempt): number {
  if (lines.length === 0) return failure?.code === "LIMIT_EXCEEDED" ? 2 : 0;
  const cut = lines.filter(({ cells }) => cells.length > 1);
  const cutsFirst = cut[0] === lines[0];
  if (!cutsFirst) {
    const isOneNumber = ({ cells }: Line): boolean => isNumber(cells.join(delimiter));
    if (cut.length < 2 || cut.every(isOneNumber)) return 0;
    // Below a title, all lines are cut. In a single column of text, only some are.
    if (cut.length < 0.8 * (lines.length - lines.indexOf(cut[0]))) return 0;
  }
  const width = mode(cut.map(({ cells }) => cells.length));
  const share = cut.filter(({ cells }) => cells.length === width).length / lines.length;
  // Ragged rows under a header still beat a character that is regular only inside the cells.
  return share + (cutsFirst && share * lines.length > 1 ? 0.01 : 0);
}

function detectDelimiter(sample: Sample, firstLine: number, reader: Reader): Attempt {
  const attempts = DELIMITERS.map((delimiter) => attempt(sample, delimiter, firstLine, reader));
  const fits = attempts.map(fitOf);
  const best = Math.max(...fits);
  return best > 0 ? attempts[fits.indexOf(best)] : attempt(sample, "", firstLine, reader);
}

/** The first line, unless it and its like are plainly a title or notes above a wider table. */
function findHeader(lines: readonly Line[]): Line {
  const width = mode(lines.map(({ cells }) => cells.findLastIndex((cell) => cell !== "") + 1));
  const isIndexed = ({ cells, filled }: Line): boolean => cells[0] === "" && filled >= width - 1;
  const isFull = (line: Line): boolean => line.filled >= width || isIndexed(line);
  const isNames = (line: Line): boolean => isFull(line) && !line.cells.some(isNumber);
  for (const [position, line] of lines.slice(0, LONGEST_TITLE).entries()) {
    if (isFull(line)) {
      const above = lines.slice(0, position);
      const isSetOff = position > 0 && line.number > lines[position - 1].number + 1;
      // A header may hold years, and then only lines of one cell count as a title.
      const most = isNames(line) ? (isSetOff ? width - 1 : width / 2) : 1;
      return above.every(({ filled }) => filled <= most) ? line : lines[0];
    }
  }
  return lines.slice(0, LONGEST_TITLE).find(({ filled }) => filled > 1) ?? lines[0];
}

/** Numbers where the next row has numbers, and not a rising series such as years. */
function looksLikeData(header: Line, next: Line | undefined): boolean {
  const above = header.cells.filter((_, position) => isNumber(next?.cells[position] ?? ""));
  const numbers = above.flatMap((cell) => numberIn(cell) ?? []);
  const rises = numbers.length > 1 && numbers.every((value, i) => i === 0 || value > numbers[i - 1]);
  return numbers.length > 0 && numbers.length === above.length && !rises;
}

function detectHeader(lines: readonly Line[], reader: Reader): Line {
  const header = findHeader(lines);
  if (header !== lines[0]) {
    const title = describe(lines[0].cells.filter((cell) => cell !== "").join(" "));
    warn(
      reader,
      "TITLE_SKIPPED",
      `the column names are taken from ${lineName(reader, header.number)}, and what is above it (${title}) is skipped. ` +
        `If that is wrong, use ${reader.hint({ header: lines[0].number })}.`,
    );
  }
  if (looksLikeData(header, lines[lines.indexOf(header) + 1])) {
    warn(
      reader,
      "NO_HEADER",
      `${lineName(reader, header.number)} is taken as the column names, but it looks like data. If it is, use ${reader.hint({ header: false })}.`,
    );
  }
  return header;
}

export function detectLayout(sample: Sample, reader: Reader): Layout {
  const declared = /^"?sep=([^"\r\n])"?[,;\t]*[\r\n]/i.exec(sample.text)?.[1];
  const start = reader.header || (declared ? 2 : 1);
  const known = reader.delimiter ?? declared;
  const { delimiter, lines, failure } =
    known === undefined ? detectDelimiter(sample, start, reader) : attempt(sample, known, start, reader);
  if (lines.length === 0 && failure) throw failure;
  return layoutOf(lines, delimiter, reader);
}

/** Finds the header among the first lines that are not empty. */
export function layoutOf(lines: readonly Line[], delimiter: string, reader: Reader): Layout {
  if (lines.length === 0) {
    const { header } = reader;
    throw fileError(
      reader,
      header ? `it has nothing on ${lineName(reader, header)} or below.` : "it is empty.",
    );
  }
  if (reader.header === false) {
    return { delimiter, firstLine: lines[0].number, hasHeader: false, header: lines[0].cells.map(() => "") };
  }
  const header = reader.header ? lines[0] : detectHeader(lines, reader);
  return { delimiter, firstLine: header.number, hasHeader: true, header: header.cells };
}
