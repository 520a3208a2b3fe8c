import type { Column } from "@tabwise/core";
import { describe } from "@tabwise/core/toolkit";
import { foldText, tidyText } from "../names.js";
import { lineName, type Reader, warn } from "../reader.js";
import { unitOf } from "./marks.js";
import type { MissingCells } from "./missing.js";
import type { Texts } from "./texts.js";

/** Among more texts than this, some are bound to look alike. */
const MOST_LEVELS_TO_COMPARE = 1000;
const FEWEST_MEASUREMENTS = 10;

function warnOfLookalikes(
  name: string,
  levels: readonly string[],
  lines: readonly number[],
  reader: Reader,
): void {
  if (levels.length > MOST_LEVELS_TO_COMPARE) return;
  const seen = new Map<string, number>();
  for (const [level, text] of levels.entries()) {
    const folded = foldText(text).replace(/\.$/, "");
    const twin = seen.get(folded);
    if (twin !== undefined) {
      const [first, second] = [twin, level].map(
        (at) => `${describe(levels[at])} (${lineName(reader, lines[at])})`,
      );
      const advice = "They count as different values; if they are the same, spell them alike.";
      warn(reader, "SIMILAR_LABELS", `column ${describe(name)} has both ${first} and ${second}. ${advice}`, {
        column: name,
      });
      return;
    }
    seen.set(folded, level);
  }
}

export function warnOfUnits(column: Column, reader: Reader): void {
  if (column.type !== "category" || column.levels.length < FEWEST_MEASUREMENTS) return;
  const unit = unitOf(column.levels[0]);
  if (unit === undefined || !column.levels.every((text) => unitOf(text) === unit)) return;
  warn(
    reader,
    "UNITS_IN_CELLS",
    `column ${describe(column.name)} is read as text, because its numbers carry a unit, as in ${describe(column.levels[0])}. To read them as numbers, use ${reader.hint({ types: { [column.name]: "number" } })}.`,
    { column: column.name },
  );
}

export function categoryColumn(name: string, texts: Texts, missing: MissingCells, reader: Reader): Column {
  const tidied = texts.levels.map(tidyText);
  // The texts are distinct already, unless tidying has changed some.
  const codeOf = tidied.some((text, level) => text !== texts.levels[level])
    ? new Map<string, number>()
    : undefined;
  const levels: string[] = [];
  const lines: number[] = [];
  const recoded = tidied.map((text, level) => {
    if (missing.amongText(texts.levels[level])) return -1;
    const known = codeOf?.get(text);
    if (known !== undefined) return known;
    codeOf?.set(text, levels.length);
    lines.push(texts.lines[level]);
    return levels.push(text) - 1;
  });
  warnOfLookalikes(name, levels, lines, reader);
  return { name, type: "category", levels, codes: texts.codes.map((code) => recoded[code]) };
}
