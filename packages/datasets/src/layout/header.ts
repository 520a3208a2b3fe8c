import { type Body, isComment, isNumber, type Line, mode, widthOf } from "./lines.js";

/** The column names, and the lines that they come from. */
export interface Names {
  readonly names: readonly string[];
  readonly lines: readonly Line[];
}

const LONGEST_PREAMBLE = 100;
const LONGEST_TITLE = 30;
const MOST_HEADER_LINES = 6;
/** A preamble may have this many lines that would pass for rows. */
const MOST_ROWLIKE_LINES = 2;

const UNITS = [
  String.raw`[[(].*[\])]|\D*[%°²³\p{Sc}]\D{0,6}|\S{1,6}\/\S{1,4}|:?[-=]{3,}:?|\d+[sdn]|(in )?1[., ]?000.*`,
  "[kmcµ]?[gml]|[mµ]?s|sec|min|h|t|k?Wh?|V|K|h?Pa|bar|Hz|ppm|lbs?|ft|in|mph|deg ?[cf]?|eur|usd|gbp|chf",
  "years?|months?|days?|hours|minutes|seconds|points|count|percent|units?|anzahl|prozent|avg|smp",
  String.raw`number|numeric|u?int(eger)?\d*|float\d*|double|real|decimal|text|str(ing)?|object|bool(ean)?|date(time)?`,
  "continuous|discrete|categor(y|ical)|nominal|class|meta",
];
const UNIT = new RegExp(`^(${UNITS.join("|")})$`, "iu");

const isUnits = ({ cells }: Line): boolean =>
  cells.every((cell) => ["", "-", "1"].includes(cell) || (cell.length < 40 && UNIT.test(cell))) &&
  cells.some((cell) => UNIT.test(cell));

const isTitle = ({ cells, filled }: Line): boolean =>
  isComment(cells[0]) || (filled === 1 && cells[0] !== "") || cells.some((cell) => /:( |$)/.test(cell));

function hasRepeats(names: readonly string[]): boolean {
  const given = names.filter((name) => name !== "");
  return new Set(given).size < given.length;
}

/** One name for each column from several lines. An upper name also covers the empty cells to its right. */
function joined(lines: readonly Line[]): Names {
  const above = lines.map(() => "");
  const names = Array.from({ length: Math.max(...lines.map(({ cells }) => cells.length)) }, (_, position) => {
    const own = lines.map(({ cells }) => cells[position] ?? "");
    const lowest = own.findLastIndex((cell) => cell !== "");
    const highest = own.findIndex((cell) => cell !== "");
    for (let level = Math.max(0, highest); level < lines.length; level++) above[level] = own[level];
    const parts = above.slice(0, lowest + 1).filter((part) => part !== "");
    // The first column's name is not that of a group.
    if (position === 0) above.fill("");
    return [...new Set(parts)].join(" ");
  });
  return { names, lines };
}

/** Finds the column names by what the rows below them look like. */
class HeaderSearch {
  readonly #body: Body;

  constructor(body: Body) {
    this.#body = body;
  }

