// Shared with the other Tabwise packages. Not public: it may change in any release.

export { type Tally, tally } from "./binary/tally.js";
export { classScores, scatterRows } from "./classifier/class-scores.js";
export { renumber } from "./classifier/fit-members.js";
export { crossValidated, type HeldOut, outOfFold } from "./cross-validate.js";
export { foldSeedRule, foldsOf, testedRows } from "./folds.js";
export {
  classWeights,
  countedRows,
  effectiveRows,
  effectiveWeights,
  LABELLED_FIELDS,
  type Outcomes,
  readFacts,
  readWeights,
  takeOutcomes,
} from "./input/outcomes.js";
export { assertRowCount, classCounts, presentClasses, readTruth, type Truth } from "./input/read-labels.js";
export { assertFields, readColumns, readScores } from "./input/read-scores.js";
export { binaryProbabilities, columnOf, LEAST_LOGIT, logitGaps, Scores } from "./input/scores.js";
export { mixWithUniform } from "./probabilities.js";
export { calibratorChoice, resolveCalibrator } from "./registry.js";
export { ascendingOrder, countBelow } from "./sorted.js";
export { finish } from "./steps.js";
export {
  fitCopy,
  fittingCopy,
  operationsOf,
  predictWith,
  readKinds,
  readPart,
  writePart,
} from "./wrappers/inner.js";
export { knownKinds } from "./wrappers/wrappers.js";
