import { type Label, TabwiseError } from "@tabwise/core";
import { describe, describeList, isObject, type Rule, rule } from "@tabwise/core/toolkit";

/** "balanced" weighs a class by n / (K · its count). In an object, such as `{ fraud: 10 }`, the others weigh 1. */
export type ClassWeight = "balanced" | Readonly<Record<string, number>> | null;

export const classWeightRule: Rule = /* @__PURE__ */ rule.either(rule.oneOf(["balanced"]), {
  expected: "null, or a plain object with a positive weight for each label",
  accepts: (value) =>
    value === null ||
    (isObject(value) &&
      Object.prototype.toString.call(value) === "[object Object]" &&
      Object.values(value).every(rule.positive.accepts)),
});

function countsOf(labels: Int32Array, classCount: number, rowWeights?: Float64Array): Float64Array {
  const counts = new Float64Array(classCount);
  for (let row = 0; row < labels.length; row++) counts[labels[row]] += rowWeights ? rowWeights[row] : 1;
  return counts;
}

/** The value of each row's class, times the row's weight. A plain loop, since V8 would compile a `map` anew in every fit. */
export function byClass(
  labels: Int32Array,
  values: readonly number[],
  rowWeights?: Float64Array,
): Float64Array {
  const result = new Float64Array(labels.length);
  for (let row = 0; row < labels.length; row++)
    result[row] = values[labels[row]] * (rowWeights ? rowWeights[row] : 1);
  return result;
}

/** The weight of each of `classes`; `labels` are positions in them. */
export function classWeights(
  choice: ClassWeight,
  labels: Int32Array,
  classes: readonly Label[],
  rowWeights?: Float64Array,
): number[] {
  if (choice === "balanced") {
    return Array.from(
      countsOf(labels, classes.length, rowWeights),
      (count) => labels.length / (classes.length * count),
    );
  }
  const given = new Map(Object.entries(choice ?? {}));
  const names = classes.map(String);
  const stray = [...given.keys()].find((name) => !names.includes(name));
  // A full table may name more classes than these rows have, as in one fold of many.
  if (stray !== undefined && !names.every((name) => given.has(name))) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `classWeight names ${describe(stray)}, which is not one of the classes: ${describeList(classes)}.`,
    );
  }
  return names.map((name) => given.get(name) ?? 1);
}
