import { describe, plural } from "@tabwise/core/toolkit";
import type { Heading } from "../names.js";
import { fileError, lineName, type Reader, warn } from "../reader.js";
import { findNames, findSubheader, type Names } from "./header.js";
import { Body, isNumber, type Line, numberIn } from "./lines.js";

/** Where the table is in a text or a sheet. */
export interface Layout extends Heading {
  /** The first line of the header, or that of the first row if there is none. */
  readonly headerLine: number;
  /** No line above this one is a row. */
  readonly dataLine: number;
  readonly body: Body;
}

export const quoted = ({ cells }: Pick<Line, "cells">): string =>
  describe(cells.filter((cell) => cell !== "").join(" "));

/** Numbers where the next row has numbers, and not a rising series such as years. */
function looksLikeData(names: readonly string[], next: Line | undefined): boolean {
  const above = names.filter((_, position) => isNumber(next?.cells[position] ?? ""));
  const numbers = above.flatMap((cell) => numberIn(cell) ?? []);
  const rises = numbers.length > 1 && numbers.every((value, i) => i === 0 || value > numbers[i - 1]);
  return numbers.length > 0 && numbers.length === above.length && !rises;
}

function detectNames(lines: readonly Line[], body: Body, reader: Reader): Names {
  const { firstLine = Number.POSITIVE_INFINITY, hint } = reader;
  let found = findNames(lines, body);
  if (found.lines.some(({ number }) => number >= firstLine)) {
    const above = lines.filter(({ number }) => number < firstLine);
    if (above.length === 0) {
      const problem = `it has no column names above ${lineName(reader, firstLine)}.`;
      throw fileError(reader, `${problem} If it has none at all, add ${hint({ header: false })}.`);
    }
    found = findNames(above, body);
  }
  const [first, last] = [found.lines[0], found.lines[found.lines.length - 1]];
  const place = lineName(reader, first.number);
  if (first !== lines[0]) {
    warn(
      reader,
      "TITLE_SKIPPED",
      `the column names are taken from ${place}, and what is above it (${quoted(lines[0])}) is skipped. ` +
        `If that is wrong, use ${hint({ header: lines[0].number })}.`,
      { count: first.number - lines[0].number },
    );
  }
  if (first !== last) {
    const problem = `the column names are put together from ${place} to ${last.number}, as in ${describe(found.names.findLast(Boolean))}.`;
    warn(reader, "HEADER_JOINED", `${problem} To take one alone, use ${hint({ header: last.number })}.`, {
      count: found.lines.length,
    });
  } else if (!body.namesPeriods(first) && looksLikeData(found.names, lines[lines.indexOf(first) + 1])) {
    const problem = `${place} is taken as the column names, but it looks like data.`;
    warn(reader, "NO_HEADER", `${problem} If it is, use ${hint({ header: false })}.`);
  }
  return found;
}

/** Finds the header and the first row among the first lines that are not empty. */
export function layoutOf(lines: readonly Line[], reader: Reader): Layout {
  const { header, firstLine } = reader;
  if (lines.length === 0) {
    const start = header || firstLine;
    throw fileError(
      reader,
      start ? `it has nothing on ${lineName(reader, start)} or below.` : "it is empty.",
    );
  }
  const body = new Body(lines, reader);
  if (header === false) {
    const [{ number, cells }] = lines;
    reader.onPlace?.({ header });
    return { body, headerLine: number, dataLine: number, hasHeader: false, header: cells.map(() => "") };
  }
  const found = header ? { names: lines[0].cells, lines: [lines[0]] } : detectNames(lines, body, reader);
  reader.onPlace?.({ header: found.lines[0].number });
  const last = found.lines[found.lines.length - 1];
  const { lines: skipped, firstName } =
    firstLine === undefined
      ? findSubheader(found, lines.slice(lines.indexOf(last) + 1), body)
      : { lines: [] };
  if (skipped.length > 0) {
    warn(
      reader,
      "SUBHEADER_SKIPPED",
      `skipped ${plural(skipped.length, reader.unit ?? "line")} of units or the like below the column names (${quoted(skipped[0])}). ` +
        `If that is data, use ${reader.hint({ firstLine: skipped[0].number })}.`,
      { count: skipped.length },
    );
  }
  return {
    body,
    headerLine: found.lines[0].number,
    dataLine: Math.max(firstLine ?? 0, (skipped.at(-1) ?? last).number + 1),
    hasHeader: true,
    header: firstName === undefined ? found.names : found.names.with(0, firstName),
  };
}

/** The first line that may hold the header or a row. */
export function startOf({ header, firstLine }: Reader): number | undefined {
  return header === false ? firstLine : header;
}
