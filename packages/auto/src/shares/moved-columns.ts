import { type Column, Table, TabwiseError } from "@tabwise/core";
import { describe } from "@tabwise/core/toolkit";
import { profileValues } from "../columns/profile.js";
import type { Context } from "../context.js";
import { columnOf } from "../input/source.js";

/** So many values, and such a share of them, do not fall outside the training range by chance. */
const FEWEST_VALUES = 20;
const MOST_OUTSIDE = 0.9;

function hasMoved(training: Column, batch: Column): boolean {
  if (training.type === "category" || batch.type === "category") return false;
  const { sorted } = profileValues(training.values);
  const values = batch.values.filter((value) => !Number.isNaN(value));
  const outside = values.filter((value) => value < sorted[0] || value > sorted[sorted.length - 1]);
  return values.length >= FEWEST_VALUES && outside.length > MOST_OUTSIDE * values.length;
}

/** Leaves out, with a warning, columns such as the date of a batch that is later than all training rows. Those in `kept` stay. */
export function withoutMovedColumns(
  training: Table,
  batch: Table,
  kept: ReadonlySet<string>,
  { hint, onWarning }: Context,
): Table {
  const steady = training.columns.filter((column) => {
    const { name, type } = column;
    if (kept.has(name) || !hasMoved(column, columnOf(batch, name))) return true;
    const message = `Column ${describe(name)} is left out: the batch's values lie outside the range of the training rows, which would bias the shares. To keep it, use ${hint({ types: { [name]: type } })}.`;
    onWarning({ code: "MOVED_COLUMN", message, column: name });
    return false;
  });
  if (steady.length > 0) return new Table(steady);
  throw new TabwiseError("INVALID_INPUT", "No column is left to estimate the shares from.");
}
