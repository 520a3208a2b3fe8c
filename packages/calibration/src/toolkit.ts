// For authors of packages that read a classifier's predictions, or that hold a calibrator.

export { classScores, scatterRows } from "./classifier/class-scores.js";
export { renumber } from "./classifier/fit-members.js";
export { crossValidated } from "./cross-validate.js";
export { assertRowCount, classCounts, readTruth } from "./input/read-labels.js";
export { assertFields, readColumns, readScores } from "./input/read-scores.js";
export { columnOf, Scores } from "./input/scores.js";
export { calibratorChoice, resolveCalibrator } from "./registry.js";
export { countBelow } from "./sorted.js";
export { finish, finishInSlices, type Steps } from "./steps.js";
export { fitCopy, fitCopyAsync, operationsOf, predictWith } from "./wrappers/inner.js";
export { knownKinds } from "./wrappers/wrappers.js";
