import { describeList, plural, rule } from "@tabwise/core/toolkit";
import { fileError, warn } from "../reader.js";
import type { TableInput } from "../source.js";
import { forEachLine, type Loaded, type LoaderOptions, type Opened, openInput } from "./lines.js";

/** The options of {@link fromText}. */
export interface TextOptions extends LoaderOptions {
  /** False keeps the labels as text. @defaultValue true */
  readonly class2int?: boolean;
}

export function integerLabel(text: string): number | undefined {
  return /^[-+]?\d{1,15}$/.test(text) ? Number(text) + 0 : undefined;
}

export async function readDocuments<L>(
  file: Opened,
  labelOf: (text: string) => L | undefined,
): Promise<Loaded<L, string[]>> {
  const instances: string[] = [];
  const labels: L[] = [];
  const skipped: number[] = [];
  await forEachLine(file, (line, number) => {
    const tab = line.indexOf("\t");
    const label = tab < 0 ? undefined : labelOf(line.slice(0, tab).trim());
    const text = line.slice(tab + 1).trim();
    if (label === undefined || text === "") skipped.push(number);
    else {
      labels.push(label);
      instances.push(text);
    }
  });
  const form = "a label, a tab and a text";
  const advice = labelOf === integerLabel ? " Labels must be whole numbers, unless class2int is false." : "";
  if (instances.length === 0) throw fileError(file.reader, `no line has ${form}.${advice}`);
  if (skipped.length > 0) {
    const problem = `skipped ${plural(skipped.length, "line")} without ${form}: ${describeList(skipped)}.`;
    warn(file.reader, "LINES_SKIPPED", problem + advice);
  }
  return { instances, labels };
}

/**
 * Reads a document from each line: a label, a tab and the text. Other lines are skipped, with a warning.
 * @example const data = await Dataset.load("train.txt", "test.txt", fromText);
 */
export function fromText(
  input: TableInput,
  options: TextOptions & { readonly class2int: false },
): Promise<Loaded<string, string[]>>;
export function fromText(
  input: TableInput,
  options?: TextOptions & { readonly class2int?: true },
): Promise<Loaded<number, string[]>>;
export async function fromText(
  input: TableInput,
  options: TextOptions = {},
): Promise<Loaded<number | string, string[]>> {
  const file = await openInput<Pick<TextOptions, "class2int">>("fromText", input, options, {
    class2int: rule.boolean,
  });
  return options.class2int === false
    ? readDocuments(file, (text) => text || undefined)
    : readDocuments(file, integerLabel);
}
