import type { RunOptions } from "@tabwise/core";
import { checkOptions, type Rules, runRules } from "@tabwise/core/toolkit";
import { textPieces } from "../delimited/decode.js";
import { checkRowCount, grouped, LIMITS, overLimit } from "../limits.js";
import { notationRules } from "../options.js";
import type { ByteSource } from "../platform/contract.js";
import { readerFor } from "../read-table.js";
import type { Reader } from "../reader.js";
import { contentsOf, nameOf, openSource, type TableInput } from "../source.js";

/** What every loader takes. */
export interface LoaderOptions extends RunOptions {
  /** A label that TextDecoder knows. UTF-8, UTF-16 and Windows-1252 are detected. */
  readonly encoding?: string;
}

/** What a loader returns, for `LabelledCollection.load` and `Dataset.load`. */
export interface Loaded<L, X> {
  /** One for each line that was read. */
  readonly instances: X;
  /** One for each instance. */
  readonly labels: L[];
}

/** A file, and how to speak of it. */
export interface Opened {
  readonly source: ByteSource;
  readonly reader: Reader;
}

export async function openInput<Own extends object>(
  owner: string,
  input: TableInput,
  options: Own & LoaderOptions,
  rules: NoInfer<Rules<Own>>,
): Promise<Opened> {
  const all = { ...rules, ...runRules, encoding: notationRules.encoding } as Rules<Own & LoaderOptions>;
  const { encoding, signal, onProgress, onWarning } = checkOptions(owner, options, all);
  const reader = readerFor(nameOf(input), { encoding, signal, onProgress, onWarning });
  return { source: await openSource(input, reader), reader };
}

/** Passes on each line that is not blank, with its number. */
export async function forEachLine(
  { source, reader }: Opened,
  onLine: (text: string, number: number) => void,
): Promise<void> {
  let done = 0;
  let rows = 0;
  let rest = "";
  const pass = (text: string): void => {
    done++;
    if (!/\S/.test(text)) return;
    checkRowCount(reader, ++rows);
    onLine(text, done);
  };
  const report = (fraction: number): void => reader.onProgress?.({ stage: "read", fraction });
  for await (const piece of textPieces(await contentsOf(source, reader), reader, () => done + 1, report)) {
    // A CR at the very end may be half of a CRLF.
    const lines = (rest + piece).split(/\r?\n|\r(?!$)/);
    rest = lines.pop() ?? "";
    for (const text of lines) pass(text);
    if (rest.length > LIMITS.rowCharacters) {
      const what = `line ${done + 1} is longer than ${grouped(LIMITS.rowCharacters)} characters`;
      throw overLimit(reader, what, "Put each instance on a line of its own.");
    }
  }
  pass(rest);
}

const DECIMAL = /^\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i;

/** A finite number as programs write it. Number() alone would also take "" and "0x1F". */
export function strictNumber(text: string): number | undefined {
  const value = Number(text);
  return Number.isFinite(value) && DECIMAL.test(text) ? value : undefined;
}
