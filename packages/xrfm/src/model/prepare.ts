import { type Matrix, type RunOptions, type Table, TabwiseError } from "@tabwise/core";
import { breathe, type RowFacts, type TrainingRows, takeRows, zeros } from "@tabwise/core/toolkit";
import { TableEncoder } from "@tabwise/core/toolkit/columns";
import type { CategoricalInfo } from "@tabwise/kernels";
import { type Layout, layoutOf } from "@tabwise/kernels/internal";
import { type Coding, classCoding, regressionCoding, type Sample, skewOf } from "@tabwise/rfm/internal";
import type { Fold } from "@tabwise/search";
import { identity } from "@tabwise/tensor/toolkit";
import { refineEncoder } from "../encoding/refine.js";
import type { Settings } from "../options.js";

/** With fewer levels, the arithmetic on a category's one-hot columns is as quick as a lookup. */
const LEAST_LEVELS_FOR_LOOKUP = 8;

const ROWS_AT_ONCE = 8192;

/** One fold as numbers. */
export interface Prepared {
  readonly encoder: TableEncoder;
  readonly layout: Layout;
  readonly coding: Coding;
  readonly training: Sample;
  /** Of the training rows. */
  readonly facts: RowFacts;
  readonly validation: Sample;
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

function codingOf(training: Omit<Sample, "X">, classCount: number | undefined, settings: Settings): Coding {
  if (classCount !== undefined) return classCoding(training, classCount, settings);
  const { targetTransform = "none", preprocess } = settings;
  const { data, columns } = training.truth;
  if (targetTransform === "none") return regressionCoding(training, preprocess);
  if (columns === 1) return regressionCoding(training, preprocess, skewOf(targetTransform, data));
  throw new TabwiseError("INVALID_OPTION", `targetTransform is for one output, but y has ${columns}.`);
}

/** Learns the encoding from the fold's training rows alone, so that it has not seen the targets that judge it. */
export async function prepare(
  shared: TrainingRows,
  { train, held, test, rows = shared }: Fold,
  settings: Settings,
  run: RunOptions,
): Promise<Prepared> {
  const { table, byName, positions } = rows;
  const { preprocess, categoricalInfo } = settings;
  const { signal } = run;
  const facts = rows.factsOf(train);
  const { weights, groups } = facts;
  // Checks the caller's description against the caller's columns.
  const declared = layoutOf(table.columns.length, categoricalInfo).categories;
  const untouched = new Set(declared.flatMap(({ columns }) => columns));
  const learning = { ...run, preprocess, untouched, byName, positions, rows: train, weights, groups };
  const standard = await TableEncoder.fit("X", table, learning);
  await breathe(signal);
  const truth = takeRows(rows.truth, train);
  await breathe(signal);
  const coding = codingOf({ truth, weights }, rows.classes?.length, settings);
  const encoder = await refineEncoder(standard, rows, train, coding, settings, signal);
  const X = await encoder.transform(test ? "X" : "validation.X", held.table, signal);
  return {
    ...{ encoder, coding, facts },
    layout: layoutOf(encoder.width, categoriesOf(encoder, settings)),
    training: { X: await encodeRows(encoder, table, train, signal), truth, weights },
    validation: { X, truth: held.truth, weights: held.weights },
  };
}
