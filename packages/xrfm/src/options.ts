import type { CalibratorLike, CalibratorName } from "@tabwise/calibration";
import { type Executor, TabwiseError } from "@tabwise/core";
import {
  checkOptions,
  isList,
  isObject,
  pickOptions,
  type Rule,
  type Rules,
  rule,
} from "@tabwise/core/toolkit";
import type { MetricTask } from "@tabwise/metrics";
import type { LeafOptions, RFMOptions } from "@tabwise/rfm";
import {
  checkLeafSettings,
  type LeafSettings,
  leafDefaults,
  leafRules,
  metricFor,
  plainMetric,
  resolveOptions,
  rfmRules,
  type Unused,
  unusedAmong,
  unusedLeafOptions,
} from "@tabwise/rfm/internal";
import type { EncodingOptions } from "./encoding/refine.js";
import { type CustomSplit, SPLIT_METHODS, type SplitMethodName, usesSplitModel } from "./tree/directions.js";

/** The options that make sense for the model that chooses a split. */
export type SplitModelOptions = Pick<LeafOptions, (typeof SPLIT_MODEL_OPTIONS)[number]>;

const SPLIT_MODEL_OPTIONS = [
  ...([
    "kernel",
    "bandwidth",
    "exponent",
    "normP",
    "constMix",
    "power",
    "bandwidthMode",
    "diag",
    "agopPower",
    "reg",
    "iters",
  ] as const),
  ...([
    "earlyStop",
    "earlyStopMultiplier",
    "returnBestParams",
    "totalPointsToSample",
    "centerGrads",
    "solver",
    "solverTolerance",
  ] as const),
] as const;

/** The settings of XRFMRegressor, which XRFMClassifier shares. */
export interface XRFMOptions extends RFMOptions, EncodingOptions {
  /** Fit the root or the logarithm of one target's excess over its smallest value. It suits a long upper tail. @defaultValue "none" */
  readonly targetTransform?: "none" | "sqrt" | "log";
  /** Standardise numbers, fill in missing ones, encode categories and dates, and scale a regression target. @defaultValue true */
  readonly preprocess?: boolean;
  /** Larger nodes are split. A leaf's time grows with the square of its rows. @defaultValue 20000 */
  readonly maxLeafSize?: number;
  /** Go on splitting the largest leaf until the tree has this many splits. */
  readonly numberOfSplits?: number;
  /** How a node picks the direction that it is cut across. @defaultValue "top_vector_agop_on_subset" */
  readonly splitMethod?: SplitMethodName | CustomSplit;
  /** The direction for "fixed_vector", with an entry for each of `encodedColumns`. */
  readonly fixedVector?: ArrayLike<number>;
  /** Changes to the model whose AGOP chooses a split: one loose solve with the light Laplace kernel. */
  readonly defaultRfmParams?: SplitModelOptions;
  /** Each child also trains on this share of its parent's rows from across the cut. Below 0.5. @defaultValue 0 */
  readonly overlapFraction?: number;
  /** A leaf with fewer validation rows takes up to a fifth of its training rows to reach this many. @defaultValue 1500 */
  readonly refillSize?: number;
  /** Trees to average. @defaultValue 1 */
  readonly nTrees?: number;
  /** Further attempts at each tree; the best on the validation rows is kept. @defaultValue 0 */
  readonly nTreeIters?: number;
  /** Above 0, rows near a cut go to both sides. Setting it turns the tuning off. */
  readonly splitTemperature?: number;
  /** Choose the temperature on the validation rows. @defaultValue true */
  readonly useTemperatureTuning?: boolean;
  /** The temperatures to try. @defaultValue 0, and 20 log-spaced values from 0.025 to 4.5 */
  readonly tempTuningSpace?: readonly number[];
  /** Under soft routing, a row uses its heaviest leaves up to this total weight. @defaultValue 0.99 */
  readonly keepWeightFracInPredict?: number;
  /** Under soft routing, the most leaves that a row uses. @defaultValue 12 */
  readonly maxLeafCountInEnsemble?: number;
  /** Where leaves and split models are fitted. It never changes the result. @defaultValue here, one after another */
  readonly executor?: Executor;
}

/** The settings of XRFMClassifier. */
export interface XRFMClassifierOptions extends XRFMOptions {
  /** Fitted on the validation rows, and applied to every probability. True picks one as AutoXRFMClassifier does. @defaultValue false */
  readonly calibration?: CalibratorName | CalibratorLike | boolean;
}

const treeDefaults = {
  preprocess: true,
  maxLeafSize: 20_000,
  splitMethod: "top_vector_agop_on_subset",
  overlapFraction: 0,
  refillSize: 1500,
  nTrees: 1,
  nTreeIters: 0,
  useTemperatureTuning: true,
  keepWeightFracInPredict: 0.99,
  maxLeafCountInEnsemble: 12,
  seed: 0,
} as const satisfies XRFMOptions;

/** Options with the defaults filled in. */
export type Settings = XRFMOptions & LeafSettings & Required<Pick<XRFMOptions, keyof typeof treeDefaults>>;

function listOf(expected: string, item: Rule): Rule {
  return {
    expected,
    accepts: (value) => isList(value) && value.length > 0 && Array.from(value).every(item.accepts),
  };
}

export const executorRule: Rule = rule.implementing("an executor", "map");

