import { type Executor, type Protocol, TabwiseError } from "@tabwise/core";
import { checkValue, isObject, type Rules, rule } from "@tabwise/core/toolkit";
import { collectionRule } from "@tabwise/core/toolkit/collections";
import { executorRule, fractionRule, type ValSplit } from "../contract.js";
import { type ErrorChoice, errorRule } from "../evaluation/scoring.js";
import { protocolRule } from "../protocols/generator.js";

/** One configuration of a grid: a value for each path. */
export type GridParams = Readonly<Record<string, unknown>>;

/** The options of {@link GridSearchQ}. One that its protocol has no use for gives a warning. */
export interface GridSearchOptions {
  /** The values to try for each option. Keys are paths, such as "bandwidth" and "classifier.C". */
  readonly paramGrid: Readonly<Record<string, readonly unknown[]>>;
  /** The validation samples: drawn from `valSplit` by name, a protocol, or a function that gives samples. @defaultValue "app" */
  readonly protocol?: "app" | "npp" | "upp" | Protocol | (() => Protocol);
  /** For a protocol by name: the fraction that is held out, or a collection. @defaultValue 0.4 */
  readonly valSplit?: ValSplit;
  /** Needed for a protocol by name. */
  readonly sampleSize?: number;
  /** For "app". @defaultValue 21, or what `evalBudget` allows */
  readonly nPrevalences?: number;
  /** Samples at each point for "app" (default 1), or in all for "npp" and "upp" (default `evalBudget`, or 100). */
  readonly repeats?: number;
  /** The most samples, for a protocol by name or a function. */
  readonly evalBudget?: number;
  /** Lower is better. @defaultValue "mae" */
  readonly error?: ErrorChoice;
  /** Fits the winner again on the training and validation rows together. A function has no rows to add. @defaultValue true */
  readonly refit?: boolean;
  /** Seconds for each configuration. One that takes longer is skipped; on workers, its thread is ended. @defaultValue -1, which is no limit */
  readonly timeout?: number;
  /** Stops at the first configuration that is invalid or fails, rather than skipping it. @defaultValue false */
  readonly raiseErrors?: boolean;
  /** Draws the hold-out and the samples of a protocol by name. @defaultValue 0 */
  readonly seed?: number;
  /** Runs the configurations, and the folds of the winner's refit. @defaultValue one after another, on this thread */
  readonly executor?: Executor;
}

export const KIND = "GridSearchQ";

/** As a `timeout`. */
export const NO_LIMIT = -1;

export const gridRules: Rules<GridSearchOptions> = {
  paramGrid: {
    expected: 'an object with a list of values for each option, such as { "classifier.C": [0.1, 1, 10] }',
    accepts: (value) =>
      isObject(value) && Object.values(value).every((values) => Array.isArray(values) && values.length > 0),
  },
  protocol: rule.either(rule.oneOf(["app", "npp", "upp"]), rule.either(protocolRule, rule.callback)),
  valSplit: rule.either(fractionRule, collectionRule),
  sampleSize: rule.integer(1),
  nPrevalences: rule.integer(2),
  repeats: rule.integer(1),
  evalBudget: rule.integer(1),
  error: errorRule,
  refit: rule.boolean,
  timeout: rule.number(
    "a positive number of seconds, at most 2,000,000, or -1 for no limit",
    (value) => value === NO_LIMIT || (value > 0 && value <= 2e6),
  ),
  raiseErrors: rule.boolean,
  seed: rule.seed,
  executor: executorRule,
};

const MOST_CONFIGURATIONS = 100_000;

export const gridSizeOf = (grid: GridSearchOptions["paramGrid"]): number =>
  Object.values(grid).reduce((count, { length }) => count * length, 1);

export function assertGrid(grid: GridSearchOptions["paramGrid"]): void {
  checkValue(KIND, "paramGrid", grid, gridRules.paramGrid);
  if (gridSizeOf(grid) <= MOST_CONFIGURATIONS) return;
  throw new TabwiseError(
    "LIMIT_EXCEEDED",
    `${KIND}: paramGrid has ${gridSizeOf(grid)} configurations, but the limit is ${MOST_CONFIGURATIONS}. Try fewer values.`,
  );
}

/** Every combination, with the last key varying fastest. */
export function configurationsOf(grid: GridSearchOptions["paramGrid"]): GridParams[] {
  return Object.entries(grid).reduce<GridParams[]>(
    (earlier, [path, values]) =>
      earlier.flatMap((params) => values.map((value) => ({ ...params, [path]: value }))),
    [{}],
  );
}
