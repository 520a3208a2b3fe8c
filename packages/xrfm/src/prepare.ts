import { type Features, type Matrix, type RunOptions, type Table, TabwiseError } from "@tabwise/core";
import {
  assertWidth,
  breathe,
  hasColumnNames,
  TableEncoder,
  takeRows,
  toTableInSlices,
  zeros,
} from "@tabwise/core/toolkit";
import type { CategoricalInfo } from "@tabwise/kernels";
import { type Layout, layoutOf } from "@tabwise/kernels/internal";
import {
  type Coding,
  checkRowCounts,
  classCoding,
  regressionCoding,
  type Sample,
  skewOf,
} from "@tabwise/rfm/internal";
import { identity } from "@tabwise/tensor/toolkit";
import { refineEncoder } from "./encoding/refine.js";
import type { Settings } from "./options.js";

/** With fewer levels, the arithmetic on a category's one-hot columns is as quick as a lookup. */
const LEAST_LEVELS_FOR_LOOKUP = 8;

const ROWS_AT_ONCE = 8192;

/** Features as given, with their targets or one column of class indexes. */
export interface Given {
  readonly X: Features;
  readonly truth: Matrix;
}

export interface Prepared {
  readonly encoder: TableEncoder;
  readonly layout: Layout;
  readonly coding: Coding;
  readonly training: Sample;
  readonly validation: Sample;
}

export async function encodeSample(
  prefix: string,
  encoder: TableEncoder,
  { X, truth }: Given,
  columns: number,
  { signal, onWarning }: RunOptions,
): Promise<Sample> {
  const rows = await encoder.transform(`${prefix}X`, X, signal, onWarning);
  checkRowCounts(prefix, rows.rows, truth.rows);
  assertWidth(`${prefix}y`, truth.columns, columns);
  return { X: rows, truth };
}

/** In pieces, so that a large table neither holds up the event loop nor is copied whole. */
async function encodeRows(
  encoder: TableEncoder,
  table: Table,
  rows: Int32Array,
  signal?: AbortSignal,
): Promise<Matrix> {
  const result = zeros(rows.length, encoder.width);
  for (let start = 0; start < rows.length; start += ROWS_AT_ONCE) {
    await breathe(signal);
    const piece = await encoder.transform(
      "X",
      table.take(rows.subarray(start, start + ROWS_AT_ONCE)),
      signal,
    );
    result.data.set(piece.data, start * encoder.width);
  }
  return result;
}

/** The caller's categories, and those of the encoder that are worth a lookup, by encoded column. */
function categoriesOf(
  encoder: TableEncoder,
  { categoricalInfo, fastCategorical, kernel }: Settings,
): CategoricalInfo | undefined {
  if (fastCategorical === false) return undefined;
  const bySource = encoder.features.map((): number[] => []);
  const { outputs } = encoder;
  for (const [column, { source }] of outputs.entries()) bySource[source].push(column);
  const least = fastCategorical ? 1 : LEAST_LEVELS_FOR_LOOKUP;
  const pays = fastCategorical || typeof kernel === "string";
  const found = bySource
    .map((columns) => columns.filter((column) => outputs[column].isLevel))
    .filter((levels) => pays && levels.length >= least);
  const declared = (categoricalInfo?.categoricalIndices ?? []).map((sources) =>
    sources.flatMap((source) => bySource[source]),
  );
  const vectors = categoricalInfo?.categoricalVectors;
  return {
    categoricalIndices: [...declared, ...found],
    categoricalVectors: vectors && [...vectors, ...found.map(({ length }) => identity(length))],
  };
}

/** A table with its targets or class indexes. */
export interface Labelled {
  readonly table: Table;
  readonly truth: Matrix;
  /** Whether later tables are matched to it by column name. */
  readonly byName: boolean;
  /** Absent for regression. */
  readonly classCount?: number;
}

export async function readLabelled(
  { X, truth }: Given,
  classCount?: number,
  signal?: AbortSignal,
): Promise<Labelled> {
  const table = await toTableInSlices("X", X, signal);
  checkRowCounts("", table.rowCount, truth.rows);
  return { table, truth, byName: hasColumnNames(X), classCount };
}

function codingOf(truth: Matrix, classCount: number | undefined, settings: Settings): Coding {
  if (classCount !== undefined) return classCoding(truth, classCount, settings);
  const { targetTransform = "none", preprocess } = settings;
  if (targetTransform === "none") return regressionCoding(truth, preprocess);
  if (truth.columns === 1) return regressionCoding(truth, preprocess, skewOf(targetTransform, truth.data));
  throw new TabwiseError("INVALID_OPTION", `targetTransform is for one output, but y has ${truth.columns}.`);
}

/** Learns the encoding from the rows `train` alone. The validation rows are rows of the table too, or are given. */
export async function prepare(
  { table, truth, byName, classCount }: Labelled,
  train: Int32Array,
  validation: Int32Array | Given,
  settings: Settings,
  run: RunOptions,
): Promise<Prepared> {
  const { preprocess, categoricalInfo } = settings;
  const { signal } = run;
  // Checks the caller's description against the caller's columns.
  const declared = layoutOf(table.columns.length, categoricalInfo).categories;
  const untouched = new Set(declared.flatMap(({ columns }) => columns));
  const standard = await TableEncoder.fit("X", table, { ...run, preprocess, untouched, byName, rows: train });
  await breathe(signal);
  const trainingTruth = takeRows(truth, train);
  await breathe(signal);
  const coding = codingOf(trainingTruth, classCount, settings);
  const encoder = await refineEncoder(standard, { table, truth, rows: train }, coding, settings, signal);
  return {
    encoder,
    coding,
    layout: layoutOf(encoder.width, categoriesOf(encoder, settings)),
    training: { X: await encodeRows(encoder, table, train, signal), truth: trainingTruth },
    validation:
      validation instanceof Int32Array
        ? { X: await encodeRows(encoder, table, validation, signal), truth: takeRows(truth, validation) }
        : await encodeSample("validation.", encoder, validation, truth.columns, { signal }),
  };
}
