import { type CategoryColumn, type Column, type Label, Table, TabwiseError } from "@tabwise/core";
import { allRows, describe, describeList, plural } from "@tabwise/core/toolkit";
import { isMissingMark, parseBoolean } from "@tabwise/datasets/toolkit";
import { profileLevels } from "../columns/profile.js";
import type { Context } from "../context.js";
import { columnOf, isMissing, readAsText, type Source } from "./source.js";
import { readingsOf } from "./spelled-values.js";

/** The rows that have a value in each of these columns. It says how many do not. */
export function rowsWithTargets(
  table: Table,
  targets: readonly string[],
  { onWarning }: Context,
): Int32Array {
  return targets.reduce((rows, target) => {
    const column = columnOf(table, target);
    const known = rows.filter((row) => !isMissing(column, row));
    if (known.length === 0) {
      throw new TabwiseError("INVALID_INPUT", `The target column ${describe(target)} is empty in every row.`);
    }
    const count = rows.length - known.length;
    const message = `Dropped ${plural(count, "row")} with no value for ${describe(target)}.`;
    if (count > 0) onWarning({ code: "MISSING_TARGET", message, column: target, count, total: rows.length });
    return known;
  }, allRows(table.rowCount));
}

/** The commonest spelling of false and of true. */
function flagWords(flags: Float64Array, written: CategoryColumn, { onWarning }: Context): string[] {
  return [0, 1].map((flag) => {
    const { tally } = profileLevels({
      ...written,
      codes: written.codes.filter((_, row) => flags[row] === flag),
    });
    const words = tally.map(({ value }) => value);
    if (words.length > 1) {
      const message = `Column ${describe(written.name)} spells one class in several ways: ${describeList(words)}. All count as ${describe(words[0])}.`;
      onWarning({ code: "LABELS_MERGED", message, column: written.name });
    }
    return words[0];
  });
}

/**
 * The labels of these rows, which print as the file spells them, though reading has turned "yes" into true. Numbers are
 * kept where they print alike, so that 10 sorts after 9, and where one is spelt in two ways, as 1 and 1.0.
 */
export async function spelledLabels(
  source: Source,
  parsed: Column,
  rows: Int32Array,
  context: Context,
): Promise<Label[]> {
  const { name } = parsed;
  const values = new Table([parsed]).take(rows).column(name) as Label[];
  if (parsed.type === "category" || (!source.isFile && parsed.type !== "date")) return values;
  const written = await readAsText(source, name);
  if (parsed.type === "boolean") {
    const words = flagWords(parsed.values, written, context);
    return values.map((flag) => words[Number(flag)]);
  }
  const texts = new Table([written]).take(rows).column(name) as string[];
  if (parsed.type === "date") return texts;
  const printsAlike = values.every((value, row) => String(value) === texts[row]);
  return printsAlike || new Set(texts).size > new Set(values).size ? values : texts;
}

/** Each cell's position in `classes`. All that the model never saw get the position after the last. */
export function matchLabels(
  { name, codes, levels }: CategoryColumn,
  classes: readonly Label[],
  { onWarning }: Context,
): Int32Array {
  const positions = readingsOf(levels, classes.map(String)).map((readings) =>
    readings.length === 1 ? readings[0] : classes.length,
  );
  const strangers = codes.filter((code) => positions[code] === classes.length);
  const unseen = describeList([...new Set(strangers)].map((code) => levels[code]));
  if (strangers.length === codes.length) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `The model knows none of the labels ${unseen}. Its classes are ${describeList(classes)}.`,
    );
  }
  if (strangers.length > 0) {
    onWarning({
      code: "UNSEEN_LABELS",
      message: `The model never saw ${unseen} (${plural(strangers.length, "row")}). Such rows count as one more class, which it gives no probability, so they are always wrong and weigh heavily in logloss.`,
      ...{ column: name, count: strangers.length, total: codes.length },
    });
  }
  return codes.map((code) => positions[code]);
}

/** The position in `classes` of a class that the user names, in any spelling. */
export function findClass(wanted: Label, classes: readonly Label[], option: string): number {
  const [readings] = readingsOf([String(wanted)], classes.map(String));
  if (readings.length === 1) return readings[0];
  throw new TabwiseError("INVALID_OPTION", `${option} is not one of the classes: ${describeList(classes)}.`);
}

/** Among flags or numbers, training took a word such as "None" for a missing value, and so must scoring. */
export function withoutMissingMarks(column: Column, classes: readonly Label[]): Column {
  const names = classes.map(String);
  const areValues =
    names.every((name) => parseBoolean(name) !== undefined) ||
    names.every((name) => Number.isFinite(Number(name)));
  if (column.type !== "category" || !areValues) return column;
  const isMark = column.levels.map((level) => !names.includes(level) && isMissingMark(level));
  return { ...column, codes: column.codes.map((code) => (isMark[code] ? -1 : code)) };
}
