import type { Entrant } from "./candidate.js";
import type { Allows } from "./greedy.js";

// The time to predict one row, as measured on the cpu backend, in units of one column of one Euclidean distance.

const EXPONENTIAL = 32;
const GENERAL_POWER = 25;
const L1_COLUMN = 2.3;
/** Encoding one cell, standardised or through a curve. */
const [PLAIN_CELL, CURVED_CELL] = [300, 600];

/** An ensemble may take this many times as long as an untuned model, which trains on four fifths of the rows. */
const ALLOWANCE = 3.7;
const UNTUNED_SHARE = 0.8;

function costOf({ settings, models: [{ forest, encoder }] }: Entrant, rows: number): number {
  const { centres, weights } = forest.leaves[0].state;
  const perColumn = settings.kernel === "l1" ? L1_COLUMN : 1;
  const power = Number.isInteger(settings.exponent) ? 0 : GENERAL_POWER;
  const perCell = settings.numberEncoding === "standard" ? PLAIN_CELL : CURVED_CELL;
  return (
    rows * (EXPONENTIAL + power + perColumn * centres.columns + weights.columns) + perCell * encoder.width
  );
}

/** Allows the ensembles that predict quickly enough, when each row meets `rows` centres of each member. */
export function quickEnough(entrants: readonly Entrant[], rows: number): Allows {
  const leaves = entrants.map(({ models }) => models[0].forest.leaves[0].state);
  const columns = Math.min(...leaves.map(({ centres }) => centres.columns));
  const width = Math.min(...entrants.map(({ models }) => models[0].encoder.width));
  const untuned =
    UNTUNED_SHARE * rows * (EXPONENTIAL + columns + leaves[0].weights.columns) + PLAIN_CELL * width;
  return (members) => members.reduce((sum, member) => sum + costOf(member, rows), 0) <= ALLOWANCE * untuned;
}