  #isComplete(names: readonly string[]): boolean {
    const body = this.#body;
    for (let at = 1; at < body.width; at++) if (!names[at] && !body.isEmpty(at)) return false;
    return names.filter((name) => name !== "").length >= Math.max(1, Math.min(2, body.width - 1));
  }

  /** The lines without values that stand together just above this one. */
  #blockAbove(lines: readonly Line[], end: number): Line[] {
    const block: Line[] = [];
    for (const line of lines.slice(Math.max(0, end - MOST_HEADER_LINES), end).reverse()) {
      if (block.length > 0 && line.number + line.cells.join("").split("\n").length < block[0].number) break;
      if (this.#body.fitOf(line.cells).values > 0 && !this.#body.namesPeriods(line)) break;
      block.unshift(line);
    }
    return block;
  }

  #mayBeNames(line: Line, lines: readonly Line[]): boolean {
    const body = this.#body;
    if (!this.#isComplete(line.cells)) return false;
    const rivals = lines.filter(
      (other) => other.number < line.number && other.filled >= body.width - 1 && !isTitle(other),
    );
    if (rivals.length === 0) return true;
    // Below another line that could hold the names, it must not be a line of units, nor a row with a stray word.
    const hasNames = new Set(body.fitOf(line.cells).texts).size > 1 || body.namesPeriods(line);
    return hasNames && !isUnits(line) && !body.sharesText(line);
  }

  #namesIn(block: readonly Line[], lines: readonly Line[]): Names | undefined {
    const candidates = block.filter((line) => this.#mayBeNames(line, lines));
    const isUnitsAbove = (line: Line): boolean =>
      line.cells[0] === "" && isUnits(line) && line !== candidates.at(-1);
    const main =
      candidates.find((line) => !isTitle(line) && !isUnitsAbove(line)) ??
      candidates.findLast((line) => !isUnits(line)) ??
      candidates[0];
    const at = main ? block.indexOf(main) : block.length - 1;
    const top = block.findLastIndex((line, i) => i < at && isTitle(line)) + 1;
    const lacksFirst = main?.cells[0] === "" && at > top && block[at - 1].cells[0] !== "";
    if (main && !hasRepeats(main.cells) && !lacksFirst) return { names: main.cells, lines: [main] };
    const spans = [
      ...block.slice(at + 1).map((_, more) => block.slice(at, at + more + 2)),
      ...block.slice(top, at).map((_, more) => block.slice(at - more - 1, at + 1)),
    ];
    const several = spans
      .filter((span) => !span.some((line) => this.#body.sharesText(line)))
      .map(joined)
      .find(({ names }) => this.#isComplete(names) && !hasRepeats(names));
    return several ?? (main && { names: main.cells, lines: [main] });
  }

  /** Where the table starts, if the first row and its names are only a small table of facts above it. */
  #laterStart(lines: readonly Line[], firstRow: number): number | undefined {
    const body = this.#body;
    const start = lines.findIndex((line, at) => at > firstRow && line.number > lines[at - 1].number + 1);
    if (start < 0 || start > firstRow + MOST_ROWLIKE_LINES) return undefined;
    const { values, texts } = body.fitOf(lines[start].cells);
    const isRow = ({ cells }: Line): boolean =>
      body.fitOf(cells).values > 0 && body.fitOf(cells).texts.length === 0;
    const isNames =
      values === 0 &&
      texts.length > 0 &&
      this.#isComplete(lines[start].cells) &&
      texts.join() !== body.fitOf(lines[firstRow - 1].cells).texts.join();
    return isNames && lines.slice(start).filter(isRow).length > MOST_HEADER_LINES ? start : undefined;
  }

  find(lines: readonly Line[]): Names | undefined {
    const body = this.#body;
    let rowlike = 0;
    for (const [position, line] of lines.slice(0, LONGEST_PREAMBLE).entries()) {
      const { values, texts } = body.fitOf(line.cells);
      if (values === 0 || texts.length > 0) continue;
      const found = this.#namesIn(this.#blockAbove(lines, position), lines);
      const goesOn =
        found && (hasRepeats(found.names) || found.lines.every(isTitle)) && body.namesPeriods(line);
      if (found && !goesOn) {
        const start = this.#laterStart(lines, position);
        return start === undefined ? found : this.find(lines.slice(start));
      }
      if (widthOf(line) >= body.width && ++rowlike > MOST_ROWLIKE_LINES) break;
    }
    return undefined;
  }
}

/** The first line, unless it and its like are plainly a title or notes above a wider table. */
function findByWidth(lines: readonly Line[]): Line {
  const width = mode(lines.map(widthOf));
  const isRemark = ({ cells }: Line): boolean =>
    isComment(cells[0]) && width > 1 && (cells[0].includes(":") || cells.length !== width);
  const isIndexed = ({ cells, filled }: Line): boolean => cells[0] === "" && filled >= width - 1;
  const isFull = (line: Line): boolean => (line.filled >= width || isIndexed(line)) && !isRemark(line);
  for (const [position, line] of lines.slice(0, LONGEST_TITLE).entries()) {
    if (isFull(line)) {
      const isSetOff = position > 0 && line.number > lines[position - 1].number + 1;
      const isNames = !line.cells.some(isNumber);
      // A header may hold numbers, and then only much narrower lines count as a title.
      const most = isNames ? (isSetOff ? width - 1 : width / 2) : isSetOff ? Math.max(1, width / 2) : 1;
      return lines.slice(0, position).every((above) => above.filled <= most || isRemark(above))
        ? line
        : lines[0];
    }
  }
  return lines.slice(0, LONGEST_TITLE).find(({ filled }) => filled > 1) ?? lines[0];
}

export function findNames(lines: readonly Line[], body: Body): Names {
  const found = new HeaderSearch(body).find(lines);
  if (found) return found;
  const line = findByWidth(lines);
  return { names: line.cells, lines: [line] };
}

/** What stands between the names and the first row. */
export interface Subheader {
  /** Units, types, questions and the like. */
  readonly lines: readonly Line[];
  /** Below a header of several lines, pandas names the first column on a line of its own. */
  readonly firstName?: string;
}

export function findSubheader(header: Names, below: readonly Line[], body: Body): Subheader {
  // Some offices go on with keys and values, and put the keys into the column of dates.
  const keyed =
    body.valueColumns[0] === 0 ? below.findIndex(({ cells }) => !/^\p{L}\D{3,}$/u.test(cells[0])) : 0;
  const keys = below.slice(0, Math.max(0, keyed));
  if (keys.length > MOST_HEADER_LINES && !hasRepeats(keys.map(({ cells }) => cells[0])))
    return { lines: keys };
  const lines: Line[] = [];
  for (const line of below.slice(0, Math.min(MOST_HEADER_LINES, below.length - 1))) {
    const { values, texts } = body.fitOf(line.cells);
    const isLater = header.lines.length + lines.length > 1;
    const mayName =
      header.names[0] === "" || (texts.length === 1 && (!isUnits(line) || /^date/i.test(texts[0])));
    if (isLater && mayName && line.filled === 1 && line.cells[0] !== "" && values === 0) {
      return { lines: [...lines, line], firstName: line.cells[0] };
    }
    // A row of marks for missing numbers has no labels in brackets, and repeats one mark.
    const isBracketed =
      line.cells.every((cell) => /^([[(]\D+[\])])?$/.test(cell)) &&
      new Set(line.cells).size > 1 &&
      line.filled > 1;
    const isNumbering =
      line.filled > 1 && line.cells.filter(Boolean).every((cell, i) => cell === `(${i + 1})`);
    const isRule =
      body.valueColumns.length > 0 &&
      (isBracketed || isNumbering || line.cells.every((cell) => /^(:?[-=+]{3,}:?)?$/.test(cell)));
    const isWords = new Set(texts).size > 1 || isUnits(line);
    if (!isRule && !(isWords && texts.length > 2 * values && !body.sharesText(line))) break;
    lines.push(line);
  }
  return { lines };
}
