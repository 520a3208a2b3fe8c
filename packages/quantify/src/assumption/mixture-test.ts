import type { Matrix, Warning } from "@tabwise/core";
import { type Rules, rule } from "@tabwise/core/toolkit";
import { outputsByClass } from "../aggregative/aggregator.js";
import type { ReadOutputs } from "../aggregative/outputs.js";
import { independentRows } from "../confidence/intervals.js";
import type { IntervalOptions } from "../contract.js";
import { chiSquareTail } from "../numeric/chi-square.js";
import { mean, normalised, sum } from "../numeric/vectors.js";
import { type CellCounter, cellCounter } from "./cells.js";

/** For `checkAssumption`. */
export interface AssumptionOptions extends Pick<IntervalOptions, "onWarning" | "effectiveRows"> {
  /** The `distance` up to which a difference is too small to matter, however many rows show it. @defaultValue 0.04 */
  readonly tolerance?: number;
}

/** Whether a batch's outputs are a mixture of the classes' validation outputs, as every quantifier assumes. */
export interface AssumptionCheck {
  /** False if the difference is both too large to ignore and too large for chance. The shares may then be far off. */
  readonly assumptionHolds: boolean;
  /** The share of the batch's rows whose outputs would have to move to match the mixture: their total variation distance. */
  readonly distance: number;
  /** About how often chance gives such a difference, in the batch and the validation rows together. */
  readonly pValue: number;
}

export type AssumptionTest = (batch: Matrix, options: AssumptionOptions) => AssumptionCheck;

export const assumptionRules: Rules<AssumptionOptions> = {
  onWarning: rule.callback,
  effectiveRows: rule.positive,
  tolerance: rule.number("a number from 0 to 1", (value) => value >= 0 && value <= 1),
};

const SIGNIFICANCE = 0.005;
const TOLERANCE = 0.04;
/** As a multiple of the validation rows. A larger batch adds next to no evidence, but slows the fit below. */
const LARGEST_BATCH = 20;
const MOST_STEPS = 5000;
/** In cells visited, so that hundreds of classes stay quick. */
const MOST_WORK = 5e7;

/** Twice the log likelihood that `counts` lose under `rates`, against their own rates. */
function deviance(counts: Float64Array, rates: Float64Array): number {
  const rows = sum(counts);
  let total = 0;
  for (let j = 0; j < counts.length; j++)
    if (counts[j] > 1e-12) total += counts[j] * Math.log(counts[j] / (rows * rates[j]));
  return 2 * total;
}

function mixture(rates: readonly Float64Array[], shares: Float64Array): Float64Array {
  const mixed = new Float64Array(rates[0].length);
  for (const [k, own] of rates.entries()) for (let j = 0; j < own.length; j++) mixed[j] += shares[k] * own[j];
  return mixed;
}

/** Fits the shares and each class's rates to both samples at once, by EM. So the validation rows' noise counts too. */
function fitMixture(
  ofClasses: readonly Float64Array[],
  batch: Float64Array,
): { readonly shares: Float64Array; readonly statistic: number } {
  const shares = new Float64Array(ofClasses.length).fill(1 / ofClasses.length);
  const rates = ofClasses.map((counts) => normalised(counts.map((count) => count + 1 / counts.length)));
  const steps = Math.max(50, Math.min(MOST_STEPS, MOST_WORK / (shares.length * batch.length)));
  let statistic = Number.POSITIVE_INFINITY;
  for (let step = 0; step < steps; step++) {
    const mixed = mixture(rates, shares);
    const before = statistic;
    statistic = ofClasses.reduce((total, own, k) => total + deviance(own, rates[k]), deviance(batch, mixed));
    if (before - statistic < 1e-5) break;
    for (const [k, own] of rates.entries()) {
      let rows = 0;
      for (let j = 0; j < own.length; j++) {
        const attributed = mixed[j] > 0 ? (batch[j] * shares[k] * own[j]) / mixed[j] : 0;
        own[j] = ofClasses[k][j] + attributed;
        rows += attributed;
      }
      normalised(own);
      shares[k] = rows;
    }
    normalised(shares);
  }
  return { shares, statistic: Math.max(0, statistic) };
}

/** Counts of shared rows vary less than those of whole ones. This is by how much, on average (Rao and Scott, 1981). */
function varianceRatio(count: CellCounter, outputs: Matrix, classCount: number): number {
  const squares = count(outputs, 2);
  const ratios = count(outputs).map((total, j) => (total > 0 ? squares[j] / total : 1));
  return ratios.length > classCount
    ? Math.max(0.5, (sum(ratios) - classCount) / (ratios.length - classCount))
    : 1;
}

/** The statistic runs high where cells expect few rows (Williams, 1976). The excess peaks at about one row. */
function sparseness(mixed: Float64Array, rows: number): number {
  return 1 + mean(mixed.map((share) => Math.min(0.2, 1 / (6 * share * rows))));
}

function failure(distance: number, rows: number): Warning {
  return {
    code: "ASSUMPTION_FAILS",
    message: `More than the class shares has changed: no mixture of the training classes gives the classifier's outputs on this batch, and ${(100 * distance).toFixed(0)}% of them are out of place. The shares and their intervals may be far off. Check the batch's columns, or train on rows like it.`,
    count: Math.round(distance * rows),
    total: rows,
  };
}

/** A likelihood-ratio test on histograms of the outputs. */
export function assumptionTest(validation: ReadOutputs): AssumptionTest {
  const count = cellCounter(validation);
  const ofClasses = outputsByClass(validation)
    .filter(({ rows }) => rows > 0)
    .map((outputs) => count(outputs));
  const rates = ofClasses.map((counts) => normalised(counts.slice()));
  const ratio = varianceRatio(count, validation.outputs, ofClasses.length);
  return (outputs, { tolerance = TOLERANCE, effectiveRows, onWarning }) => {
    const rows = Math.min(
      independentRows(outputs.rows, { effectiveRows }),
      LARGEST_BATCH * validation.labels.length,
    );
    const observed = normalised(count(outputs));
    const batch = observed.map((share) => share * rows);
    const { shares, statistic } = fitMixture(ofClasses, batch);
    const mixed = mixture(rates, shares);
    const distance = sum(mixed.map((share, j) => Math.abs(share - observed[j]))) / 2;
    const cells = batch.filter((own, j) => own > 0 || ofClasses.some((counts) => counts[j] > 0)).length;
    // A share that is held at 0 was not free to improve the fit.
    const freeShares = shares.filter((share) => share * rows >= 0.5).length;
    const heldOut = 1 / sum(shares.map((share, k) => share ** 2 / sum(ofClasses[k])));
    const pValue = chiSquareTail(
      statistic / ratio / sparseness(mixed, Math.min(rows, heldOut)),
      Math.max(1, cells - freeShares),
    );
    const assumptionHolds = pValue >= SIGNIFICANCE || distance <= tolerance;
    if (!assumptionHolds) onWarning?.(failure(distance, outputs.rows));
    return { assumptionHolds, distance, pValue };
  };
}
