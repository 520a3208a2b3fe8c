import { type Features, type Matrix, Rng, type RunOptions, TabwiseError, type Warning } from "@tabwise/core";
import {
  allRows,
  assertWidth,
  breathe,
  checkRowCounts,
  describe,
  stackRows,
  type TrainingRows,
} from "@tabwise/core/toolkit";
import type { BinnedFeature } from "../columns/bins.js";
import { type Columns, plainFeatures } from "../columns/plain-features.js";
import { type Cells, isIgnored, Schema } from "../columns/schema.js";
import type { RowTargets } from "../columns/target-statistics.js";
import { startScores } from "../forest/link.js";
import { type Goal, type Objective, objectiveOf, signalsOf } from "./objective.js";

/** More rows hardly move the cuts. */
const SAMPLE_ROWS = 50_000;

/** Rows that only judge the fit, with their targets or class indexes. */
export interface ValidationRows {
  readonly X: Features;
  readonly truth: Matrix;
  readonly weights?: Float64Array;
}

/** What a fit needs of the training rows. */
export type OwnRows = Pick<
  TrainingRows,
  "table" | "truth" | "count" | "byName" | "weights" | "groups" | "time"
>;

/** What all the folds of a fit share, as plain data. Any validation rows follow the model's own. */
export interface Dataset extends Columns, RowTargets {
  readonly byName: boolean;
  readonly objective: Objective;
  readonly features: readonly BinnedFeature[];
  readonly startColumns?: readonly number[];
  /** For each output, each row's score before the first tree, if those differ. */
  readonly starts?: readonly Float64Array[];
}

function joined<Values extends Cells>(first: Values, second: ArrayLike<number>): Values {
  const length = first.length + second.length;
  const both = first instanceof Int32Array ? new Int32Array(length) : new Float64Array(length);
  both.set(first);
  both.set(second, first.length);
  return both as Values;
}

export const schemaOf = ({ sources, byName }: Dataset): Schema => new Schema(sources, byName);

export async function datasetOf(
  rows: OwnRows,
  validation: ValidationRows | undefined,
  goal: Goal,
  { bins, seed }: { readonly bins: number; readonly seed: number },
  run: RunOptions,
): Promise<Dataset> {
  const { signal } = run;
  const schema = await Schema.learn(rows.table, rows.byName, rows.groups, signal);
  if (schema.sources.every(isIgnored)) {
    throw new TabwiseError(
      "INVALID_INPUT",
      "X has nothing to learn from: each of its columns is empty, or is text whose values hardly repeat.",
    );
  }
  let cells = await schema.cellsOf("X", rows.table, { signal });
  let { truth, weights } = rows;
  if (validation) {
    const more = await schema.cellsOf("validation.X", validation.X, { signal });
    checkRowCounts("validation.", more[0].length, validation.truth.rows);
    assertWidth("validation.y", validation.truth.columns, truth.columns);
    cells = cells.map((own, source) => joined(own, more[source]));
    truth = stackRows(truth, validation.truth);
    const ones = (count: number): Float64Array => new Float64Array(count).fill(1);
    if (weights || validation.weights)
      weights = joined(weights ?? ones(rows.count), validation.weights ?? ones(more[0].length));
  }
  const sample =
    rows.count > SAMPLE_ROWS
      ? new Rng(seed).permutation(rows.count).slice(0, SAMPLE_ROWS).sort()
      : allRows(rows.count);
  const columns: Columns = { sources: schema.sources, cells, ownRows: rows.count, sample };
  const features: BinnedFeature[] = [];
  for (const source of schema.sources.keys()) {
    await breathe(signal);
    features.push(...plainFeatures(columns, source, bins));
  }
  const objective = objectiveOf(truth, goal);
  const { startColumns } = goal;
  return {
    ...{ ...columns, byName: rows.byName, objective, features, weights, startColumns },
    signals: signalsOf(objective),
    groups: rows.groups,
    time: rows.time,
    starts: startColumns && startScores(schema.sources, cells, startColumns),
  };
}

/** Tells of the columns of text that are left out, since their values are too rare to learn from or to save. */
export function ignoredColumns({ table }: OwnRows, { sources }: Dataset): Warning[] {
  return table.columns.flatMap((column, position): Warning[] => {
    if (column.type !== "category" || !isIgnored(sources[position]) || column.codes.every((code) => code < 0))
      return [];
    const message = `The trees ignore column ${describe(column.name)}, since each of its values is rare or stays within one group. If it is an identifier, drop it.`;
    return [{ code: "MANY_LEVELS", message, column: column.name }];
  });
}
