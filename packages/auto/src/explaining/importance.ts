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
const ROUND_ROWS = 4096;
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

/** A weighted mean whose error allows for rows that are drawn twice, or that are one customer's. */
class Rises {
  readonly #units = new Map<number, { weight: number; rise: number }>();

  add(unit: number, weight: number, rise: number): void {
    const sums = this.#units.get(unit) ?? { weight: 0, rise: 0 };
    sums.weight += weight;
    sums.rise += weight * rise;
    this.#units.set(unit, sums);
  }

  summary(): { rise: number; reach: number } {
    const units = [...this.#units.values()];
    const total = sum(units.map(({ weight }) => weight));
    const rise = sum(units.map((unit) => unit.rise)) / total;
    const freedom = Math.max(1, units.length - 1);
    const squares = sum(units.map((unit) => ((unit.rise - rise * unit.weight) / total) ** 2));
    return { rise, reach: studentTail(freedom) * Math.sqrt((squares * units.length) / freedom) };
  }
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
    const swaps: { column: number; row: number; donor: number }[] = [];
    for (const [column, cells] of numbers.entries()) {
      // A swap that changes nothing needs no prediction, so a rare flag is tried on more rows.
      for (
        let left = Math.min(perRound, rowsEach - done);
        left > 0 && drawn[column] < MOST_SHUFFLES * rowCount;
      ) {
        const [row, donor] = [order[drawn[column]++ % rowCount], rng.integer(rowCount)];
        if (isSame(cells[row], cells[donor])) rises[column].add(groups?.[row] ?? row, weightOf(row), 0);
        else [swaps[swaps.length], left] = [{ column, row, donor }, left - 1];
      }
    }
    if (swaps.length === 0) break;
    const places = Int32Array.from(swaps, ({ row }) => row);
    const changed = mixRows(features, (column) =>
      places.map((row, at) => (swaps[at].column === column ? swaps[at].donor : row)),
    );
    const values = await predict(changed, places);
    for (const [at, { column, row }] of swaps.entries())
      rises[column].add(
        groups?.[row] ?? row,
        weightOf(row),
        squaredError(answers, row, values, at) - errors[row],
      );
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
    columns: found.map(({ feature, rise, reach }) => ({
      feature,
      importance: Math.max(0, rise) / total,
      score: scoreOf(rise),
      low: scoreOf(rise - reach),
      high: scoreOf(rise + reach),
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
