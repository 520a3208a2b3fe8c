import { type Label, Matrix } from "@tabwise/core";
import { classIndexes } from "@tabwise/core/toolkit";

/** The labels among some cells. */
export type LabelOf<Y> = Extract<Y, Label>;

const BOOLEAN_WORDS = [
  [/^(no|n|false|f)$/i, false],
  [/^(yes|y|true|t)$/i, true],
] as const;

const meaningOf = (label: Label): boolean | undefined =>
  typeof label === "string" ? BOOLEAN_WORDS.find(([words]) => words.test(label))?.[1] : undefined;

/** One column of class indexes. A table reads "yes" and "no" as booleans, which still name those classes. */
export function truthOf(name: string, labels: ArrayLike<Label>, classes: readonly Label[]): Matrix {
  const meanings = classes.flatMap((label) => meaningOf(label) ?? []);
  const areWords = classes.length === 2 && new Set(meanings).size === 2;
  const known = areWords && typeof labels[0] === "boolean" ? meanings : classes;
  return new Matrix(new Float64Array(classIndexes(name, labels, known)), labels.length, 1);
}

/** The likeliest class of each row. Clamping makes ties, which the raw scores then break. */
export function likeliest(
  { data, rows, columns }: Matrix,
  scores: Matrix,
  classes: readonly Label[],
): Label[] {
  return Array.from({ length: rows }, (_, row) => {
    let best = row * columns;
    for (let at = best + 1; at < (row + 1) * columns; at++) {
      if (data[at] > data[best] || (data[at] === data[best] && scores.data[at] > scores.data[best]))
        best = at;
    }
    return classes[best - row * columns];
  });
}
