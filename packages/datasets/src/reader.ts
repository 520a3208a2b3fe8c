import { type ErrorCode, type RunOptions, type Table, TabwiseError } from "@tabwise/core";
import type { ColumnChoice, Notation } from "./options.js";

/** Spells a setting as its user would type it: an option in code, a flag on the command line. */
export type Hint = (setting: Notation & Pick<ColumnChoice, "types">) => string;

/** What every stage of reading one file needs. */
export interface Reader extends Notation, RunOptions {
  /** The path or the like, for messages. */
  readonly fileName: string;
  readonly hint: Hint;
  /** Archives inside archives are refused: one can hold itself. */
  readonly isInArchive?: boolean;
  /** What messages count in. @defaultValue "line" */
  readonly unit?: "line" | "row";
}

export interface Choice extends ColumnChoice {
  /** Exact names of columns not to read. */
  readonly skip?: readonly string[];
  /** Empty rows between full ones stay, so that results line up with the file. */
  readonly keepEmptyRows?: boolean;
}

/** A file whose column names are known, and whose cells are yet to be read. Each format provides one. */
export interface TableFile {
  readonly columnNames: readonly string[];
  /** May be called more than once. */
  read(choice?: Choice): Promise<Table>;
}

export function fileError(
  { fileName }: Pick<Reader, "fileName">,
  problem: string,
  code: ErrorCode = "INVALID_FILE",
): TabwiseError {
  return new TabwiseError(code, `${fileName}: ${problem}`);
}

/** Such as "line 7". */
export function lineName({ unit = "line" }: Reader, number: number): string {
  return `${unit} ${number}`;
}

export function warn(reader: Reader, code: string, problem: string): void {
  reader.onWarning?.({ code, message: `${reader.fileName}: ${problem}` });
}

/** Warns of each of these settings that was given. `format` completes "It has no effect on …". */
export function warnOfIgnored(reader: Reader, format: string, ...settings: (keyof Notation)[]): void {
  for (const name of settings) {
    if (reader[name] === undefined) continue;
    warn(reader, "OPTION_IGNORED", `${reader.hint({ [name]: reader[name] })} has no effect on ${format}.`);
  }
}
