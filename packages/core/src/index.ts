export { Dataset, type DatasetOptions, type ReduceOptions } from "./collection/dataset.js";
export type { InstanceKind, Instances } from "./collection/instances.js";
export {
  type CollectionSplit,
  type CollectionStats,
  type CrossValidationOptions,
  type GeneratorOptions,
  type GridGeneratorOptions,
  LabelledCollection,
  type Loader,
  type SamplingOptions,
} from "./collection/labelled-collection.js";
export type { Protocol, Sample } from "./collection/protocol.js";
export type { Replacement } from "./collection/sampler.js";
export type { Classifier, Estimator, Features, Loadable } from "./contracts.js";
export { CsrMatrix, type CsrParts } from "./csr-matrix.js";
export { type ErrorCode, TabwiseError } from "./errors.js";
export type { Label } from "./labels.js";
export { type FloatArray, Matrix, type MatrixLike } from "./matrix.js";
export { modelKind } from "./model-file/model-file.js";
export type { Progress, RunOptions, Warning } from "./progress.js";
export { Rng } from "./rng.js";
export type { RowOptions } from "./rows/row-options.js";
export type { SplitRows, Splitter, SplitterName } from "./rows/splitter.js";
export {
  type FoldOptions,
  randomSplit,
  type Split,
  type SplitOptions,
  stratifiedFolds,
  stratifiedSplit,
} from "./splits.js";
export type { ArrowTable } from "./table/arrow.js";
export type { CategoryColumn, Cell, Column, ColumnType, NumericColumn } from "./table/column.js";
export type { FeatureInfo } from "./table/encoder.js";
export { Table } from "./table/table.js";
export type { Executor, Task, TaskCall, TaskContext } from "./tasks.js";
