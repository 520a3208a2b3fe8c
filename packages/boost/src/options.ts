import type { Executor } from "@tabwise/core";
import { type Rule, type Rules, rule } from "@tabwise/core/toolkit";
import type { ComputeOptions } from "@tabwise/tensor";
import { computeRules } from "@tabwise/tensor/toolkit/backends";

/** How trees are grown and added up. */
export interface TreeOptions {
  /** The most rounds of boosting. A round adds one tree, or one for each output or of three or more classes. @defaultValue 2000, or 100 without early stopping */
  readonly trees?: number;
  /** The share of each tree's step that is taken. @defaultValue from 0.06 on small tables to 0.14 on a million rows, or 0.1 without early stopping */
  readonly learningRate?: number;
  /** The most splits between a tree's root and a leaf, up to 10. @defaultValue 6 */
  readonly depth?: number;
  /**
   * "symmetric" uses one split for all the nodes of a level, which suits small and noisy tables. "depthwise" gives each
   * node its own. "mixed" takes turns. @defaultValue "mixed"
   */
  readonly growth?: "symmetric" | "depthwise" | "mixed";
  /** The most ranges that a column is cut into, up to 256. @defaultValue 256 */
  readonly bins?: number;
  /** Shrinks the leaves, as if each held this much more Hessian at a gradient of 0. @defaultValue 2 */
  readonly l2?: number;
  /** The fewest sampled rows in a leaf of a depthwise tree, as its share of the Hessian tells. @defaultValue 10 */
  readonly minLeafRows?: number;
  /** The share of the rows that choose each tree's splits. All rows set its leaves. @defaultValue 0.8 */
  readonly rowSample?: number;
  /** The share of the features that each split chooses from. @defaultValue 1 */
  readonly columnSample?: number;
  /** Random noise in the choice of splits, in standard errors of the gradient. @defaultValue 1 */
  readonly splitNoise?: number;
}

/** Where trees run, which is never saved. They use the cpu backend, whichever `backend` is given. */
export interface BoostComputeOptions extends ComputeOptions {
  /** Fits the folds side by side. It never changes the result. @defaultValue one after another, each on all threads */
  readonly executor?: Executor;
}

/** The options of both boosted estimators. */
export interface BoostOptions extends TreeOptions, BoostComputeOptions {
  /** Choose the number of rounds on held-out rows. Without it, one model takes all `trees` rounds on all rows. @defaultValue true */
  readonly earlyStopping?: boolean;
  /** The model is the mean of one for each fold. 1 holds out a single part. @defaultValue 5, or 1 above 100,000 rows */
  readonly folds?: number;
  /** Seconds. To stay within them, the fit raises the learning rate and takes fewer rounds. @defaultValue no limit */
  readonly timeLimit?: number;
  /** Decides the folds and all sampling. @defaultValue 0 */
  readonly seed?: number;
}

export const MOST_BINS = 256;
export const MOST_DEPTH = 10;

const share: Rule = rule.number("a number above 0 and at most 1", (value) => value > 0 && value <= 1);

export const treeRules: Rules<TreeOptions> = {
  trees: rule.integer(1, 100_000),
  learningRate: share,
  depth: rule.integer(1, MOST_DEPTH),
  growth: rule.oneOf(["symmetric", "depthwise", "mixed"]),
  bins: rule.integer(4, MOST_BINS),
  l2: rule.nonNegative,
  minLeafRows: rule.integer(1),
  rowSample: share,
  columnSample: share,
  splitNoise: rule.nonNegative,
};

export const runtimeRules: Rules<BoostComputeOptions> = {
  ...computeRules,
  executor: rule.implementing("an executor", "map"),
};

export const boostRules: Rules<BoostOptions> = {
  ...runtimeRules,
  ...treeRules,
  earlyStopping: rule.boolean,
  folds: rule.integer(1, 100),
  timeLimit: rule.positive,
  seed: rule.seed,
};

/** The defaults where no rows are held out. */
export const BLIND_OPTIONS: TreeOptions = { trees: 100, learningRate: 0.1 };

export type TreeSettings = Required<TreeOptions>;

/** By square roots, which every engine rounds alike. */
const usualRate = (rows: number): number =>
  Math.min(0.15, Math.max(0.06, 0.07 * Math.sqrt(Math.sqrt(Math.sqrt(rows / 4000)))));

/** The options with the defaults for this many rows filled in. */
export function treeSettings(options: TreeOptions, rows: number): TreeSettings {
  const {
    trees = 2000,
    learningRate = usualRate(rows),
    depth = 6,
    growth = "mixed",
    bins = MOST_BINS,
    l2 = 2,
    minLeafRows = 10,
    rowSample = 0.8,
    columnSample = 1,
    splitNoise = 1,
  } = options;
  return { trees, learningRate, depth, growth, bins, l2, minLeafRows, rowSample, columnSample, splitNoise };
}
