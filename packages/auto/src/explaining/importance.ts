// Permutation importance (Breiman, 2001): how much the error grows when a column's cells are swapped between rows.
import { type Matrix, Rng, type Table } from "@tabwise/core";
import type { Field } from "@tabwise/core/toolkit";
import type { Answers } from "../scoring/answers.js";
import { studentTail, sum } from "../statistics.js";
import { isSame, mixRows, numbersOf } from "./cells.js";
import { correlatedColumns } from "./correlations.js";

/** How much the model relies on one column. */
export interface ColumnImportance {
  /** Its name. */
  readonly feature: string;
  /** Its share of all the columns' rises in squared error. The shares sum to 1, or are all 0. */
  readonly importance: number;
  /** The model's score with this column shuffled. */
  readonly score: number;
  /** The lower end of a 95% interval for that. If it is below the unshuffled score, the column may not matter. */
  readonly low: number;
  /** The upper end. */
  readonly high: number;
  /** Columns that say much the same. The model may use any of them, so judge them together. */
  readonly sharedWith: readonly string[];
}

/** Permutation importance, on rows that the model did not learn from. */
export interface Importance {
  /** What the scores are. Lower is better. */
  readonly metric: "brier" | "rmse";
  /** With no column shuffled. */
  readonly score: number;
  /** The rows that the shuffles were drawn from. */
  readonly rows: number;
  /** Largest first. */
  readonly columns: readonly ColumnImportance[];
}

/** Rows whose answers are known, and the model that gave them. */
export interface Shuffling {
  readonly features: Table;
  readonly answers: Answers;
  /** Rows with the same number are not independent. */
  readonly groups?: Int32Array;
  /** `places` says which of the rows each is a changed copy of. */
  predict(changed: Table, places: Int32Array): Promise<Matrix>;
  /** How many rows may be predicted for each column. */
  readonly rowsEach: number;
  /** Asked between rounds. */
  isLate?(): boolean;
}

const MOST_SHUFFLES = 5;
const ROUND_CELLS = 2 ** 18;
const ROUND_ROWS = 8192;
/** Of a column's rise in squared error, as a share of its squared move of the predictions. */
const PRIOR = { mean: 0.75, deviation: 0.4 };
const COLUMNS_COMPARED = 40;

function squaredError(answers: Answers, row: number, values: Matrix, at: number): number {
  let total = 0;
  for (let k = 0; k < values.columns; k++) {
    const truth =
      answers.task === "regression" ? answers.targets.get(row, k) : Number(answers.labels[row] === k);
    total += (truth - values.get(at, k)) ** 2;
  }
  if (answers.task === "regression") return total / values.columns;
  // A label that the model never saw has no column.
  return total + Number(answers.labels[row] >= values.columns);
}

/** What the swaps in one column did. Its error allows for rows that are drawn twice, or that are one customer's. */
class Rises {
  readonly #units = new Map<number, { weight: number; rise: number }>();
  #weight = 0;
  #rise = 0;
  #move = 0;

  /** `rise` is that of the squared error, and `move` is the squared change of the prediction. */
  add(unit: number, weight: number, rise: number, move: number): void {
    const sums = this.#units.get(unit) ?? { weight: 0, rise: 0 };
    sums.weight += weight;
    sums.rise += weight * rise;
    this.#units.set(unit, sums);
    this.#weight += weight;
    this.#rise += weight * rise;
    this.#move += weight * move;
  }

