import type { Layout } from "./layout.js";
import { isComment } from "./lines.js";

/** A `remark` is no row wherever it stands. A `note` is none if no row follows it. */
export type Aside = "remark" | "note";

const KEYWORDS =
  "sources?|notes?|footnotes?|legend|quellen?|anmerkung(en)?|hinweis|stand|fuentes?|notas?|fonte|bron|注|資料|出典|来源";
const NOTE_START = new RegExp(
  String.raw`^(©|\(\d+ rows?( affected)?\)$|[-_=]{3,}$|(${KEYWORDS}) ?\d?[:：)）]|※)`,
  "iu",
);
const FOOTNOTE_START = /^([#*†‡¹²³]|[[(]?\w[\])] )/u;

/** In words. */
const LONGEST_NAME = 4;
const FEWEST_ROWS_TO_COUNT = 10;

const isProse = (text: string): boolean => /\S+ \S+ \S|\p{L}: |\p{L}:$/u.test(text);

/** Dashes that are drawn across the table, or the character with which DOS ends a file. */
const isRule = (cells: readonly string[]): boolean =>
  cells.every((cell) => /^(:?[-=+_]{3,}:?)?$/.test(cell)) || cells.join("") === "\x1a";

/** Where a row stands. */
export interface Setting {
  /** Below an empty line or a note. */
  readonly isSetOff: boolean;
  readonly followsNote: boolean;
  /** Whether it has fewer cells than the names and than every row so far. */
  readonly isShort: boolean;
  /** How many rows are above it. */
  readonly rowCount: number;
}

/** Tells the notes in and under a table, and its repeated headers, from its rows. */
export function asideOf(
  cells: readonly string[],
  layout: Layout,
  { isSetOff, followsNote, isShort, rowCount }: Setting,
): Aside | undefined {
  const { body, header } = layout;
  const { values, texts } = body.fitOf(cells);
  const hasValues = body.valueColumns.length > 0;
  if (header.length === 1 && !hasValues) return undefined;
  const isHeader = header.every((name, position) => name === (cells[position] ?? "").replace(/^\ufeff/, ""));
  if (isHeader && texts.length > 0) return "remark";

  const start = cells.findIndex((cell) => cell !== "");
  if (start < 0) return undefined;
  const first = cells[start];
  const filled = cells.filter((cell) => cell !== "").length;
  const isLong = cells.slice(header.length).some((cell) => cell !== "");
  const isMisplaced = start === 0 && body.valueColumns[0] === 0 && texts[0] === first;
  const cannotBeRow = isShort || isLong || isMisplaced;
  const isAlone = filled === 1 && (start === 0 || !header[start]);
  if (hasValues && isRule(cells)) return filled > 1 ? "remark" : "note";
  const isTrailer =
    isShort &&
    start === 0 &&
    filled === 2 &&
    rowCount >= FEWEST_ROWS_TO_COUNT &&
    Number(cells[1]) === rowCount;
  if (isTrailer && header.length > 2) return "note";
  if (start === 0 && (NOTE_START.test(first) || isComment(first))) {
    if (cannotBeRow && (values === 0 || isShort || isMisplaced)) return "remark";
    if (isAlone || (isSetOff && (cannotBeRow || texts.length > 0))) return "note";
  }
  if (isAlone && values === 0) {
    const isSentence =
      first.split(" ").length > LONGEST_NAME && body.mostly(start, (cell) => 2 * cell.length < first.length);
    const signs = [
      isSetOff,
      cannotBeRow || start > 0,
      isProse(first) || FOOTNOTE_START.test(first),
      isSentence,
    ];
    if (followsNote || signs.filter(Boolean).length > 1) return "note";
  }
  if (!isSetOff) return undefined;
  const isKeyAndValue =
    filled <= 2 && (first.endsWith(":") || (isShort && (isMisplaced || header.length > 3)));
  const isWords =
    texts.length > 0 &&
    texts.length >= values &&
    (followsNote || cannotBeRow || filled < header.length || texts.some(isProse));
  return isKeyAndValue ||
    isWords ||
    (values === 0 && (isShort || isLong) && isProse(cells.join(" "))) ||
    (followsNote && isShort)
    ? "note"
    : undefined;
}
