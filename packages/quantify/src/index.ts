export { Dataset, LabelledCollection, type Protocol, type Sample } from "@tabwise/core";
export { AggregativeQuantifier } from "./aggregative/aggregative-quantifier.js";
export type { Aggregator, Validation, Warn } from "./aggregative/aggregator.js";
export type { AggregativeOptions, OptionRule } from "./aggregative/options.js";
export type { LabelledOutputs, MethodInput, Outputs } from "./aggregative/outputs.js";
export type { AssumptionCheck, AssumptionOptions } from "./assumption/mixture-test.js";
export { BayesianCC, type BayesianOptions, PQ, type PQOptions } from "./bayesian/methods.js";
export type { Concentration } from "./concentration.js";
export { intervalScore } from "./confidence/interval-score.js";
export type { ConfidenceRegion, RegionEstimate, RegionName, RegionOptions } from "./confidence/regions.js";
export type {
  AnyClassifier,
  FitOptions,
  InnerOptions,
  IntervalOptions,
  Intervals,
  KnownQuantifier,
  Quantifier,
  QuantifierLoadOptions,
  ValSplit,
  WithClasses,
} from "./contract.js";
export { correctProbabilities, importanceWeights } from "./correction.js";
export { type DivergenceChoice, hellingerDistance, topsoeDistance } from "./divergences.js";
export { EarlyStop } from "./early-stop.js";
export type { ErrorOptions, MeanError, SampleError } from "./errors/define.js";
/** The error measures, as functions and by name. */
export * as error from "./errors/index.js";
export type { ErrorName } from "./errors/registry.js";
export {
  type EvaluationOptions,
  evaluate,
  type PredictionOptions,
  prediction,
  type ReportRow,
  report,
} from "./evaluation/evaluate.js";
export type { ErrorChoice, Prediction } from "./evaluation/scoring.js";
export { Ensemble, GridSearchQ, loadQuantifier, OneVsAll } from "./load.js";
export { AggregativeBootstrap, type BootstrapOptions } from "./meta/bootstrap.js";
export type { EnsembleOptions, EnsemblePolicy } from "./meta/ensemble.js";
export type { OneVsAllOptions, OneVsAllOutputs } from "./meta/one-vs-all.js";
export { ACC, type AdjustedOptions, PACC } from "./methods/adjusted.js";
export { DyS, type DySOptions, HDy, SMM } from "./methods/binary-mixtures.js";
export { CC, PCC } from "./methods/counting.js";
export type { KDEyBandwidth } from "./methods/densities.js";
export { DMy, type DMyOptions, type MatchingOptions } from "./methods/distribution-matching.js";
export { EMQ, type EMQOptions } from "./methods/emq.js";
export { EDx, EDy, type EDyOptions, type EnergyOptions } from "./methods/energy.js";
export { ELM, SVMAE, SVMKLD, SVMNKLD, SVMQ, SVMRAE } from "./methods/explicit-loss.js";
export { DMx, HDx } from "./methods/feature-matching.js";
export type { MatchingSearch } from "./methods/histograms.js";
export {
  KDEyCS,
  type KDEyCSOptions,
  KDEyHD,
  type KDEyHDOptions,
  KDEyML,
  type KDEyMLOptions,
} from "./methods/kdey.js";
export type { DistanceName } from "./methods/mean-distances.js";
export { MLPE } from "./methods/mlpe.js";
export { MAX, MS, MS2, T50, X } from "./methods/thresholds.js";
export { checkPrevalenceVector, type Normalization, normalizePrevalence } from "./normalize.js";
export type { OrderedOptions } from "./ordered/roughness.js";
export {
  adjustedQuantification,
  asBinaryPrevalence,
  prevalenceFromLabels,
  prevalenceFromProbabilities,
  strprev,
  uniformPrevalence,
} from "./prevalence.js";
export {
  artificialPrevalenceSampling,
  getNprevpointsApproximation,
  numPrevalenceCombinations,
  type PrevalenceGridOptions,
  prevalenceLinspace,
  uniformPrevalenceSampling,
} from "./prevalence-sampling.js";
export { APP, type APPOptions } from "./protocols/app.js";
export { type DirichletOptions, DirichletProtocol, PPP, type PPPOptions } from "./protocols/chosen-shares.js";
export { DomainMixer, type DomainMixerOptions } from "./protocols/domain-mixer.js";
export { GeneratorProtocol } from "./protocols/generator.js";
export { NPP, type RandomProtocolOptions, UPP } from "./protocols/random.js";
export type { ProtocolOptions, SamplingProtocol } from "./protocols/sampling-protocol.js";
export { getQuantifier, type QuantifierName } from "./registry.js";
export type { GridParams, GridSearchOptions } from "./selection/options.js";
export type { ParamScore } from "./selection/trials.js";
