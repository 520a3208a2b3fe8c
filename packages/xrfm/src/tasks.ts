// What an executor's workers import. Nothing else in this package may, since it pulls in every estimator.
import type { Task } from "@tabwise/core";
import type { Carrier } from "@tabwise/core/toolkit/tasks";
import { candidateTask } from "./auto/candidate-task.js";
import { AutoXRFMClassifier } from "./auto/classifier.js";
import { AutoXRFMRegressor } from "./auto/regressor.js";
import { backendCarrier, modelCarrier } from "./carriers.js";
import { XRFMClassifier } from "./classifier.js";
import { XRFMRegressor } from "./regressor.js";
import { treeLeafTask } from "./tree/grow.js";
import { treeSplitTask } from "./tree/split.js";

export const tasks: readonly Task<never, unknown, never>[] = [treeLeafTask, treeSplitTask, candidateTask];

export const carriers: readonly Carrier[] = [
  backendCarrier,
  ...[XRFMClassifier, XRFMRegressor, AutoXRFMClassifier, AutoXRFMRegressor].map(modelCarrier),
];
