import { TabwiseError } from "@tabwise/core";
import { checkOptions, type Rules, rule } from "@tabwise/core/toolkit";
import type { CategoricalInfo, CustomKernel, KernelName, KernelOptions } from "@tabwise/kernels";
import {
  categoricalInfoRule,
  checkKernel,
  familyOf,
  kernelChoice,
  kernelDefaults,
  kernelRules,
  plainCategoricalInfo,
} from "@tabwise/kernels/internal";
import type { ComputeOptions } from "@tabwise/tensor";
import { computeRules } from "@tabwise/tensor/toolkit/backends";
import { metricChoice, resolveMetric, type TuningMetric } from "./tuning-metric.js";

const SOLVERS = ["auto", "cg", "solve", "cholesky", "lu", "eigenpro", "log_reg"] as const;

/** "solve", "cholesky" and "lu" all name the direct solver. */
export type SolverName = (typeof SOLVERS)[number];

/** How one leaf is fitted. */
export interface LeafOptions extends KernelOptions {
  /** A kernel's name, or one of your own. @defaultValue "l2" */
  readonly kernel?: KernelName | CustomKernel;
  /** "adaptive" multiplies `bandwidth` by the rows' median distance before each solve. @defaultValue "constant" */
  readonly bandwidthMode?: "constant" | "adaptive";
  /** Learn only the diagonal of M: a scale for each column, and no rotation. @defaultValue false */
  readonly diag?: boolean;
  /** Rows are multiplied by M to this power. @defaultValue 0.5 */
  readonly agopPower?: number;
  /** Columns that are already one-hot encoded. */
  readonly categoricalInfo?: CategoricalInfo;
  /** Look up distances between levels, and give M one block for each category. @defaultValue for `categoricalInfo`, and for a table's categories of 8 levels or more */
  readonly fastCategorical?: boolean;
  /** The ridge, added to the kernel matrix's diagonal. Raise it for noisy targets. @defaultValue 1e-3 */
  readonly reg?: number;
  /** Updates of M. There is one more solve than that; 0 is kernel ridge regression. @defaultValue 5 */
  readonly iters?: number;
  /** Stop once a round scores worse than the best by `earlyStopMultiplier`. @defaultValue true for RFM, false for xRFM */
  readonly earlyStop?: boolean;
  /** How many times worse than the best a round must be to stop the fit. @defaultValue 1.1 */
  readonly earlyStopMultiplier?: number;
  /** Keep the round that is best on the validation rows, rather than the last. @defaultValue true */
  readonly returnBestParams?: boolean;
  /** Keep M after every update, as `Ms`. @defaultValue false */
  readonly returnMs?: boolean;
  /** M is learned from the gradients at a random sample of at most this many rows. @defaultValue 30000 */
  readonly totalPointsToSample?: number;
  /** Subtract the mean gradient before the outer product. @defaultValue false */
  readonly centerGrads?: boolean;
  /** How each round's weights are found. @defaultValue "auto": direct for a few hundred rows, and conjugate gradients above */
  readonly solver?: SolverName;
  /** Iterative solvers stop at this residual, relative to the targets' spread. @defaultValue 1e-3 */
  readonly solverTolerance?: number;
  /** EigenPro: the most passes over the rows. @defaultValue 300 */
  readonly epEpochs?: number;
  /** EigenPro: rows in a batch. @defaultValue the largest that still helps */
  readonly bs?: number;
  /** EigenPro: multiplies the step size. @defaultValue 1 */
  readonly lrScale?: number;
  /** EigenPro: start from a solve on at most 70,000 rows. @defaultValue true */
  readonly prefitEigenpro?: boolean;
  /** Logistic solver: the most Newton steps. @defaultValue 7 */
  readonly logMaxIters?: number;
  /** Logistic solver: multiplies each Newton step. @defaultValue 1 */
  readonly lr?: number;
  /** Logistic solver: stop when a step changes the logits by less than this share. @defaultValue 1e-6 */
  readonly tol?: number;
  /** Picks the best round. @defaultValue "brier" for a classifier, otherwise "mse" */
  readonly tuningMetric?: TuningMetric;
  /** How many eigenvectors "top_agop_vectors_ols_auc" uses. */
  readonly topK?: number;
  /** Class targets: 0 and 1, or codes that make a row far from all data get the class shares. @defaultValue "prevalence" for an xRFM that preprocesses, otherwise "zero_one" */
  readonly classificationMode?: "zero_one" | "prevalence";
  /** Seconds after which no further round starts. It is advisory, and makes the result depend on the machine. */
  readonly timeLimit?: number;
}

