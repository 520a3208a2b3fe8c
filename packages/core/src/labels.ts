import { TabwiseError } from "./errors.js";
import { isList } from "./matrix.js";
import { describe, describeList } from "./messages.js";

/** A class label. Predictions return labels as they were given. */
export type Label = string | number | boolean;

export function isLabel(value: unknown): value is Label {
  return typeof value === "string" || typeof value === "boolean" || Number.isFinite(value);
}

/** Numbers by value, strings by code point, false first. */
export function compareLabels(a: Label, b: Label): number {
  if (typeof a !== "string" || typeof b !== "string") return Number(a) - Number(b);
  // The < operator compares UTF-16 units, which puts emoji before some letters.
  for (let i = 0; i < a.length && i < b.length; i++) {
    const difference = (a.codePointAt(i) ?? 0) - (b.codePointAt(i) ?? 0);
    if (difference !== 0) return difference;
  }
  return a.length - b.length;
}

export function assertLabels(name: string, labels: unknown): asserts labels is ArrayLike<Label> {
  if (!isList(labels)) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `${name} must be an array of labels, but it is ${describe(labels)}.`,
    );
  }
  for (let row = 0; row < labels.length; row++) {
    const label = labels[row];
    if (!isLabel(label)) {
      throw new TabwiseError(
        typeof label === "number" ? "NON_FINITE" : "INVALID_INPUT",
        `${name} has ${describe(label)} at row ${row}. A label is a string, a finite number or a boolean; drop the rows that have none.`,
      );
    }
    if (typeof label !== typeof labels[0]) {
      throw new TabwiseError(
        "INVALID_INPUT",
        `${name} mixes types: ${describe(labels[0])} at row 0 and ${describe(label)} at row ${row}. Give all labels one type.`,
      );
    }
  }
}

/** The distinct labels, sorted. */
export function sortedClasses<L extends Label>(labels: ArrayLike<L>): L[] {
  const distinct = new Set<L>();
  for (let row = 0; row < labels.length; row++) distinct.add(labels[row]);
  return [...distinct].sort(compareLabels);
}

/** The position of each label in `classes`. */
export function classIndexes(name: string, labels: ArrayLike<Label>, classes: readonly Label[]): Int32Array {
  const positions = new Map(classes.map((label, position) => [label, position]));
  const indexes = new Int32Array(labels.length);
  for (let row = 0; row < labels.length; row++) {
    const position = positions.get(labels[row]);
    if (position === undefined) {
      throw new TabwiseError(
        "INVALID_INPUT",
        `${name} has ${describe(labels[row])} at row ${row}, which is not one of the classes: ${describeList(classes)}.`,
      );
    }
    indexes[row] = position;
  }
  return indexes;
}
