export { aurocOvo, aurocOvr, oneMinusAurocOvr } from "./classification/auroc.js";
export { averagePrecision } from "./classification/average-precision.js";
export { ece, mce, type ReliabilityBin, reliabilityCurve, rmsce } from "./classification/binned.js";
export { kolmogorovSmirnov, kuiper } from "./classification/cumulative.js";
export { accuracy, classError, f1, precision, recall } from "./classification/decisions.js";
export {
  type ClassifierDecompositionOptions,
  decomposeWithClassifier,
} from "./classification/decompose-with-classifier.js";
export { calibrationError, type DecompositionOptions, refinement } from "./classification/decomposition.js";
export { brier, brierBinaryAs1d, clippedLogLoss, logLoss } from "./classification/losses.js";
export { type ProperLpOptions, properLp } from "./classification/proper-lp.js";
export { smoothEce } from "./classification/smooth-ece.js";
export { meanProbNormalized, overConfidence, topClass, underConfidence } from "./classification/views.js";
export { Metric } from "./from-name.js";
export type { LookupOptions } from "./look-up.js";
// Under a second name, so that a user's declarations can refer to the interface behind the alias `Metric`.
export type { Metric as MetricLike, RowMetric } from "./metric.js";
export { Metrics } from "./metric-set.js";
export type { MetricName } from "./names.js";
export { mae, mse, nmae, nrmse, pinballLoss, r2, rmse } from "./regression.js";
export type {
  ClassificationData,
  ClassificationInput,
  MetricInput,
  MetricTask,
  RegressionData,
  RegressionInput,
} from "./types.js";
