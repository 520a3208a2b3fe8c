import type { Features, Matrix, MatrixLike, RowOptions, RunOptions } from "@tabwise/core";
import { isList, isObject, type Rules, rowRules, rule, runRules } from "@tabwise/core/toolkit";
import type { IterationCallback } from "./fit-leaf.js";

/** Predictions have the form that the targets had. */
export type OutputFor<Y> = Y extends MatrixLike ? Matrix : Float64Array;

/** The options of one call to `fit`. */
export interface FitOptions<Y, Input = Features> extends RunOptions, RowOptions {
  /** Rows that pick the best round, and are never trained on. @defaultValue 20% of the rows, as the splitter picks them */
  readonly validation?: { readonly X: Input; readonly y: Y; readonly weights?: RowOptions["weights"] };
  /** Hears of each round of each leaf. */
  readonly onIteration?: IterationCallback;
}

/** The options of `score`. */
export interface ScoreOptions extends RunOptions {
  /** How much each row counts. */
  readonly weights?: RowOptions["weights"];
}

export const fitRules: Rules<FitOptions<unknown>> = {
  ...runRules,
  ...rowRules,
  onIteration: rule.callback,
  validation: {
    expected: "an object { X, y }, with or without weights",
    accepts: (value) =>
      isObject(value) &&
      /^X,(weights,)?y$/.test(Object.keys(value).sort().join()) &&
      (value.weights === undefined || isList(value.weights)),
  },
};

export const scoreRules: Rules<ScoreOptions> = { ...runRules, weights: rowRules.weights };
