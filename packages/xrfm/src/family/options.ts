import type { CalibratorLike, CalibratorName } from "@tabwise/calibration";
import { type Executor, TabwiseError } from "@tabwise/core";
import { checkOptions, type Rules, rule } from "@tabwise/core/toolkit";
import type { MetricTask } from "@tabwise/metrics";
import type { TuningMetric } from "@tabwise/rfm";
import { metricFor, needsAgop, plainMetric } from "@tabwise/rfm/internal";
import type { Family } from "@tabwise/search";
import type { ComputeOptions } from "@tabwise/tensor";
import { computeRules } from "@tabwise/tensor/toolkit/backends";
import { XRFM_FAMILY } from "../model/read-model.js";
import { executorRule, xrfmRules } from "../options.js";
import { type FamilyName, modelsRule } from "./registry.js";
import { checkedSpace, type SearchSpace, type SpaceName, spaceRule } from "./spaces.js";

/** The settings of AutoXRFMRegressor, which AutoXRFMClassifier shares. */
export interface AutoXRFMOptions extends ComputeOptions {
  /** The kinds of model to tune and blend: names, or families of your own. @defaultValue ["xrfm"] */
  readonly models?: readonly (FamilyName | Family)[];
  /** What the search optimises on held-out rows. @defaultValue "brier" for a classifier, otherwise "mse" */
  readonly tuningMetric?: TuningMetric;
  /** How many eigenvectors "top_agop_vectors_ols_auc" uses. */
  readonly topK?: number;
  /** Seconds. The fit then ends with the best model so far, which makes the result depend on the machine. */
  readonly timeLimit?: number;
  /** "portfolio" races a few kinds of model. The other names are PyTabKit's random searches. @defaultValue "portfolio" */
  readonly space?: SpaceName | SearchSpace;
  /** The most candidates to try. @defaultValue 50 for a random search; for the portfolio, 40 to 80 by the table's size */
  readonly nHyperoptSteps?: number;
  /** Folds to judge candidates on; 1 is a single hold-out. @defaultValue 5 up to 600 rows, 3 up to 6,000 (20,000 in time), and then 1 */
  readonly nCv?: number;
  /** The most candidates to average; 1 keeps only the best. @defaultValue 3, or fewer where prediction would be slow */
  readonly maxEnsembleSize?: number;
  /** Larger tables are split into leaves of at most this many rows. @defaultValue 20000 */
  readonly maxLeafSize?: number;
  /** Without `timeLimit`, the same seed gives the same model. @defaultValue 0 */
  readonly seed?: number;
  /** Where candidates and leaves are fitted. It never changes the result. @defaultValue here, one after another */
  readonly executor?: Executor;
}

/** The settings of AutoXRFMClassifier. */
export interface AutoXRFMClassifierOptions extends AutoXRFMOptions {
  /** Fitted on the held-out predictions, and applied to every probability. @defaultValue true: "logistic-mix" for two classes, otherwise "logistic-ovr-mix", trusted less on few rows */
  readonly calibration?: CalibratorName | CalibratorLike | boolean;
}

/** Options with the defaults filled in. */
export type AutoSettings = AutoXRFMClassifierOptions &
  Required<Pick<AutoXRFMOptions, "tuningMetric" | "space" | "maxLeafSize" | "seed">>;

export const autoRules: Rules<AutoXRFMOptions> = {
  ...computeRules,
  tuningMetric: xrfmRules.tuningMetric,
  topK: xrfmRules.topK,
  timeLimit: rule.positive,
  models: modelsRule,
  space: spaceRule,
  nHyperoptSteps: rule.integer(1, 10_000),
  nCv: rule.integer(1, 100),
  maxEnsembleSize: rule.integer(1),
  maxLeafSize: xrfmRules.maxLeafSize,
  seed: rule.seed,
  executor: executorRule,
};

export function resolveAutoSettings<Options extends AutoXRFMOptions>(
  owner: string,
  task: MetricTask,
  given: Options,
  rules: Rules<Options>,
  defaults?: Pick<AutoXRFMClassifierOptions, "calibration">,
): Options & AutoSettings {
  const settings = {
    tuningMetric: plainMetric(task).name,
    maxLeafSize: 20_000,
    seed: 0,
    ...defaults,
    ...checkOptions(owner, given, rules),
    space: checkedSpace(owner, given.space ?? "portfolio"),
  };
  const { models } = settings;
  const metric = metricFor(task, owner, settings);
  if (needsAgop(metric) && models?.some((family) => family !== XRFM_FAMILY)) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `${owner}: the metric "${metric.name}" looks inside an xRFM, so models must be ["${XRFM_FAMILY}"].`,
    );
  }
  return Object.freeze({ ...settings, ...(models && { models: Object.freeze([...models]) }) });
}
