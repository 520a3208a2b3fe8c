import { type Instances, type RunOptions, TabwiseError } from "@tabwise/core";
import { describe, isList, isObject } from "@tabwise/core/toolkit";
import { instanceCount, takeInstances } from "@tabwise/core/toolkit/collections";
import type { Quantifier } from "./contract.js";
import { emptyBatch } from "./prevalence.js";

/** The class shares of these rows of a batch, or of all. The work for each row has been done already. */
export type PreparedBatch = (rows?: Int32Array) => Float64Array | Promise<Float64Array>;

/** Keys the method that makes a {@link PreparedBatch}, which is no part of the public interface. */
export const PREPARE: unique symbol = Symbol("prepare");

interface Preparing {
  [PREPARE](batch: Instances, run: RunOptions): Promise<PreparedBatch>;
}

/** A user's own quantifier that splits its work as ours do. */
interface Aggregating {
  classify(batch: Instances, run: RunOptions): Promise<Instances | Float64Array>;
  aggregate(outputs: unknown): ArrayLike<number>;
}

const aggregates = (quantifier: Quantifier & Partial<Aggregating>): quantifier is Quantifier & Aggregating =>
  typeof quantifier.classify === "function" && typeof quantifier.aggregate === "function";

export const canPrepare = (quantifier: Quantifier): boolean =>
  PREPARE in quantifier || aggregates(quantifier);

/** The number of rows, of which there must be one. */
export function batchSize(batch: unknown): number {
  if (isObject(batch) && "instances" in batch) {
    throw new TabwiseError(
      "INVALID_INPUT",
      "A batch has no labels. Pass the collection's instances, not the collection.",
    );
  }
  const rows = instanceCount("The batch", batch);
  if (rows === 0) throw emptyBatch("The batch");
  return rows;
}

/** Refuses what code of a user's own may return in place of shares. */
export function checkEstimate(estimate: unknown, classCount: number): Float64Array {
  if (!isList(estimate) || estimate.length !== classCount) {
    const found = isList(estimate) ? `${estimate.length}` : describe(estimate);
    throw new TabwiseError(
      "SHAPE_MISMATCH",
      `A quantifier of ${classCount} classes must return as many shares, but it gave ${found}.`,
    );
  }
  for (let k = 0; k < classCount; k++) {
    if (Number.isFinite(estimate[k])) continue;
    throw new TabwiseError(
      "NON_FINITE",
      `The quantifier gave ${describe(estimate[k])} as the share at position ${k}.`,
    );
  }
  return new Float64Array(estimate as ArrayLike<number>);
}

/** For any quantifier. One that cannot split its work does all of it for each set of rows. */
export async function prepareBatch(
  quantifier: Quantifier,
  batch: Instances,
  run: RunOptions,
): Promise<PreparedBatch> {
  if (PREPARE in quantifier) return (quantifier as Preparing)[PREPARE](batch, run);
  const { length } = quantifier.classes;
  if (!aggregates(quantifier)) {
    const quiet = { signal: run.signal, onWarning: run.onWarning };
    return async (rows) =>
      checkEstimate(await quantifier.quantify(rows ? takeInstances(batch, rows) : batch, quiet), length);
  }
  const outputs = await quantifier.classify(batch, run);
  const take = (rows: Int32Array): unknown =>
    outputs instanceof Float64Array
      ? Float64Array.from(rows, (row) => outputs[row])
      : takeInstances(outputs, rows);
  return (rows) => checkEstimate(quantifier.aggregate(rows ? take(rows) : outputs), length);
}
