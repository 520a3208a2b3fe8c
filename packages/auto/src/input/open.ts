import type { ArrowTable, MatrixLike, RunOptions, Table } from "@tabwise/core";
import { isObject, pickOptions, type Rules, rule, runRules } from "@tabwise/core/toolkit";
import { isArrowTable } from "@tabwise/core/toolkit/columns";
import { type Notation, openTable, type TableFile, type TableInput } from "@tabwise/datasets";
import { notationRules } from "@tabwise/datasets/toolkit";
import type { Context, Hint } from "../context.js";
import { memorySource } from "./memory-source.js";
import type { Source } from "./source.js";

/** Rows in any form: a Table, an Arrow table, records, rows of numbers, whatever `readTable` takes, or a file from `openTable`. */
export type Data<Row extends object = object> =
  Table | ArrowTable | readonly Row[] | MatrixLike | TableInput | TableFile;

/** What every call that reads rows takes. The options of `Notation` are for files that are not open yet. */
export interface DataOptions extends Notation, RunOptions {
  /** What messages call the rows. @defaultValue the path or the File's name */
  readonly fileName?: string;
  /** For an application whose users set options in another way. @defaultValue as in code */
  readonly hint?: Hint;
}

export const dataRules: Rules<DataOptions> = {
  ...notationRules,
  ...runRules,
  fileName: rule.string,
  hint: rule.callback,
};

const isOpenFile = (data: unknown): data is TableFile => isObject(data) && typeof data.read === "function";

function isFileInput(data: unknown): data is TableInput {
  return (
    typeof data === "string" ||
    data instanceof URL ||
    data instanceof ArrayBuffer ||
    data instanceof Uint8Array ||
    (isObject(data) && typeof data.arrayBuffer === "function")
  );
}

function nameOf(data: Data): string {
  if (typeof data === "string" || data instanceof URL) return String(data);
  return isFileInput(data) && "name" in data ? String(data.name) : "The table";
}

/** `positional` names the columns of rows that are plain numbers. */
export async function openSource(
  data: Data,
  options: DataOptions,
  { signal, hint, onWarning }: Context,
  positional?: readonly string[],
): Promise<Source> {
  const name = options.fileName ?? nameOf(data);
  if (!isOpenFile(data) && !isFileInput(data) && !isArrowTable(data))
    return memorySource(name, data, { hint, onWarning }, positional);
  const file = isOpenFile(data)
    ? data
    : await openTable(data, {
        ...pickOptions(options, notationRules),
        ...{ signal, onWarning, fileName: name, hint: (setting) => hint({ ...setting }) },
      });
  // A file that the caller opened has said these to the caller alone.
  for (const warning of file.warnings) onWarning(warning);
  return {
    name,
    isFile: true,
    columnNames: file.columnNames,
    read: (choice) => file.read({ signal, onWarning, ...choice }),
  };
}
