// What an executor's workers import.
import type { Task } from "@tabwise/core";
import { pickOptions } from "@tabwise/core/toolkit";
import { type Carrier, type EstimatorClass, estimatorCarrier } from "@tabwise/core/toolkit/tasks";
import type { ComputeOptions } from "@tabwise/tensor";
import { computeRules } from "@tabwise/tensor/toolkit/backends";
import { BoostClassifier } from "./classifier.js";
import { BoostRegressor } from "./regressor.js";
import { foldsTask } from "./training/fit-folds.js";

export const tasks: readonly Task<never, unknown, never>[] = [foldsTask];

// The routines use no fused multiply-add, so any worker gives the same bits.
const carrierOf = (Class: EstimatorClass & { readonly kind: string }): Carrier =>
  estimatorCarrier(Class.kind, Class, (bytes, options: ComputeOptions) =>
    Class.load?.(bytes, pickOptions(options, computeRules) as never),
  );

export const carriers: readonly Carrier[] = [BoostClassifier, BoostRegressor].map(carrierOf);
