import { type ErrorCode, type RunOptions, type Table, TabwiseError, type Warning } from "@tabwise/core";
import type { Hint, Notation, OpenTableOptions, ReadChoice } from "./options.js";

/** What every stage of reading one file needs. */
export interface Reader extends OpenTableOptions {
  /** The path or the like, for messages. */
  readonly fileName: string;
  readonly hint: Hint;
  /** Archives inside archives are refused: one can hold itself. */
  readonly isInArchive?: boolean;
  /** What messages count in. @defaultValue "line" */
  readonly unit?: "line" | "row";
}

/** A file whose column names are known, and whose cells are yet to be read. */
export interface TableFile {
  /** In the file's order. */
  readonly columnNames: readonly string[];
  /** Those that arose while it was opened, such as of a skipped title. */
  readonly warnings: readonly Warning[];
  /** Reads the cells. It may be called more than once. */
  read(choice?: ReadChoice): Promise<Table>;
}

/** A {@link TableFile} as each format provides it. */
export interface OpenFile {
  readonly columnNames: readonly string[];
  read(choice: ReadChoice, run: RunOptions): Promise<Table>;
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

export function warn(
  reader: Reader,
  code: string,
  problem: string,
  facts?: Omit<Warning, "code" | "message">,
): void {
  reader.onWarning?.({ code, message: `${reader.fileName}: ${problem}`, ...facts });
}

/** The settings that have no meaning where a schema names the columns. */
export const NOT_FOR_COLUMNS = [
  "delimiter",
  "escape",
  "encoding",
  "sheet",
  "header",
  "firstLine",
  "lastLine",
] as const;

/** Warns of each of these settings that was given. `format` completes "It has no effect on …". */
export function warnOfIgnored(reader: Reader, format: string, ...settings: (keyof Notation)[]): void {
  for (const name of settings) {
    if (reader[name] === undefined) continue;
    warn(reader, "OPTION_IGNORED", `${reader.hint({ [name]: reader[name] })} has no effect on ${format}.`);
  }
}
