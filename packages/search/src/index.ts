export { Clock, type Timer } from "./clock.js";
export { type Correction, type Evaluator, type Outcomes, type Score, takeOutcomes } from "./evaluator.js";
export { candidateFailure } from "./failure.js";
export type {
  Candidate,
  Family,
  Fit,
  Fold,
  GraphInputs,
  HeldRows,
  Model,
  ModelShape,
  Move,
  Prediction,
  Rung,
  SearchProblem,
  Trial,
  TrialOptions,
  Tuner,
} from "./family.js";
export { type CrossFit, crossFitSplits, type HeldOutResult } from "./held-out.js";
export type { OnnxColumn } from "./onnx/inputs.js";
export { type OnnxResults, type OnnxShape, writeOnnx } from "./onnx/write.js";
export { type Member, type SearchOptions, type SearchResult, search } from "./search.js";
export type { TrialRecord } from "./study.js";
