// Shared with the other Tabwise packages. Not public: it may change in any release.

export { assertRowCount, readPart, renumber, writePart } from "@tabwise/calibration/internal";
export { HALVES } from "./aggregative/aggregative-quantifier.js";
export { classifierOutputs } from "./aggregative/outputs.js";
export { BaseQuantifier } from "./base-quantifier.js";
export { PREPARE, type PreparedBatch } from "./batch.js";
export { configured, splitPaths } from "./configure.js";
export { type AnyClassifier, executorRule, fractionRule, type InnerOptions } from "./contract.js";
export { linearSolver } from "./numeric/linear-system.js";
export { classifierKinds, readQuantifier, writeQuantifier } from "./saving.js";
