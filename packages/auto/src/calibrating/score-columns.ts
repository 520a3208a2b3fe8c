import { type Label, type Table, TabwiseError } from "@tabwise/core";
import { describe, describeList, plural } from "@tabwise/core/toolkit";
import { findName, foldText } from "@tabwise/datasets/toolkit";
import type { Hint } from "../context.js";
import { resolveColumn, type Source } from "../input/source.js";

/** Which column scores which class. A single column stands for two classes. */
export interface ScoreLayout {
  readonly classes: readonly Label[];
  readonly columns: readonly { readonly name: string; readonly class: Label }[];
}

const example = (hint: Hint): string => hint({ scores: ["COLUMN=CLASS", "…"] });

/** Without the bracket that closes a name such as "P(yes)". */
const bare = (name: string): string => foldText(name.replace(/\s+/g, "_")).replace(/[)\]]$/, "");

/** The class that a column's name ends in, as "probability_yes" does, and the text before it. */
function namedClass(column: string, classes: readonly Label[]): { label: Label; stem: string } | undefined {
  const name = bare(column);
  const matches = classes.flatMap((label) => {
    const ending = bare(String(label));
    const stem = name.slice(0, name.length - ending.length);
    // "p1" names class 1, but "p11" does not, and "casino" does not name "no".
    const isApart = !(/^\d/.test(ending) ? /\d$/ : /[\p{L}\d]$/u).test(stem);
    return name.endsWith(ending) && isApart ? { label, stem } : [];
  });
  return matches.sort((a, b) => a.stem.length - b.stem.length)[0];
}

function layoutOf(columns: ScoreLayout["columns"], seen: readonly Label[], hint: Hint): ScoreLayout {
  const scored = columns.map((column) => column.class);
  const unscored = seen.filter((label) => !scored.includes(label));
  if (columns.length === 1 && unscored.length === 1) return { classes: seen, columns };
  if (unscored.length > 0 || new Set(scored).size < scored.length) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `Each of the classes ${describeList(seen)} needs one column of scores, but ${plural(columns.length, "column")} (${describeList(columns.map(({ name }) => name))}) score ${describeList(scored)}. Name them with ${example(hint)}.`,
    );
  }
  // Whatever the order of the file's columns.
  const classes = [...seen, ...scored.filter((label) => !seen.includes(label)).sort()];
  return { classes, columns: classes.map((label) => columns[scored.indexOf(label)]) };
}

function findClass(text: string, classes: readonly Label[]): Label | undefined {
  const names = classes.map(String);
  const name = findName(text, names);
  return name === undefined ? undefined : classes[names.indexOf(name)];
}

/** Each item is COLUMN or COLUMN=CLASS. Those that name no class follow the order of the classes. */
export function givenLayout(
  file: Source,
  items: readonly string[],
  classes: readonly Label[],
  hint: Hint,
): ScoreLayout {
  const isColumn = (text: string): boolean => findName(text, file.columnNames) !== undefined;
  const columns = items.map((item) => {
    const [, column = item, text] = isColumn(item) ? [] : (/^(.+)=(.+)$/s.exec(item) ?? []);
    const name = resolveColumn(file, column, "column of scores");
    // A class may be absent from the target, and still have a column.
    return { name, class: text ? (findClass(text, classes) ?? text) : namedClass(name, classes)?.label };
  });
  if (new Set(columns.map(({ name }) => name)).size < columns.length || columns.length === 0) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `${hint({ scores: items })} must name each column of scores once.`,
    );
  }
  const inOrder = columns.length === 1 ? classes.slice(1) : classes;
  const isOrdered =
    columns.length === inOrder.length && columns.every((column) => column.class === undefined);
  return layoutOf(
    columns.map(({ name, class: label }, position) => {
      if (label !== undefined || isOrdered) return { name, class: label ?? inOrder[position] };
      throw new TabwiseError(
        "INVALID_OPTION",
        `Which of the classes ${describeList(classes)} does ${describe(name)} score? Give each its column, as ${example(hint)}.`,
      );
    }),
    classes,
    hint,
  );
}

/** The numeric columns that are named after the classes; or, for two classes, the only one with fractions. */
export function inferredLayout(table: Table, classes: readonly Label[], hint: Hint): ScoreLayout {
  const numeric = table.columns.flatMap((column) => (column.type === "number" ? column : []));
  const named = numeric.flatMap(({ name }) => {
    const found = namedClass(name, classes);
    return found ? { name, ...found } : [];
  });
  const complete = [...new Set(named.map(({ stem }) => stem))].filter(
    (stem) => named.filter((column) => column.stem === stem).length === classes.length,
  );
  if (complete.length === 1) {
    const [stem] = complete;
    const columns = numeric.flatMap(({ name }): ScoreLayout["columns"] => {
      const found = namedClass(name, classes);
      if (found?.stem === stem) return [{ name, class: found.label }];
      // Such as "probability_rare", for a class that no row of this file has.
      const isAlike = /[_(.:=[-]$/.test(stem) && bare(name).startsWith(stem);
      return isAlike ? [{ name, class: name.slice(stem.length).replace(/[)\]]$/, "") }] : [];
    });
    return layoutOf(columns, classes, hint);
  }
  const fractional = numeric.filter(({ values }) => values.some((value) => value % 1));
  if (classes.length === 2 && fractional.length === 1) {
    const [{ name }] = fractional;
    return layoutOf([{ name, class: namedClass(name, classes)?.label ?? classes[1] }], classes, hint);
  }
  const unnamed = classes.filter((label) => !named.some((column) => column.label === label));
  if (named.length > 1 && unnamed.length > 0) {
    throw new TabwiseError(
      "MISSING_COLUMN",
      `The target holds ${describeList(unnamed)}, which no column of scores is named after. Correct those labels, or name the columns with ${example(hint)}.`,
    );
  }
  const choices =
    numeric.length > 0
      ? `The columns of numbers are ${describeList(numeric.map(({ name }) => name))}.`
      : "No other column holds only numbers.";
  throw new TabwiseError(
    "MISSING_COLUMN",
    `Cannot tell which columns hold the scores for ${describeList(classes)}. Name them with ${example(hint)}. ${choices}`,
  );
}
