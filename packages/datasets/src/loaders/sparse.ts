import type { CsrMatrix } from "@tabwise/core";
import { describe, describeList, rule } from "@tabwise/core/toolkit";
import { checkSize } from "../limits.js";
import { fileError, warn } from "../reader.js";
import type { TableInput } from "../source.js";
import { SparseRows } from "../sparse-rows.js";
import {
  forEachLine,
  type Loaded,
  type LoaderOptions,
  type Opened,
  openInput,
  strictNumber,
} from "./lines.js";

/** The options of {@link fromSparse}. */
export interface SparseOptions extends LoaderOptions {
  /** The width of the matrix. By default, the largest column in the file. */
  readonly columns?: number;
}

const MOST_COLUMNS = 2 ** 31 - 1;

type Entry = readonly [column: number, value: number];

export async function readSparse(file: Opened, columns?: number): Promise<Loaded<number, CsrMatrix>> {
  const { reader } = file;
  const rows = new SparseRows();
  const labels: number[] = [];
  const linesWithRepeats = new Set<number>();
  let widest = 0;

  const entryOf = (word: string, line: number): Entry => {
    const colon = word.indexOf(":");
    const column = strictNumber(word.slice(0, Math.max(0, colon))) ?? Number.NaN;
    const value = strictNumber(word.slice(colon + 1));
    const found = (): string => `line ${line} has ${describe(word)}`;
    if (!Number.isInteger(column) || value === undefined) {
      throw fileError(reader, `${found()}, where column:value belongs, as in 3:0.5.`);
    }
    if (column < 1 || column > (columns ?? MOST_COLUMNS)) {
      throw fileError(reader, `${found()}, but columns count from 1 to ${columns ?? MOST_COLUMNS}.`);
    }
    return [column, value];
  };

  await forEachLine(file, (text, line) => {
    const [first, ...words] = text.replace(/#.*/s, "").trim().split(/\s+/);
    if (first === "") return;
    const label = strictNumber(first);
    if (label === undefined || !Number.isSafeInteger(label)) {
      throw fileError(
        reader,
        `line ${line} starts with ${describe(first)}, where a whole-number label belongs.`,
      );
    }
    labels.push(label + 1);
    const entries = words.filter((word) => !word.startsWith("qid:")).map((word) => entryOf(word, line));
    entries.sort((a, b) => a[0] - b[0]);
    for (const [i, [column, value]] of entries.entries()) {
      widest = Math.max(widest, column);
      if (column === entries[i + 1]?.[0]) linesWithRepeats.add(line);
      else if (value !== 0) rows.add(column - 1, value);
    }
    rows.endRow();
    checkSize(reader, rows.length, 1);
  });
  if (labels.length === 0) throw fileError(reader, "it is empty.");
  if (linesWithRepeats.size > 0) {
    const lines = describeList([...linesWithRepeats]);
    warn(
      reader,
      "REPEATED_COLUMNS",
      `a column is given twice on these lines, and its last value counts: ${lines}.`,
    );
  }
  return { instances: rows.finish(columns ?? widest), labels };
}

/**
 * Reads the svmlight format: a label, then column:value pairs with columns from 1.
 * As in QuaPy, each label is the file's plus 1, so that -1, 0 and +1 become 0, 1 and 2.
 */
export async function fromSparse(
  input: TableInput,
  options: SparseOptions = {},
): Promise<Loaded<number, CsrMatrix>> {
  const rules = { columns: rule.integer(1, MOST_COLUMNS) };
  return readSparse(
    await openInput<Pick<SparseOptions, "columns">>("fromSparse", input, options, rules),
    options.columns,
  );
}
