// For @tabwise/metrics, which is released with this package. Not public: it may change in any release.

export { tally } from "./binary/tally.js";
export { type HeldOut, outOfFold } from "./cross-validate.js";
export { foldSeedRule, foldsOf, testedRows } from "./folds.js";
export {
  classWeights,
  countedRows,
  effectiveWeights,
  LABELLED_FIELDS,
  type Outcomes,
  readFacts,
  readWeights,
  takeOutcomes,
} from "./input/outcomes.js";
export { presentClasses, readTruth, type Truth } from "./input/read-labels.js";
export { binaryProbabilities, columnOf, LEAST_LOGIT, logitGaps } from "./input/scores.js";
export { ascendingOrder, sortAscending } from "./sorted.js";
export { finish, finishInSlices, type Steps } from "./steps.js";
export { fittingCopy, predictingWith } from "./wrappers/inner.js";
