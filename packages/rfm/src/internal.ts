// Shared with the other Tabwise packages. Not public: it may change in any release.
export {
  type Coding,
  classCoding,
  classScores,
  decode,
  encode,
  leastProbability,
  outputCount,
  outputSlopes,
  readCoding,
  regressionCoding,
  taskOf,
} from "./coding.js";
export {
  checkLeafCapacity,
  fitLeaf,
  type LeafProblem,
  type LeafResources,
  leafTask,
  nextM,
  type Shortcuts,
} from "./fit-leaf.js";
export { fitRules, scoreRules } from "./fit-options.js";
export { Leaf, type LeafState, normalised, square } from "./leaf.js";
export {
  checkLeafSettings,
  type LeafSettings,
  leafDefaults,
  leafRules,
  resolveOptions,
  rfmRules,
} from "./options.js";
export { type Sample, stackSamples, takeSample, weighted } from "./sample.js";
export { kindsRule, restoredOptions, savedOptions } from "./saved-options.js";
export { skewOf } from "./skew.js";
export {
  computeMetric,
  metricFor,
  metricInput,
  needsAgop,
  plainMetric,
  type ResolvedMetric,
  resolveMetric,
  Scorer,
} from "./tuning-metric.js";
export { type Unused, unusedAmong, unusedLeafOptions, warnOfUnused } from "./unused-options.js";
export { featureMatrixOf } from "./wide.js";
