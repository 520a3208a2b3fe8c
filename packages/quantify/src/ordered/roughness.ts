import { type Label, TabwiseError } from "@tabwise/core";
import { describe, describeList, rule } from "@tabwise/core/toolkit";
import type { OptionRule } from "../aggregative/options.js";

/** For classes that have an order, such as ratings (Bunse, Moreo, Sebastiani and Senz, 2024). */
export interface OrderedOptions {
  /**
   * How strongly the shares of neighbouring classes are drawn to a smooth line. "auto" chooses on the validation outputs, and
   * smooths less where a batch speaks against it. @defaultValue 0
   */
  readonly tau?: number | "auto";
  /** Every class once, from one end to the other. Strings need it. @defaultValue the sorted labels */
  readonly order?: readonly Label[];
}

export const orderedRules: Readonly<Record<keyof OrderedOptions, OptionRule>> = {
  tau: rule.either(
    rule.number("a number from 0 to 1e6", (value) => value >= 0 && value <= 1e6),
    rule.oneOf(["auto"]),
  ),
  order: {
    expected: "a list of classes",
    accepts: (value) =>
      Array.isArray(value) && value.every((label) => ["string", "number", "boolean"].includes(typeof label)),
  },
};

/** The position in `classes` of each class in turn. */
export function positionsInOrder(
  kind: string,
  classes: readonly Label[],
  order?: readonly Label[],
): number[] {
  if (order === undefined) {
    if (typeof classes[0] !== "string" || classes.length === 2) return [...classes.keys()];
    throw new TabwiseError(
      "INVALID_OPTION",
      `${kind}: tau needs the classes' order, which sorting cannot give for text. List ${describeList(classes)} in the option order, from one end to the other.`,
    );
  }
  const unknown = order.find((label) => !classes.includes(label));
  const twice = order.find((label, at) => order.indexOf(label) < at);
  const absent = classes.find((label) => !order.includes(label));
  const [fault, what] =
    [
      [unknown, "is not one of them"],
      [twice, "is there twice"],
      [absent, "is missing"],
    ].find(([label]) => label !== undefined) ?? [];
  if (fault === undefined) return order.map((label) => classes.indexOf(label));
  throw new TabwiseError(
    "INVALID_OPTION",
    `${kind}: order must list each of the classes ${describeList(classes)} once, but ${describe(fault)} ${what}.`,
  );
}

const SECOND_DIFFERENCE = [1, -2, 1];

/** The P for which ½·pᵀPp is half the sum of the squared second differences of the shares p, taken in this order. */
export function roughnessMatrix(positions: readonly number[]): Float64Array {
  const { length } = positions;
  const matrix = new Float64Array(length * length);
  for (let first = 0; first + 2 < length; first++) {
    for (const [i, a] of SECOND_DIFFERENCE.entries())
      for (const [j, b] of SECOND_DIFFERENCE.entries())
        matrix[positions[first + i] * length + positions[first + j]] += a * b;
  }
  return matrix;
}
