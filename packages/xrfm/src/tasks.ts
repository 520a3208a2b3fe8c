// What an executor's workers import. Nothing else in this package may, since it pulls in every estimator.
import type { Task } from "@tabwise/core";
import type { Carrier } from "@tabwise/core/toolkit/tasks";
import { backendCarrier, modelCarrier } from "./carriers.js";
import { AutoXRFMClassifier } from "./estimators/auto-classifier.js";
import { AutoXRFMRegressor } from "./estimators/auto-regressor.js";
import { XRFMClassifier } from "./estimators/classifier.js";
import { XRFMRegressor } from "./estimators/regressor.js";
import { candidateTask } from "./family/candidate-task.js";
import { treeLeafTask } from "./tree/grow.js";
import { treeSplitTask } from "./tree/split.js";

export const tasks: readonly Task<never, unknown, never>[] = [treeLeafTask, treeSplitTask, candidateTask];

export const carriers: readonly Carrier[] = [
  backendCarrier,
  ...[XRFMClassifier, XRFMRegressor, AutoXRFMClassifier, AutoXRFMRegressor].map(modelCarrier),
];
