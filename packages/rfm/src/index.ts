export type { Targets } from "@tabwise/core/toolkit";
export type { AgopData, AgopMetric, AgopMetricName } from "./agop-metrics.js";
export type { IterationCallback } from "./fit-leaf.js";
export type { FitOptions, OutputFor, ScoreOptions } from "./fit-options.js";
export type { LeafSummary } from "./leaf.js";
export type { LeafOptions, RFMOptions, SolverName } from "./options.js";
export { RFM } from "./rfm.js";
export type { LoadOptions } from "./saved-options.js";
export type { TuningMetric } from "./tuning-metric.js";
