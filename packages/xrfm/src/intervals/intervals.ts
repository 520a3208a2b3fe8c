import { finish, finishInSlices, type Steps } from "@tabwise/calibration/toolkit";
import { type Column, Matrix, Rng, type RunOptions, type Table, TabwiseError } from "@tabwise/core";
import { allRows, plural, type RowFacts, type Rules, rule, runRules } from "@tabwise/core/toolkit";
import { interpolate } from "@tabwise/core/toolkit/columns";
import { takeColumns } from "@tabwise/kernels/internal";
import { type HeldOutResult, type Outcomes, takeOutcomes } from "@tabwise/search";
import { type ErrorModel, fitErrorModel, reachOf, rowsOf } from "./conformal.js";
import { spreadsOf } from "./spread.js";

/** The options of `predictWithIntervals`. */
export interface IntervalOptions extends RunOptions {
  /** The share of new rows whose target the interval should hold. @defaultValue 0.95 */
  readonly level?: number;
}

/** Each part has the form of a prediction. */
export interface PredictionInterval<Output> {
  readonly estimate: Output;
  readonly low: Output;
  readonly high: Output;
}

export const intervalRules: Rules<IntervalOptions> = {
  ...runRules,
  level: rule.number("a number between 0 and 1", (value) => value > 0 && value < 1),
};

/** More would only make the file larger. */
const MOST_ROWS = 10_000;
/** With more outputs, a width follows the prediction alone. */
const MOST_OUTPUTS_TO_USE_COLUMNS = 8;
/** So many take a few hundredths of a second, for which `save` may hold the event loop. */
const MOST_CELLS_TO_PUT_OFF = 100_000;

function* errorModels(
  { truth, values }: Outcomes,
  rows: RowFacts,
  columns: readonly Column[],
): Steps<ErrorModel[]> {
  const models: ErrorModel[] = [];
  for (let output = 0; output < truth.columns; output++) {
    const [targets, predictions] = [truth, values].map(
      (matrix) => takeColumns(matrix, [output]).data as Float64Array,
    );
    models.push(yield* fitErrorModel({ columns, predictions, targets }, rows));
    yield;
  }
  return models;
}

function onFirstUse(steps: Steps<ErrorModel[]>): () => ErrorModel[] {
  let models: ErrorModel[] | undefined;
  return () => {
    models ??= finish(steps);
    return models;
  };
}

/** Gives an error model for each output. Where that is quick, it is put off until intervals or a file are asked for. */
export async function fitIntervals(held: HeldOutResult, signal?: AbortSignal): Promise<() => ErrorModel[]> {
  const { count } = held.rows;
  const sample = count > MOST_ROWS ? new Rng(0).permutation(count).slice(0, MOST_ROWS) : allRows(count);
  const outputs = held.truth.columns;
  const columns = outputs <= MOST_OUTPUTS_TO_USE_COLUMNS ? held.take(sample).columns : [];
  const steps = errorModels(takeOutcomes(held, sample), held.rows.take(sample), columns);
  if (outputs * sample.length * (columns.length + 1) <= MOST_CELLS_TO_PUT_OFF) return onFirstUse(steps);
  return constant(await finishInSlices(steps, signal));
}

/** Outside `fitIntervals`, so that the function does not keep the folds' models in memory. */
function constant(models: ErrorModel[]): () => ErrorModel[] {
  return () => models;
}

/** Refuses a level that the held-out rows cannot support, and gives the function that puts bounds around predictions. */
export function boundsAt(
  owner: string,
  level: number,
  models: readonly ErrorModel[] = [],
): (table: Table, values: Matrix) => { low: Matrix; high: Matrix } {
  const reaches = models.flatMap((model) => reachOf(model, level) ?? []);
  if (reaches.length < Math.max(1, models.length)) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `${owner}: an interval at level ${level} needs ${plural(Math.ceil(level / (1 - level) - 1e-9), "held-out row")}, but this model has the errors of ${models.length > 0 ? rowsOf(models[0]) : 0}. Lower the level, or fit again with more rows.`,
    );
  }
  return (table, values) => {
    const { rows, columns } = values;
    const [low, high] = [new Float64Array(rows * columns), new Float64Array(rows * columns)];
    for (const [output, { below, above }] of reaches.entries()) {
      const predictions = takeColumns(values, [output]).data as Float64Array;
      const spreads = spreadsOf(models[output].terms, table, predictions);
      for (const [row, prediction] of predictions.entries()) {
        low[row * columns + output] = prediction - spreads[row] * interpolate(below, prediction);
        high[row * columns + output] = prediction + spreads[row] * interpolate(above, prediction);
      }
    }
    return { low: new Matrix(low, rows, columns), high: new Matrix(high, rows, columns) };
  };
}
