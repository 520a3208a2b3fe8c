export { boostedMetric } from "./calibration-error.js";
export { BoostClassifier, type BoostClassifierOptions } from "./classifier.js";
export type { BoostFitOptions, BoostLoadOptions, ColumnImportance } from "./estimator.js";
export { treeFamily } from "./family/family.js";
export type { BoostComputeOptions, BoostOptions, TreeOptions } from "./options.js";
export { BoostRegressor, type BoostRegressorOptions } from "./regressor.js";
export type { BoostValidation } from "./validation.js";
