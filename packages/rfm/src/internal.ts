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
  allRows,
  checkRowCounts,
  fitRules,
  holdOut,
  isTwoDimensional,
  readTargets,
  takeSample,
} from "./fit-input.js";
export {
  checkLeafCapacity,
  fitLeaf,
  type LeafProblem,
  type LeafResources,
  leafTask,
  nextM,
  type Sample,
  type Shortcuts,
} from "./fit-leaf.js";
export { Leaf, type LeafState, normalised, square } from "./leaf.js";
export {
  checkLeafSettings,
  type LeafSettings,
  leafDefaults,
  leafRules,
  resolveOptions,
  rfmRules,
} from "./options.js";
export { kindsRule, restoredOptions, savedOptions } from "./saved-options.js";
export { skewOf } from "./skew.js";
export {
  type Judge,
  judge,
  metricFor,
  metricInput,
  needsAgop,
  plainMetric,
  Referee,
  resolveMetric,
} from "./tuning-metric.js";
export { type Unused, unusedAmong, unusedLeafOptions, warnOfUnused } from "./unused-options.js";
