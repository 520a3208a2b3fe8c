// Small, quick models, which show how a score depends on the split or on the columns.
import { type Label, Rng, type Split, type Table, TabwiseError } from "@tabwise/core";
import type { ComputeOptions } from "@tabwise/tensor";
import { XRFMClassifier, XRFMRegressor } from "@tabwise/xrfm";
import { valuesOf } from "../model.js";
import { mean } from "../statistics.js";
import { type TrainingSet, takeExamples } from "../training/training-set.js";

/** The most rows that one probe takes, in both parts. */
export const PROBE_ROWS = 2000;
const HELD_SHARE = 0.25;

export interface Probing extends ComputeOptions {
  readonly signal?: AbortSignal;
}

/** What a probe got wrong in each held-out row. */
export interface Errors {
  /** Truth minus prediction, in a column for each class or one for a number. */
  readonly residuals: readonly Float64Array[];
  /** Their squares, summed in each row. */
  readonly losses: Float64Array;
  /** The mean loss of predicting the held-out rows' own mean. */
  readonly baseline: number;
}

/** The first rows train, and the last quarter is held out. */
export function cut(rows: Int32Array): Split {
  const size = Math.round((1 - HELD_SHARE) * rows.length);
  return { train: rows.slice(0, size), test: rows.slice(size) };
}

export const randomRows = (count: number): Int32Array => new Rng(0).permutation(count).slice(0, PROBE_ROWS);

export const reshuffled = (rows: Int32Array): Int32Array =>
  new Rng(1).permutation(rows.length).map((at) => rows[at]);

/** Undefined where no model can be fitted, as on rows of one class. A fault that matters stops the real fit too. */
export async function probe(
  data: TrainingSet,
  features: Table,
  split: Split,
  { signal, ...compute }: Probing,
): Promise<Errors | undefined> {
  const [train, test] = [split.train, split.test].map((rows) => takeExamples({ ...data, features }, rows));
  const options = { ...compute, diag: true, iters: 1 };
  let residuals: Float64Array[];
  let truths: Float64Array[];
  try {
    const model =
      data.task === "classification"
        ? {
            task: data.task,
            estimator: await new XRFMClassifier({ ...options, reg: 0.1 }).fit(train.features, train.answers, {
              signal,
            }),
          }
        : {
            task: data.task,
            estimator: await new XRFMRegressor(options).fit(train.features, train.answers as number[], {
              signal,
            }),
          };
    const values = await valuesOf(model, test.features, { signal });
    const indicator = (label: Label): Float64Array =>
      Float64Array.from(test.answers, (answer) => Number(answer === label));
    truths =
      model.task === "classification"
        ? model.estimator.classes.map(indicator)
        : [Float64Array.from(test.answers, Number)];
    residuals = truths.map((truth, column) => truth.map((value, row) => value - values.get(row, column)));
  } catch (error) {
    signal?.throwIfAborted();
    if (error instanceof TabwiseError) return undefined;
    throw error;
  }
  const centred = truths.map((truth) => {
    const centre = mean(truth);
    return truth.map((value) => value - centre);
  });
  return { residuals, losses: squares(residuals), baseline: mean(squares(centred)) };
}

export function squares(columns: readonly Float64Array[]): Float64Array {
  return columns[0].map((_, row) => columns.reduce((total, column) => total + column[row] ** 2, 0));
}
