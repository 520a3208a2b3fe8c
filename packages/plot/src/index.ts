export type { Chart, ChartOptions } from "./drawing/chart.js";
export type { SeriesStyle } from "./drawing/series.js";
export { type ConfusionInput, type ConfusionOptions, confusionMatrix } from "./models/confusion.js";
export { type FeatureMatrixOptions, featureMatrix } from "./models/feature-matrix.js";
export { featureImportance, type ImportanceOptions } from "./models/importance.js";
export { type PredictedVsActualOptions, predictedVsActual } from "./models/predicted-actual.js";
export { type ReliabilityOptions, type ReliabilitySeries, reliabilityDiagram } from "./models/reliability.js";
export { toSVG } from "./output/svg.js";
export {
  type BiasBinsOptions,
  type BiasGlobalOptions,
  binaryBiasBins,
  binaryBiasGlobal,
} from "./quantification/bias.js";
export { binaryDiagonal, type DiagonalOptions } from "./quantification/diagonal.js";
export { type DriftOptions, errorByDrift } from "./quantification/drift.js";
export type { Experiment, MethodOptions, OneClassOptions } from "./quantification/experiments.js";
export { brokenbarSupremacyByDrift, type SupremacyOptions } from "./quantification/supremacy.js";
export { classSharesByGroup, type GroupShares, type GroupSharesOptions } from "./shares/by-group.js";
export { type ClassSharesInput, classShares, type SharesOptions } from "./shares/class-shares.js";
export type { Shares } from "./shares/read-shares.js";
