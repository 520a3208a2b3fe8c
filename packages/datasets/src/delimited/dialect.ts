import { TabwiseError } from "@tabwise/core";
import { type Layout, layoutOf, startOf } from "../layout/layout.js";
import { isComment, isNumber, LINES_TO_JUDGE, type Line, lineOf, mode } from "../layout/lines.js";
import { type Reader, warn } from "../reader.js";
import { RowScanner } from "./scanner.js";

/** The start of a file's text. */
export interface Sample {
  readonly text: string;
  readonly isWhole: boolean;
}

/** How a text is cut into cells, and where its table is. */
export interface Dialect extends Pick<Reader, "escape"> {
  /** Empty for a table of one column. */
  readonly delimiter: string;
  readonly layout: Layout;
}

/** Where two fit equally well the earlier wins: commas also occur in names and numbers, and tabs hardly do. */
const DELIMITERS = ["\t", ";", ",", "|"];
/** What R's write.table starts with. */
const SPACED_NAMES = /^"[^"\r\n]*"( "[^"\r\n]*")+[\r\n]/;

const CHARACTERS_AT_A_TIME = 8192;

interface Attempt extends Pick<Reader, "escape"> {
  readonly delimiter: string;
  /** The rows that are not empty, up to any failure. */
  readonly lines: readonly Line[];
  readonly irregularCells: number;
  readonly failure?: TabwiseError;
}

/** Feeds a sample to a scanner, some lines at a time, until the characters so far are enough. */
export function pushUntil(
  scanner: RowScanner,
  { text, isWhole }: Sample,
  areEnough: (characters: number) => boolean,
): void {
  for (let start = 0; start <= text.length && !areEnough(start); ) {
    const end = text.indexOf("\n", start + CHARACTERS_AT_A_TIME) + 1 || text.length + 1;
    scanner.push(text.slice(start, end), isWhole && end > text.length);
    start = end;
  }
}

function scan(sample: Sample, delimiter: string, firstLine: number, reader: Reader): Attempt {
  const lines: Line[] = [];
  const scanner = new RowScanner(delimiter, firstLine, reader, (row) => {
    if (lines.length >= LINES_TO_JUDGE || !row.hasContent()) return;
    lines.push(lineOf(row.line, row.cells()));
  });
  try {
    // Only a choice between the two escapes depends on more than the first lines.
    pushUntil(scanner, sample, () => lines.length >= LINES_TO_JUDGE && !reader.escape);
    return { delimiter, escape: reader.escape, lines, irregularCells: scanner.irregularCells };
  } catch (failure) {
    if (failure instanceof TabwiseError)
      return { delimiter, escape: reader.escape, lines, irregularCells: scanner.irregularCells, failure };
    throw failure;
  }
}

function faultsOf({ lines, irregularCells, failure }: Attempt): number {
  const width = mode(lines.map(({ cells }) => cells.length));
  const ragged = lines.filter(({ cells }) => cells.length !== width).length;
  return failure ? Number.POSITIVE_INFINITY : irregularCells + ragged;
}

/** A backslash before a quote may protect it, or end a Windows path. The reading with fewer faults wins. */
function attempt(sample: Sample, delimiter: string, firstLine: number, reader: Reader): Attempt {
  if (reader.escape || !sample.text.includes('\\"')) return scan(sample, delimiter, firstLine, reader);
  const [doubled, escaped] = (['"', "\\"] as const).map((mark) =>
    scan(sample, delimiter, firstLine, { ...reader, escape: mark }),
  );
  const [usual, other] = [faultsOf(doubled), faultsOf(escaped)];
  return other < usual || (other === usual && escaped.lines.length > doubled.lines.length)
    ? escaped
    : doubled;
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

/**
 * The comments at the top, of which only the last can be the header. The others are not cut into cells, since their
 * commas and quotes mean nothing.
 */
function leadingComments({ text }: Sample): Line[] {
  const comments: Line[] = [];
  let number = 0;
  for (const [, line] of text.matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)) {
    number++;
    if (isComment(line)) comments.push(lineOf(number, [line]));
    else if (line !== "") return comments;
  }
  return [];
}

/** R leaves the column of row names out of the header, so that every row has one cell more. */
function withRowNames({ lines, delimiter }: Attempt, { text }: Sample, reader: Reader): readonly Line[] {
  const at = lines.findIndex(({ cells }) => !isComment(cells[0]));
  if (reader.header === false || at < 0) return lines;
  const [header, ...rows] = lines.slice(at);
  const isShifted =
    rows.length > 0 &&
    rows.every(({ cells }) => cells.length === header.cells.length + 1 && cells[0] !== "") &&
    rows.some(({ cells }) => cells.at(-1) !== "") &&
    new Set(rows.map(({ cells }) => cells[0])).size === rows.length &&
    // Otherwise it is more likely a title, or a header that lacks its last name.
    header.cells.length > 1 &&
    header.filled === header.cells.length &&
    !header.cells.some((cell) => isNumber(cell) || cell.includes(":")) &&
    (rows[0].cells.some(isNumber) || !rows.some(({ cells }) => cells.some(isNumber))) &&
    rows[0].number === header.number + 1 &&
    // Commas also come from numbers that lack their quotes. R puts quotes around names, or counts from 1.
    (delimiter !== "," ||
      text.includes(`"${header.cells[0]}"`) ||
      (rows.length >= 10 &&
        rows.every(({ cells }, i) => cells[0] === String(i + 1)) &&
        rows.some(({ cells }) => !/^\d+$/.test(cells[1]))));
  if (!isShifted) return lines;
  const problem =
    "each row has one cell more than the header, so the first is taken for the row's name, as R writes it.";
  warn(reader, "ROW_NAMES", `${problem} If it is the last name that lacks, add it.`);
  return lines.with(at, lineOf(header.number, ["", ...header.cells]));
}

export function detectDialect(sample: Sample, reader: Reader): Dialect {
  const declared = /^"?sep=([^"\r\n])"?[,;\t]*[\r\n]/i.exec(sample.text)?.[1];
  const comments = reader.header === undefined ? leadingComments(sample) : [];
  const start = startOf(reader) ?? comments.at(-1)?.number ?? (declared ? 2 : 1);
  const known = reader.delimiter ?? declared ?? (SPACED_NAMES.test(sample.text) ? " " : undefined);
  const best =
    known === undefined ? detectDelimiter(sample, start, reader) : attempt(sample, known, start, reader);
  if (best.lines.length === 0 && best.failure) throw best.failure;
  const lines = [...(comments.length > 1 ? [comments[0]] : []), ...withRowNames(best, sample, reader)];
  return { delimiter: best.delimiter, escape: best.escape, layout: layoutOf(lines, reader) };
}
