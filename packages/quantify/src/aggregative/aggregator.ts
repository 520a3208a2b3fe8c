import { type Label, type Matrix, type RunOptions, TabwiseError, type Warning } from "@tabwise/core";
import { breathe, copyMatrix, describe, rowRange, takeRows, zeros } from "@tabwise/core/toolkit";
import { checkEstimate } from "../batch.js";
import type { HeldOut } from "../confidence/intervals.js";
import { rowsByClass } from "../numeric/vectors.js";

/** Reports something that does not stop the work. */
export type Warn = (warning: Warning) => void;

/** What a method learns from: a classifier's outputs on labelled rows that it was not trained on. Read it, never write to it. */
export interface Validation {
  /** A row for each instance: probabilities, a one-hot prediction, or one decision value. */
  readonly outputs: Matrix;
  /** Each row's position in `classes`. */
  readonly labels: Int32Array;
  /** In the order of the shares. */
  readonly classes: readonly Label[];
  /** The class shares of the data that `fit` was given. */
  readonly trainingPrevalence: Float64Array;
  /** Adds to the quantifier's `warnings`. */
  readonly warn: Warn;
}

/** A fitted method. */
export interface Aggregator {
  /** Work on each row that does not depend on the others. It is done once, however many samples the row is in. */
  prepare?(outputs: Matrix): Matrix;
  /** Turns the prepared validation rows, in place, into what each would be had it not been learned from. Intervals use it. */
  leaveOneOut?(prepared: Matrix): void;
  /** The class shares of at least one row of outputs; of prepared rows, if there is a `prepare`. */
  estimate(rows: Matrix, warn: Warn): ArrayLike<number>;
  /** The same method without a penalty, on the same prepared rows. Intervals come from it, since no simulation shows a penalty's bias. @internal */
  readonly unsmoothed?: Aggregator;
}

const CHUNK = 512;

export const ignore: Warn = () => undefined;

/** The outputs of each class. */
export function outputsByClass({
  outputs,
  labels,
  classes,
}: Pick<Validation, "outputs" | "labels" | "classes">): Matrix[] {
  return rowsByClass(labels, classes.length).map((rows) => takeRows(outputs, rows));
}

export function assertEveryClass(
  kind: string,
  { labels, classes }: Pick<Validation, "labels" | "classes">,
): void {
  const absent = classes.findIndex((_, position) => !labels.includes(position));
  if (absent < 0) return;
  throw new TabwiseError(
    "INVALID_INPUT",
    `${kind} has no labelled row of class ${describe(classes[absent])} to learn from. Add rows of it, or hold out more of them with valSplit.`,
  );
}

/** Prepares in chunks, so that the event loop keeps turning. */
export async function prepareRows(
  aggregator: Pick<Aggregator, "prepare">,
  outputs: Matrix,
  signal?: AbortSignal,
): Promise<Matrix> {
  if (!aggregator.prepare) return outputs;
  let prepared: Matrix | undefined;
  for (let start = 0; start < outputs.rows; start += CHUNK) {
    await breathe(signal);
    const { data, columns } = aggregator.prepare(
      rowRange(outputs, start, Math.min(outputs.rows, start + CHUNK)),
    );
    prepared ??= zeros(outputs.rows, columns);
    prepared.data.set(data, start * columns);
  }
  return prepared ?? outputs;
}

function estimatorOf(
  aggregator: Aggregator,
  prepared: Matrix,
  classCount: number,
  warn: Warn,
): (rows?: Int32Array) => Float64Array {
  return (rows) =>
    checkEstimate(aggregator.estimate(rows ? takeRows(prepared, rows) : prepared, warn), classCount);
}

/** Estimates for any rows of these outputs. */
export async function prepareOutputs(
  aggregator: Aggregator,
  outputs: Matrix,
  classCount: number,
  { signal, onWarning = ignore }: RunOptions,
): Promise<(rows?: Int32Array) => Float64Array> {
  return estimatorOf(aggregator, await prepareRows(aggregator, outputs, signal), classCount, onWarning);
}

/** Likewise for the validation outputs, as if they were new rows. */
export async function prepareHeldOut(
  aggregator: Aggregator,
  { outputs, labels, classes }: Pick<Validation, "outputs" | "labels" | "classes">,
  signal?: AbortSignal,
): Promise<HeldOut> {
  const prepared = copyMatrix(await prepareRows(aggregator, outputs, signal));
  aggregator.leaveOneOut?.(prepared);
  return { labels, estimate: estimatorOf(aggregator, prepared, classes.length, ignore) };
}
