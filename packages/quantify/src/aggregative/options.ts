import type { Executor } from "@tabwise/core";
import { type Rule, type Rules, rule } from "@tabwise/core/toolkit";
import { collectionRule } from "@tabwise/core/toolkit/collections";
import { executorRule, type ValSplit } from "../contract.js";

/** What every method with a classifier takes. */
export interface AggregativeOptions {
  /**
   * Where the validation outputs come from: a fraction that the classifier never trains on, a number of folds, or a
   * collection. A method that needs none uses folds or a collection only for its intervals. @defaultValue 0.4; 5 for EMQ
   */
  readonly valSplit?: ValSplit;
  /** False takes the classifier as trained, and leaves it untouched. The data then serves for validation. @defaultValue true */
  readonly fitClassifier?: boolean;
  /** Draws the rows that a fraction holds out, and KDEyHD's points. @defaultValue 0 */
  readonly seed?: number;
  /** Runs the folds. @defaultValue one after another, on this thread */
  readonly executor?: Executor;
}

/** The legal values of an option of your own method. */
export interface OptionRule {
  /** Completes the sentence "The option must be …". */
  readonly expected: string;
  /** Whether this value is legal. */
  accepts(value: unknown): boolean;
}

export const valSplitRule: Rule = rule.either(
  rule.number(
    "a fraction between 0 and 1, a number of folds of at least 2",
    (value) => (value > 0 && value < 1) || (Number.isInteger(value) && value >= 2),
  ),
  collectionRule,
);

export const aggregativeRules: Rules<AggregativeOptions> = {
  valSplit: valSplitRule,
  fitClassifier: rule.boolean,
  seed: rule.seed,
  executor: executorRule,
};
