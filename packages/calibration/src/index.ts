export { BetaCalibration, type BetaOptions } from "./binary/beta.js";
export { BinaryScaling, type BinaryScalingOptions, type BinaryScalingType } from "./binary/binary-scaling.js";
export { HistogramBinning, type HistogramOptions } from "./binary/histogram.js";
export { CenteredIsotonic, IsotonicCalibration } from "./binary/isotonic.js";
export { type PlattOptions, PlattScaling, SigmoidCalibration } from "./binary/platt.js";
export { VennAbers, type VennAbersOptions } from "./binary/venn-abers.js";
export type { Calibrator, CalibratorLike, Labelling, LoadOptions, NoOptions } from "./calibrator.js";
export {
  CalibratedClassifier,
  type CalibratedClassifierOptions,
} from "./classifier/calibrated-classifier.js";
export type { ClassScores, LabelledInput, PredictionInput } from "./input/types.js";
export { loadCalibrator } from "./load.js";
export { LogisticCalibration, type LogisticOptions } from "./logistic.js";
export type { CalibratorOperation } from "./operations.js";
export {
  type CalibratorName,
  type CalibratorOptions,
  defaultCalibrator,
  getCalibrator,
  type MixingOptions,
} from "./registry.js";
export { CenteredScaling, type CenteredScalingOptions } from "./scaling/centered-scaling.js";
export {
  DirichletCalibration,
  DirichletCalibrationCV,
  type DirichletCVOptions,
  type DirichletOptions,
} from "./scaling/dirichlet.js";
export {
  type EnsembleTemperatureOptions,
  EnsembleTemperatureScaling,
} from "./scaling/ensemble-temperature.js";
export { MatrixScaling, VectorScaling } from "./scaling/logit-scaling.js";
export { StructuredScaling, type StructuredScalingOptions } from "./scaling/structured-scaling.js";
export { TemperatureScaling } from "./scaling/temperature-scaling.js";
export { Mixture, type MixtureOptions, OneVsOne, OneVsRest } from "./wrappers/wrappers.js";
