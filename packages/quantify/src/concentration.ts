import { TabwiseError } from "@tabwise/core";
import { isList, type Rule } from "@tabwise/core/toolkit";

/** The parameters of a Dirichlet distribution: one positive number for all classes, or one for each. */
export type Concentration = number | readonly number[] | Float64Array;

const isPositive = (value: unknown): boolean => Number.isFinite(value) && (value as number) > 0;

export const concentrationRule: Rule = {
  expected: "a positive number, or one for each class",
  accepts: (value) => (isList(value) ? Array.from(value).every(isPositive) : isPositive(value)),
};

export function forEachClass(
  owner: string,
  name: string,
  given: Concentration,
  classCount: number,
): Float64Array {
  if (typeof given === "number") return new Float64Array(classCount).fill(given);
  if (given.length === classCount) return Float64Array.from(given);
  throw new TabwiseError(
    "SHAPE_MISMATCH",
    `${owner}: ${name} has ${given.length} numbers, but there are ${classCount} classes. Give one for each, or one for all.`,
  );
}