  /**
   * The mean rise is noisy in few rows, and the mean move much less so. A well fitted column's rise equals its move, and
   * a useless one's is 0. So the estimate starts between the two, and goes to the measured rise as that gets precise.
   */
  summary(): { rise: number; low: number; high: number } {
    const [measured, move] = [this.#rise / this.#weight, this.#move / this.#weight];
    const freedom = Math.max(1, this.#units.size - 1);
    // In units of the move, since a large target's fourth power would overflow.
    const unit = move || 1;
    let squares = 0;
    for (const { weight, rise } of this.#units.values())
      squares += ((rise - measured * weight) / this.#weight / unit) ** 2;
    const variance = (squares * this.#units.size) / freedom;
    const doubt = variance && variance / (variance + PRIOR.deviation ** 2);
    const rise = measured + doubt * (PRIOR.mean * move - measured);
    const reach = studentTail(freedom) * Math.sqrt(variance) * unit;
    return { rise, low: Math.min(rise, measured - reach), high: Math.max(rise, measured + reach) };
  }
}

function squaredMove(before: Matrix, row: number, after: Matrix, at: number): number {
  let total = 0;
  for (let k = 0; k < after.columns; k++) total += (after.get(at, k) - before.get(row, k)) ** 2;
  return total;
}

export async function permutationImportance({
  features,
  answers,
  groups,
  predict,
  rowsEach,
  isLate,
}: Shuffling): Promise<Importance> {
  const { rowCount, columnNames: names } = features;
  const given = answers.task === "regression" ? answers.predictions : answers.probabilities;
  const errors = Float64Array.from({ length: rowCount }, (_, row) => squaredError(answers, row, given, row));
  const weightOf = (row: number): number => answers.weights?.[row] ?? 1;
  const error =
    sum(errors.map((each, row) => each * weightOf(row))) / sum(errors.map((_, row) => weightOf(row)));

  const rng = new Rng(0);
  const order = rng.permutation(rowCount);
  const numbers = features.columns.map(numbersOf);
  const rises = names.map(() => new Rises());
  const drawn = new Int32Array(names.length);
  const perRound = Math.max(8, Math.floor(Math.min(ROUND_ROWS, ROUND_CELLS / names.length) / names.length));
  for (let done = 0; done < rowsEach && !(done > 0 && isLate?.()); done += perRound) {
    const [rows, donors, starts]: number[][] = [[], [], [0]];
    for (const [column, cells] of numbers.entries()) {
      const end = rows.length + Math.min(perRound, rowsEach - done);
      while (rows.length < end && drawn[column] < MOST_SHUFFLES * rowCount) {
        const row = order[drawn[column]++ % rowCount];
        const donor = rng.integer(rowCount);
        // A swap that changes nothing needs no prediction, so a rare flag is tried on more rows.
        if (isSame(cells[row], cells[donor])) rises[column].add(groups?.[row] ?? row, weightOf(row), 0, 0);
        else {
          rows.push(row);
          donors.push(donor);
        }
      }
      starts.push(rows.length);
    }
    if (rows.length === 0) break;
    const places = Int32Array.from(rows);
    const changed = mixRows(features, (column) => {
      const sources = places.slice();
      sources.set(donors.slice(starts[column], starts[column + 1]), starts[column]);
      return sources;
    });
    const values = await predict(changed, places);
    const outputs = answers.task === "regression" ? values.columns : 1;
    for (const [column, own] of rises.entries()) {
      for (let at = starts[column]; at < starts[column + 1]; at++) {
        const row = rows[at];
        const rise = squaredError(answers, row, values, at) - errors[row];
        own.add(groups?.[row] ?? row, weightOf(row), rise, squaredMove(given, row, values, at) / outputs);
      }
    }
  }

  const scoreOf = (rise: number): number =>
    Math.max(0, error + rise) ** (answers.task === "regression" ? 0.5 : 1);
  const found = names
    .map((feature, column) => ({ feature, ...rises[column].summary() }))
    .sort((a, b) => b.rise - a.rise);
  const total = sum(found.map(({ rise }) => Math.max(0, rise))) || 1;
  const shared = correlatedColumns(
    features,
    found.slice(0, COLUMNS_COMPARED).map(({ feature }) => feature),
  );
  return {
    metric: answers.task === "regression" ? "rmse" : "brier",
    score: scoreOf(0),
    rows: rowCount,
    columns: found.map(({ feature, rise, low, high }) => ({
      feature,
      importance: Math.max(0, rise) / total,
      score: scoreOf(rise),
      low: scoreOf(low),
      high: scoreOf(high),
      sharedWith: shared.get(feature) ?? [],
    })),
  };
}

export function readImportance(field: Field, names: readonly string[]): Importance {
  const columns = field.get("columns").list((column) => ({
    feature: column.get("feature").oneOf(names),
    importance: column.get("importance").number(),
    score: column.get("score").number(),
    low: column.get("low").number(),
    high: column.get("high").number(),
    sharedWith: column.get("sharedWith").list((name) => name.string()),
  }));
  return {
    metric: field.get("metric").oneOf(["brier", "rmse"]),
    score: field.get("score").number(),
    rows: field.get("rows").integer(1),
    columns,
  };
}
