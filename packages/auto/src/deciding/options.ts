import { type Label, TabwiseError } from "@tabwise/core";
import { describe, describeList, isObject, type Rule, type Rules, rule } from "@tabwise/core/toolkit";
import { parseBoolean } from "@tabwise/datasets/toolkit";
import type { Hint } from "../context.js";
import { findClass } from "../input/labels.js";

/** How a classifier chooses a class. Beside `positive`, give at most one. With none, it takes the likeliest. */
export interface DecisionOptions {
  /** The class that you are looking for. Scores and explanations are for it. @defaultValue for a rule, "yes", true or 1 */
  readonly positive?: Label;
  /** What missing a positive row costs, where a false alarm costs 1. The threshold is then 1 / (1 + missCost). */
  readonly missCost?: number;
  /** A row is called positive when that class has at least this probability. */
  readonly threshold?: number;
  /**
   * What each prediction costs, by true class and then by predicted class, as in `{ bad: { good: 5 } }`. A mistake that
   * is not listed costs 1, and a right answer 0. Rows of numbers in the order of `classes` do too.
   */
  readonly costs?:
    | Readonly<Record<string, Readonly<Record<string, number>>>>
    | readonly (readonly number[])[];
  /** Finds as many positive rows as it can while this share of the held-out rows that it calls positive are so. */
  readonly minPrecision?: number;
  /** Is as precise as it can be while it finds this share of the positive held-out rows. */
  readonly minRecall?: number;
}

/** How a Predictor chooses a class: the options that it was given, and the threshold that follows from them. */
export interface Decision extends DecisionOptions {
  /** A row for each true class and a column for each predicted one, in the order of `classes`. */
  readonly costs?: readonly (readonly number[])[];
}

export const labelRule: Rule = {
  expected: "a class",
  accepts: (value) => ["string", "number", "boolean"].includes(typeof value),
};

const share = rule.number("a number above 0 and up to 1", (value) => value > 0 && value <= 1);
const entriesOf = (value: unknown): [string, unknown][] | undefined =>
  isObject(value) || Array.isArray(value) ? Object.entries(value) : undefined;

export const decisionRules: Rules<DecisionOptions> = {
  positive: labelRule,
  missCost: rule.positive,
  threshold: rule.number("a number from 0 to 1", (value) => value >= 0 && value <= 1),
  costs: {
    expected: "finite numbers by true class and then by predicted class, such as { bad: { good: 5 } }",
    accepts: (value) =>
      entriesOf(value)?.every(([, row]) => entriesOf(row)?.every(([, cost]) => Number.isFinite(cost))) ??
      false,
  },
  minPrecision: share,
  minRecall: share,
};

const RULE_NAMES = ["missCost", "threshold", "costs", "minPrecision", "minRecall"] as const;

const wrong = (problem: string): TabwiseError => new TabwiseError("INVALID_OPTION", problem);

/** The class that the user names, in any spelling. `classes` is empty for a regression. */
export function namedClass(positive: Label, classes: readonly Label[], hint: Hint): Label {
  if (classes.length === 0) throw wrong(`${hint({ positive })} is for classes, but the target is a number.`);
  return classes[findClass(positive, classes, hint({ positive }))];
}

/** Which of "good" and "bad" sorts last says nothing of what is looked for, so only a yes or a 1 is taken unasked. */
export function soughtClass(classes: readonly Label[], needer: string, hint: Hint): Label {
  const flags = classes.map((label) => parseBoolean(String(label)));
  if (flags.length === 2 && flags.includes(0) && flags.includes(1)) return classes[flags.indexOf(1)];
  throw wrong(
    `${needer} needs to know which class you are looking for. Add ${hint({ positive: "CLASS" })}, with one of ${describeList(classes)}.`,
  );
}

/** The matrix in which a miss of `positive` costs this, a false alarm 1, and all else nothing. */
export const costsOfMiss = (missCost: number, positive: Label, classes: readonly Label[]): number[][] =>
  classes.map((truth) =>
    classes.map((called) =>
      truth === positive ? missCost * Number(called !== positive) : Number(called === positive),
    ),
  );

function costMatrix(given: NonNullable<DecisionOptions["costs"]>, classes: readonly Label[]): number[][] {
  const count = classes.length;
  if (Array.isArray(given)) {
    if (given.length === count && given.every((row) => row.length === count))
      return given.map((row) => [...row]);
    throw wrong(
      `The costs need ${count} rows of ${count} numbers, for the classes ${describeList(classes)}.`,
    );
  }
  const costs = classes.map((truth) => classes.map((called) => Number(truth !== called)));
  const position = (name: string): number => findClass(name, classes, `${describe(name)}, in the costs,`);
  for (const [truth, row] of Object.entries(given))
    for (const [called, cost] of Object.entries<number>(row)) costs[position(truth)][position(called)] = cost;
  return costs;
}

/** Checks the options against the classes, which is possible before any fit. Undefined if none is given. */
export function resolveDecision(
  options: DecisionOptions,
  classes: readonly Label[],
  hint: Hint,
): Decision | undefined {
  const given = RULE_NAMES.filter((name) => options[name] !== undefined);
  const [chosen, other] = given.map((name) => hint({ [name]: name === "costs" ? "…" : options[name] }));
  if (other) throw wrong(`${chosen} and ${other} each say how to choose a class. Give one of them.`);
  if (chosen && classes.length === 0) throw wrong(`${chosen} is for classes, but the target is a number.`);
  const named =
    options.positive === undefined ? undefined : { positive: namedClass(options.positive, classes, hint) };
  if (!chosen) return named;
  if (options.costs) return { ...named, costs: costMatrix(options.costs, classes) };
  return {
    ...(named ?? { positive: soughtClass(classes, chosen, hint) }),
    [given[0]]: options[given[0]],
    ...(options.missCost !== undefined && { threshold: 1 / (1 + options.missCost) }),
  };
}

export const isPriced = (decision: Decision | undefined): boolean =>
  (decision?.missCost ?? decision?.costs) !== undefined;
