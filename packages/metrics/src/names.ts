import type { CalibratorName } from "@tabwise/calibration";
import { TabwiseError } from "@tabwise/core";
import { describe, nearestName } from "@tabwise/core/toolkit";
import { aurocOvo, aurocOvr, oneMinusAurocOvr } from "./classification/auroc.js";
import { averagePrecision } from "./classification/average-precision.js";
import { ece, mce, rmsce } from "./classification/binned.js";
import { kolmogorovSmirnov, kuiper } from "./classification/cumulative.js";
import { accuracy, classError, f1, precision, recall } from "./classification/decisions.js";
import { calibrationError, refinement } from "./classification/decomposition.js";
import { brier, brierBinaryAs1d, clippedLogLoss, logLoss } from "./classification/losses.js";
import { properLp } from "./classification/proper-lp.js";
import { smoothEce } from "./classification/smooth-ece.js";
import { meanProbNormalized, overConfidence, topClass, underConfidence } from "./classification/views.js";
import { named } from "./define.js";
import type { Metric } from "./metric.js";
import { mae, mse, nmae, nrmse, pinballLoss, r2, rmse } from "./regression.js";

const fixed = {
  logloss: logLoss,
  brier,
  accuracy,
  "class-error": classError,
  f1,
  precision,
  recall,
  "average-precision": averagePrecision,
  auc: aurocOvr,
  "auroc-ovr": aurocOvr,
  "auroc-ovo": aurocOvo,
  smece: smoothEce,
  kuiper,
  "kolmogorov-smirnov": kolmogorovSmirnov,
  "brier-binary-as-1d": brierBinaryAs1d,
  "1-auroc-ovr": oneMinusAurocOvr,
  "auroc-ovr-sklearn": aurocOvr,
  "auroc-ovo-sklearn": aurocOvo,
  mse,
  rmse,
  nrmse,
  mae,
  nmae,
  r2,
};

/** A plain metric's name, or one that the grammar builds from others. */
export type MetricName =
  | keyof typeof fixed
  | `${"ece" | "rmsce" | "mce"}-${number}`
  | `logloss-clip${number}`
  | `pinball-${number}`
  | `${"topclass-" | "over-" | "under-" | "mpn_"}${string}`
  | `${"refinement" | "calib-err"}_${string}_${string}_${"all" | `cv-${string}`}`;

/** Each level can double the work, since "mpn_" and "calib-err_" compute what they wrap twice. */
const DEEPEST_NAME = 6;
const LONGEST_NAME = 500;

type Parse = (name: string) => Metric;

const binned = { ece, rmsce, mce };
const prefixes = {
  "topclass-": topClass,
  "over-": overConfidence,
  "under-": underConfidence,
  mpn_: meanProbNormalized,
};

function parseDecomposition([name, part, loss, calibrator, splitter]: string[], parse: Parse): Metric {
  if (loss.endsWith("_WS")) {
    throw new TabwiseError(
      "UNKNOWN_NAME",
      `${describe(name)} needs boosted trees, which are asynchronous. Name a calibrator such as "logistic-mix", pass this name to boostedMetric from @tabwise/boost, or pass a classifier to decomposeWithClassifier.`,
    );
  }
  const split = /^(?:all|cv-(\d+)(?:-seed(\d+))?)$/.exec(splitter);
  if (!split) {
    throw new TabwiseError(
      "UNKNOWN_NAME",
      `Unknown splitter ${describe(splitter)} in ${describe(name)}. Use "all", or a number of folds as in "cv-5".`,
    );
  }
  const [folds, seed] = split.slice(1).map((digits) => (digits === undefined ? undefined : Number(digits)));
  const build = part === "refinement" ? refinement : calibrationError;
  return build(parse(loss), { calibrator: calibrator as CalibratorName, folds, seed });
}

