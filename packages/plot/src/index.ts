export { type GroupScore, type GroupScoreOptions, scoresByGroup } from "./decisions/by-group.js";
export { type CostOptions, costByThreshold } from "./decisions/cost.js";
export { type CurveOptions, precisionRecallCurve, rocCurve } from "./decisions/curves.js";
export type { ScoredSeries } from "./decisions/sweep.js";
export type { Chart, ChartOptions } from "./drawing/chart.js";
export type { SeriesStyle } from "./drawing/series.js";
export { columnEffect, type EffectInput, type EffectOptions } from "./explanations/column-effect.js";
export {
  contributionWaterfall,
  type RowExplanation,
  type WaterfallOptions,
} from "./explanations/waterfall.js";
export { type ConfusionInput, type ConfusionOptions, confusionMatrix } from "./models/confusion.js";
export { type FeatureMatrixOptions, featureMatrix } from "./models/feature-matrix.js";
export { featureImportance, type ImportanceOptions } from "./models/importance.js";
export { type PredictedVsActualOptions, predictedVsActual } from "./models/predicted-actual.js";
export { type ReliabilityOptions, type ReliabilitySeries, reliabilityDiagram } from "./models/reliability.js";
export { type ColumnDrift, type ColumnDriftOptions, driftByColumn } from "./monitoring/drift-by-column.js";
export {
  type CoverageInput,
  type CoverageOptions,
  intervalCoverage,
} from "./monitoring/interval-coverage.js";
export { escapeHtml, htmlPage, toHTML } from "./output/html.js";
export { type SVGOptions, toSVG } from "./output/svg.js";
export {
  type BiasBinsOptions,
  type BiasGlobalOptions,
  binaryBiasBins,
  binaryBiasGlobal,
} from "./quantification/bias.js";
export { binaryDiagonal, type DiagonalOptions } from "./quantification/diagonal.js";
export { type DriftOptions, errorByDrift } from "./quantification/drift.js";
export type { Experiment, MethodOptions, OneClassOptions } from "./quantification/experiments.js";
export { type SimplexInput, type SimplexOptions, simplexPlot } from "./quantification/simplex.js";
export { brokenbarSupremacyByDrift, type SupremacyOptions } from "./quantification/supremacy.js";
export { classSharesByGroup, type GroupShares, type GroupSharesOptions } from "./shares/by-group.js";
export { type ClassSharesInput, classShares, type SharesOptions } from "./shares/class-shares.js";
export type { Shares } from "./shares/read-shares.js";
