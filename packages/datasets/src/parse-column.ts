import type { CategoryColumn, Column, ColumnType, RunOptions } from "@tabwise/core";
import { ColumnTyper } from "./cells/column-typer.js";
import type { ColumnSpelling } from "./column-spelling.js";
import type { OpenTableOptions } from "./options.js";
import { readerFor } from "./read-table.js";

/** The options of {@link parseColumn}. */
export interface ParseColumnOptions
  extends Pick<OpenTableOptions, "fileName" | "hint">,
    Pick<RunOptions, "onWarning"> {
  /** How an earlier file wrote the column. */
  readonly spelling?: ColumnSpelling;
}

/** Reads a column of texts as `type`, by the rules for a file that is read with `spellings`. Messages count rows from 0. */
export function parseColumn(
  texts: CategoryColumn,
  type: ColumnType,
  options: ParseColumnOptions = {},
): Column {
  const { spelling, ...rest } = options;
  const levels: string[] = [];
  const counts: number[] = [];
  const lines: number[] = [];
  const used = new Map<number, number>();
  const codes = texts.codes.map((code, row) => {
    const level = used.get(code) ?? levels.length;
    if (level === levels.length) {
      used.set(code, level);
      levels.push(texts.levels[code]?.trim() ?? "");
      counts.push(0);
      lines.push(row);
    }
    counts[level]++;
    return level;
  });
  const typer = new ColumnTyper({ ...readerFor("The table", rest), unit: "row" }, "");
  const column = { position: 0, name: texts.name, type, isNamed: true, saved: spelling, isReadAgain: true };
  typer.add(column, { levels, counts, lines, codes });
  return typer.column(column);
}
