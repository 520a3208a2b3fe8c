import type { Fit } from "@tabwise/search";
import type { XRFMModel } from "../model/xrfm-model.js";

type Fitted = Fit<XRFMModel>;

// The time to predict one row, as measured on the cpu backend, in units of one column of one Euclidean distance.

const EXPONENTIAL = 32;
const GENERAL_POWER = 25;
const L1_COLUMN = 2.3;
/** Encoding one cell, standardised or through a curve. */
const PLAIN_CELL = 300;
const CURVED_CELL = 600;

/** An ensemble may take this many times as long as an untuned model, which trains on four fifths of the rows. */
const ALLOWANCE = 3.7;
const UNTUNED_SHARE = 0.8;

function costOf({ models: [{ settings, forest, encoder }] }: Fitted, rows: number): number {
  const { centres, weights } = forest.leaves[0].state;
  const perColumn = settings.kernel === "l1" ? L1_COLUMN : 1;
  const power = Number.isInteger(settings.exponent) ? 0 : GENERAL_POWER;
  const perCell = settings.numberEncoding === "standard" ? PLAIN_CELL : CURVED_CELL;
  return (
    rows * (EXPONENTIAL + power + perColumn * centres.columns + weights.columns) + perCell * encoder.width
  );
}

/** Whether `members` together predict quickly enough, when each row meets `rows` centres of each. */
export function isQuickEnough(members: readonly Fitted[], among: readonly Fitted[], rows: number): boolean {
  const leaves = among.map(({ models }) => models[0].forest.leaves[0].state);
  const columns = Math.min(...leaves.map(({ centres }) => centres.columns));
  const width = Math.min(...among.map(({ models }) => models[0].encoder.width));
  const untuned =
    UNTUNED_SHARE * rows * (EXPONENTIAL + columns + leaves[0].weights.columns) + PLAIN_CELL * width;
  return members.reduce((sum, member) => sum + costOf(member, rows), 0) <= ALLOWANCE * untuned;
}