/** The settings of RFM. */
export interface RFMOptions extends LeafOptions, ComputeOptions {
  /** The same seed gives the same model. @defaultValue 0 */
  readonly seed?: number;
}

export const leafDefaults = {
  kernel: "l2",
  ...kernelDefaults,
  bandwidthMode: "constant",
  diag: false,
  agopPower: 0.5,
  reg: 1e-3,
  iters: 5,
  earlyStop: true,
  earlyStopMultiplier: 1.1,
  returnBestParams: true,
  returnMs: false,
  totalPointsToSample: 30_000,
  centerGrads: false,
  solver: "auto",
  solverTolerance: 1e-3,
  epEpochs: 300,
  lrScale: 1,
  prefitEigenpro: true,
  logMaxIters: 7,
  lr: 1,
  tol: 1e-6,
  tuningMetric: "mse",
  classificationMode: "zero_one",
} as const satisfies LeafOptions;

/** Options with the defaults filled in. */
export type LeafSettings = LeafOptions & Required<Pick<LeafOptions, keyof typeof leafDefaults>>;

export const leafRules: Rules<LeafOptions> = {
  kernel: kernelChoice,
  ...kernelRules,
  bandwidthMode: rule.oneOf(["constant", "adaptive"]),
  diag: rule.boolean,
  agopPower: rule.positive,
  categoricalInfo: categoricalInfoRule,
  fastCategorical: rule.boolean,
  reg: rule.nonNegative,
  iters: rule.integer(0),
  earlyStop: rule.boolean,
  earlyStopMultiplier: rule.number("a number of at least 1", (value) => value >= 1),
  returnBestParams: rule.boolean,
  returnMs: rule.boolean,
  totalPointsToSample: rule.integer(1),
  centerGrads: rule.boolean,
  solver: rule.oneOf(SOLVERS),
  solverTolerance: rule.number("from 1e-10 to below 1", (value) => value >= 1e-10 && value < 1),
  epEpochs: rule.integer(1),
  bs: rule.integer(1),
  lrScale: rule.positive,
  prefitEigenpro: rule.boolean,
  logMaxIters: rule.integer(1),
  lr: rule.positive,
  tol: rule.nonNegative,
  tuningMetric: metricChoice,
  topK: rule.integer(1),
  classificationMode: rule.oneOf(["zero_one", "prevalence"]),
  timeLimit: rule.positive,
};

export const rfmRules: Rules<RFMOptions> = { ...leafRules, ...computeRules, seed: rule.seed };

/** Checks the options that depend on each other. */
export function checkLeafSettings(owner: string, settings: LeafSettings): void {
  const problem = (text: string): TabwiseError => new TabwiseError("INVALID_OPTION", `${owner}: ${text}`);
  checkKernel(owner, settings);
  const family = familyOf(settings.kernel);
  if (settings.bandwidthMode === "adaptive" && (family === "sum-power" || family === "custom")) {
    throw problem(`a ${family} kernel has no single distance to adapt to. Use bandwidthMode "constant".`);
  }
  if (family === "custom" && settings.solver === "cg") {
    throw problem('a kernel of your own is solved directly. Use solver "auto", or "eigenpro" for many rows.');
  }
  const { task, name } = resolveMetric(settings);
  if (
    settings.solver === "log_reg" &&
    (task !== "classification" || settings.classificationMode !== "zero_one")
  ) {
    throw problem(
      `the solver "log_reg" needs classificationMode "zero_one" and a classification metric, but has "${settings.classificationMode}" and "${name}".`,
    );
  }
}

/** Checked and completed options, which share nothing that the caller could change. */
export function resolveOptions<Options extends LeafOptions>(
  owner: string,
  given: Options,
  rules: NoInfer<Rules<Options>>,
  defaults: LeafSettings & Pick<RFMOptions, "seed">,
): Options & LeafSettings {
  const settings: LeafSettings = { ...defaults, ...(checkOptions(owner, given, rules) as LeafOptions) };
  checkLeafSettings(owner, settings);
  const info = settings.categoricalInfo && {
    categoricalInfo: plainCategoricalInfo(settings.categoricalInfo),
  };
  return Object.freeze({ ...settings, ...info }) as Options & LeafSettings;
}
