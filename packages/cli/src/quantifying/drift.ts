// Every quantifier assumes that each class looks in the batch as it did in training. These guard against the two cases
// in which a breach of that gives a narrow interval far from the truth.
import { type Column, type Matrix, Table, TabwiseError } from "@tabwise/core";
import { describe, describeList, zeros } from "@tabwise/core/toolkit";
import type { AggregativeQuantifier } from "@tabwise/quantify";
import { HALVES, linearSolver } from "@tabwise/quantify/internal";
import { columnOf, flagHint } from "../tables.js";
import type { Terminal } from "../terminal/terminal.js";

/** So many values, and such a share of them, do not fall outside the training range by chance. */
const FEWEST_VALUES = 20;
const MOST_OUTSIDE = 0.9;

function hasMoved(training: Column, batch: Column): boolean {
  if (training.type === "category" || batch.type === "category") return false;
  const known = (value: number): boolean => !Number.isNaN(value);
  const sorted = training.values.filter(known).sort();
  const values = batch.values.filter(known);
  const outside = values.filter((value) => value < sorted[0] || value > sorted[sorted.length - 1]);
  return values.length >= FEWEST_VALUES && outside.length > MOST_OUTSIDE * values.length;
}

/** Leaves out, with a warning, columns such as the date of a batch that is later than all training rows. Those in `kept` stay. */
export function withoutMovedColumns(
  training: Table,
  batch: Table,
  kept: ReadonlySet<string>,
  terminal: Terminal,
): Table {
  const steady = training.columns.filter((column) => {
    const { name, type } = column;
    if (kept.has(name) || !hasMoved(column, columnOf(batch, name))) return true;
    terminal.warn(
      `Column ${describe(name)} is left out: the batch's values lie outside the range of the training rows, which would bias the shares. To keep it, use ${flagHint({ types: { [name]: type } })}.`,
      "moved",
    );
    return false;
  });
  if (steady.length > 0) return new Table(steady);
  throw new TabwiseError("INVALID_INPUT", "No column is left to estimate the shares from.");
}

/**
 * How far each share moves when the classifier's outputs drift by one standard deviation. Undoing the classes' mean outputs
 * gives each row its own unbiased estimate of the shares, and this is their spread within a class. For two classes it is 1 / d′.
 */
export function sensitivities(outputs: Matrix, labels: Int32Array, classCount: number): Float64Array {
  // A single column holds decision values.
  const rowOf = (row: number): Float64Array =>
    outputs.columns === 1 ? Float64Array.of(1 - outputs.data[row], outputs.data[row]) : outputs.row(row);
  const counts = new Float64Array(classCount);
  for (const label of labels) counts[label]++;
  const means = zeros(classCount, classCount);
  for (const [row, label] of labels.entries()) {
    for (const [k, value] of rowOf(row).entries())
      means.data[k * classCount + label] += value / counts[label];
  }
  const solve = linearSolver(means);
  const variances = new Float64Array(classCount);
  if (!solve) return variances.fill(Number.POSITIVE_INFINITY);
  for (const [row, label] of labels.entries()) {
    for (const [k, share] of solve(rowOf(row)).entries())
      variances[k] += (share - Number(k === label)) ** 2 / (counts[label] * classCount);
  }
  return variances.map(Math.sqrt);
}

const UNCORRECTED = ["CC", "PCC"];
/** That of two normal classes at an AUC of 0.71. */
const MOST_SENSITIVITY = 1.25;
/** In standard deviations. It is about the most by which the bird strike reports drift between their first and last years. */
const DRIFT = 0.2;

/** What to add to both sides of each class's interval. It warns of those that cannot be trusted as they are. */
export function driftAllowances(quantifier: AggregativeQuantifier, terminal: Terminal): Float64Array {
  const { kind, classes } = quantifier;
  if (UNCORRECTED.includes(kind)) {
    terminal.warn(
      `${kind} does not correct for the classifier's mistakes, so its intervals can miss when the shares have shifted.`,
    );
    return new Float64Array(classes.length);
  }
  const { outputs, labels } = quantifier[HALVES].fitted().stage;
  // Such a quantifier, made in code, is refused when it is asked for intervals.
  if (labels.length === 0) return new Float64Array(classes.length);
  const allowances = sensitivities(outputs, labels, classes.length).map((sensitivity) =>
    sensitivity > MOST_SENSITIVITY ? DRIFT * sensitivity : 0,
  );
  const weak = classes.filter((_, k) => allowances[k] > 0);
  if (weak.length > 0) {
    terminal.warn(
      `The classifier can hardly recognise ${describeList(weak)}, so a slight change in the rows moves their shares far. Their intervals are widened for that. Only more telling columns will narrow them.`,
    );
  }
  return allowances;
}