export const xrfmRules: Rules<XRFMOptions> = {
  ...rfmRules,
  preprocess: rule.boolean,
  numberEncoding: rule.oneOf(["standard", "robust", "quantile"]),
  categoryEncoding: rule.oneOf(["one-hot", "ordinal"]),
  additiveEffects: rule.boolean,
  targetTransform: rule.oneOf(["none", "sqrt", "log"]),
  maxLeafSize: rule.integer(1),
  numberOfSplits: rule.integer(0),
  splitMethod: rule.either(rule.oneOf(SPLIT_METHODS), rule.callback),
  fixedVector: listOf(
    "a list of finite numbers",
    rule.number("", () => true),
  ),
  defaultRfmParams: rule.object,
  overlapFraction: rule.number(
    "from 0 to below 0.5, so that children are smaller than their parent",
    (value) => value >= 0 && value < 0.5,
  ),
  refillSize: rule.integer(0),
  nTrees: rule.integer(1),
  nTreeIters: rule.integer(0),
  splitTemperature: rule.nonNegative,
  useTemperatureTuning: rule.boolean,
  tempTuningSpace: listOf("a list of numbers of at least 0", rule.nonNegative),
  keepWeightFracInPredict: rule.number("from 0 to 1", (value) => value >= 0 && value <= 1),
  maxLeafCountInEnsemble: rule.integer(1),
  executor: executorRule,
};

export const leafSettingsOf = (settings: Settings): LeafSettings =>
  pickOptions(settings as LeafSettings, leafRules);

/** Past this width, a caller who avoids a full M in the leaves would not want one for the splits. */
const WIDEST_FULL_SPLIT_MODEL = 2000;

export function splitSettingsOf({ diag, defaultRfmParams }: Settings, columns: number): LeafSettings {
  const own = { kernel: "l2_high_dim", iters: 0, earlyStop: false, solverTolerance: 1e-2 } as const;
  return { ...leafDefaults, ...own, diag: diag && columns > WIDEST_FULL_SPLIT_MODEL, ...defaultRfmParams };
}

/** The tree's options that were set, but that the other options leave with nothing to do. */
export function unusedTreeOptions(settings: Settings): Unused[] {
  const { splitMethod, splitTemperature, useTemperatureTuning } = settings;
  const tunes = useTemperatureTuning && splitTemperature === undefined;
  const own = unusedAmong(settings, treeDefaults, [
    [["defaultRfmParams"], usesSplitModel(splitMethod), 'a splitMethod that ends in "agop_on_subset"'],
    [["tempTuningSpace"], tunes, "useTemperatureTuning, and no splitTemperature"],
    [
      ["keepWeightFracInPredict", "maxLeafCountInEnsemble"],
      tunes || (splitTemperature ?? 0) > 0,
      "a splitTemperature above 0, or a tuned one",
    ],
  ]);
  const inSplitModel = unusedLeafOptions(splitSettingsOf(settings, 1))
    .filter(({ name }) => Object.hasOwn(settings.defaultRfmParams ?? {}, name))
    .map(({ name, needs }) => ({ name: `defaultRfmParams.${name}`, needs }));
  return [...own, ...inSplitModel];
}

function checkEncoding(owner: string, task: MetricTask, settings: Settings): void {
  const { numberEncoding = "standard", categoryEncoding = "one-hot", targetTransform = "none" } = settings;
  const refuse = (problem: string): never => {
    throw new TabwiseError("INVALID_OPTION", `${owner}: ${problem}`);
  };
  if (task === "classification" && targetTransform !== "none") refuse("targetTransform is for regression.");
  if (
    !settings.preprocess &&
    (numberEncoding !== "standard" || categoryEncoding !== "one-hot" || settings.additiveEffects)
  )
    refuse("numberEncoding, categoryEncoding and additiveEffects need preprocess: true.");
}

/** Preprocessing centres the targets, so that a row far from all data gets their mean, or the class shares. */
export function usualModeOf(
  task: MetricTask,
  { preprocess = true, solver }: XRFMOptions,
): LeafSettings["classificationMode"] {
  return task === "classification" && preprocess && solver !== "log_reg" ? "prevalence" : "zero_one";
}

export function resolveSettings<Options extends XRFMOptions>(
  owner: string,
  task: MetricTask,
  given: Options,
  rules: Rules<Options>,
): Options & Settings {
  const defaults = {
    ...leafDefaults,
    ...treeDefaults,
    earlyStop: false,
    tuningMetric: plainMetric(task).name,
    classificationMode: usualModeOf(task, isObject(given) ? given : {}),
  };
  const settings = resolveOptions(owner, given, rules, defaults) as Options & Settings;
  metricFor(task, owner, settings);
  checkEncoding(owner, task, settings);
  const { splitMethod, fixedVector, tempTuningSpace, defaultRfmParams } = settings;
  if ((splitMethod === "fixed_vector") !== (fixedVector !== undefined)) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `${owner}: splitMethod "fixed_vector" and the option fixedVector go together. Give both or neither.`,
    );
  }
  const splitRules = Object.fromEntries(
    SPLIT_MODEL_OPTIONS.map((name) => [name, leafRules[name]]),
  ) as Rules<SplitModelOptions>;
  const copies = {
    ...(fixedVector && { fixedVector: Array.from(fixedVector) }),
    ...(tempTuningSpace && { tempTuningSpace: Array.from(tempTuningSpace) }),
    ...(defaultRfmParams && {
      defaultRfmParams: checkOptions("defaultRfmParams", defaultRfmParams, splitRules),
    }),
  };
  const copied = Object.freeze({ ...settings, ...copies });
  checkLeafSettings("defaultRfmParams", splitSettingsOf(copied, 1));
  return copied;
}
