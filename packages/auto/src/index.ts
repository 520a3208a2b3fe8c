export { type CalibrateOptions, type Calibration, calibrateScores } from "./calibrating/calibrate.js";
export type { Task } from "./columns/task.js";
export type { Hint } from "./context.js";
export {
  type CrossValidateOptions,
  type CrossValidation,
  crossValidate,
  type FoldScores,
} from "./cross-validate.js";
export type { ChangeOptions, ThresholdOptions } from "./deciding/change.js";
export type { Decision, DecisionOptions } from "./deciding/options.js";
export type { ThresholdOutcome } from "./deciding/thresholds.js";
export type { ColumnDrift, Drift } from "./drift/drift.js";
export type {
  Effect,
  EffectOptions,
  ExplainedRow,
  ExplainOptions,
  Explanation,
} from "./explaining/explain.js";
export type { ColumnImportance, Importance } from "./explaining/importance.js";
export type { Period } from "./input/groups.js";
export type { Data, DataOptions } from "./input/open.js";
export type { ApplyOptions } from "./input/read-rows.js";
export { type ColumnSummary, type InspectOptions, inspectTable, type TableSummary } from "./inspect.js";
export { type CsvOptions, toCsv } from "./predicting/csv.js";
export type { Predictions } from "./predicting/predictions.js";
export {
  type Description,
  type IntervalOptions,
  loadPredictor,
  type PredictOptions,
  Predictor,
  type ProbabilityOptions,
} from "./predictor.js";
export type { CategorySchema, ColumnSchema, NumericSchema, Schema, TextSchema } from "./schema/schema.js";
export type { ClassAnswers, NumberAnswers } from "./scoring/answers.js";
export type { GroupCalibration, GroupScores, ScoreInterval } from "./scoring/by-group.js";
export type { ClassScores, Cost } from "./scoring/classes.js";
export type { EvaluateOptions, Evaluation, Scored } from "./scoring/evaluate.js";
export { describeMetric, type MetricDescription } from "./scoring/meanings.js";
export type { BatchShares, GroupShares, QuantifyOptions, Share, SharesOfRows } from "./shares/result.js";
export { loadTableQuantifier, type TableQuantifier } from "./shares/table-quantifier.js";
export { type TrainQuantifierOptions, trainQuantifier } from "./shares/train-quantifier.js";
export type { FeatureType } from "./text/types.js";
export { train } from "./train.js";
export type { TrainOptions } from "./training/options.js";
