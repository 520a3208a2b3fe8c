// For authors of packages that build on core: checks of options and input, messages, progress, rows and the model file.

export { brand } from "./brand.js";
export { isCsrMatrix, toCsrMatrix } from "./csr-matrix.js";
export { notFitted } from "./errors.js";
export { assertLabels, classIndexes, compareLabels, sortedClasses } from "./labels.js";
export {
  assertFinite,
  assertWidth,
  copyMatrix,
  type FloatArray,
  isList,
  isMatrix,
  rowRange,
  stackRows,
  takeRows,
  toMatrix,
  transpose,
  zeros,
} from "./matrix.js";
export { describe, describeBytes, describeList, nearestName, plural, unknownName } from "./messages.js";
export { isModelFile } from "./model-file/container.js";
export type { Field } from "./model-file/field.js";
export { extendModel, type ModelFormat, readModel, writeModel } from "./model-file/model-file.js";
export { readKinds, readPart, writePart } from "./model-file/parts.js";
export type { Serialisable } from "./model-file/serialisable.js";
export { checkOptions, checkValue, isObject, pickOptions, type Rule, type Rules, rule } from "./options.js";
export { breathe, inSlices } from "./pacing.js";
export { collectWarnings, optionIgnored, progressSpan, runRules } from "./progress.js";
export { RowFacts, takeValues } from "./rows/row-facts.js";
export { rowRules } from "./rows/row-options.js";
export { checkRowCounts, isTwoDimensional, readTargets, type Targets } from "./rows/targets.js";
export { type TrainingOptions, TrainingRows } from "./rows/training-rows.js";
export { validationSplit } from "./rows/validation-split.js";
export { allRows, shuffled, stratifiedHoldOut } from "./splits.js";
export { hasColumnNames, matchColumns, toTable, toTableInSlices } from "./table/features.js";
export { inlineExecutor } from "./tasks.js";