const grammar: readonly (readonly [RegExp, (groups: string[], parse: Parse) => Metric])[] = [
  [/^(ece|rmsce|mce)-(\d+)$/, ([, stem, bins]) => binned[stem as keyof typeof binned](Number(bins))],
  [/^pinball(?:-([\d.]+(?:e-\d+)?))?$/, ([, level]) => pinballLoss(Number(level ?? 0.5))],
  [/^logloss-clip([\d.]+(?:e-?\d+)?)$/, ([, threshold]) => clippedLogLoss(Number(threshold))],
  [
    /^proper-L(inf|[\d.]+)(-binary-as-1d)?$/,
    ([, order, suffix]) =>
      properLp(order === "inf" ? Number.POSITIVE_INFINITY : Number(order), {
        binaryAs1d: suffix !== undefined,
      }),
  ],
  // The loss may hold underscores itself, so the other fields are counted from the ends.
  [/^(refinement|calib-err)_(.+)_([^_]+)_([^_]+)$/, parseDecomposition],
  [
    /^(topclass-|over-|under-|mpn_)(.+)$/,
    ([, prefix, rest], parse) => prefixes[prefix as keyof typeof prefixes](parse(rest)),
  ],
];

/** Every fixed name, and the usual ones of the grammar. */
export function listNames(): string[] {
  const losses = ["logloss", "brier", "logloss-clip1e-06"];
  const lp = ["L1", "L2", "Linf"].map((norm) => `proper-${norm}-binary-as-1d`);
  const onlyAsError = [
    ...lp.map((name) => name.replace("-binary-as-1d", "")),
    ...[...lp, `over-${lp[0]}`, `under-${lp[0]}`].map((name) => `topclass-${name}`),
  ];
  const parts = [
    ...[...losses, ...lp].flatMap((loss) => [`refinement_${loss}`, `calib-err_${loss}`]),
    ...onlyAsError.map((loss) => `calib-err_${loss}`),
  ];
  const fits = ["ts-mix_all", "ts-mix_cv-5", "isotonic-mix_all", "isotonic-mix_cv-5"];
  return [
    ...Object.keys(fixed),
    ...Object.keys(binned).map((stem) => `${stem}-15`),
    "logloss-clip1e-06",
    "pinball-0.5",
    ...[...losses, "class-error", "accuracy"].map((loss) => `mpn_${loss}`),
    ...parts.flatMap((part) => fits.map((fit) => `${part}_${fit}`)),
  ];
}

/** `depth` counts the prefixes and decompositions around this name. */
export function parseName(name: string, custom: readonly Metric[], depth = 0): Metric {
  const own = custom.find((metric) => metric.name === name);
  if (own) return named(name, own);
  if (depth > DEEPEST_NAME || name.length > LONGEST_NAME) {
    throw new TabwiseError(
      "LIMIT_EXCEEDED",
      `A metric's name has at most ${LONGEST_NAME} characters, and ${DEEPEST_NAME} prefixes and decompositions. The one with ${describe(name)} has more.`,
    );
  }
  if (Object.hasOwn(fixed, name)) return named(name, fixed[name as keyof typeof fixed]);
  for (const [pattern, build] of grammar) {
    const groups = pattern.exec(name);
    if (!groups) continue;
    const metric = build(groups, (part) => parseName(part, custom, depth + 1));
    return named(name, metric);
  }
  if (name.startsWith("top_agop_")) {
    throw new TabwiseError(
      "UNKNOWN_NAME",
      `${describe(name)} is not a metric of predictions. The top_agop names are tuning metrics, which read a model's gradients: pass one as the tuningMetric of an RFM or xRFM estimator.`,
    );
  }
  const nearest = nearestName(name, [...custom.map((metric) => metric.name), ...listNames()]);
  throw new TabwiseError(
    "UNKNOWN_NAME",
    `Unknown metric ${describe(name)}.${nearest ? ` Did you mean ${describe(nearest)}?` : ""} The usual ones are logloss, brier, accuracy, f1, auc and ece-15, and for regression mse, rmse, mae and r2.`,
  );
}
