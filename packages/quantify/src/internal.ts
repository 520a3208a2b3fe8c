// What QuaNet, in @tabwise/neural, builds on. Not public: it may change in any release.

export { assertRowCount, renumber } from "@tabwise/calibration/toolkit";
export { HALVES } from "./aggregative/aggregative-quantifier.js";
export { classifierOutputs } from "./aggregative/outputs.js";
export { BaseQuantifier } from "./base-quantifier.js";
export { PREPARE, type PreparedBatch } from "./batch.js";
export { reconfigured } from "./configure.js";
export { fractionRule } from "./contract.js";
export { linearSolver } from "./numeric/linear-system.js";
export { classifierKinds, loadRules, readLabelsField, readQuantifier, writeQuantifier } from "./saving.js";
