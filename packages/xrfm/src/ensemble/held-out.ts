import { type Matrix, type RunOptions, type Table, TabwiseError } from "@tabwise/core";
import {
  allRows,
  checkOptions,
  plural,
  rule,
  runRules,
  takeRows,
  takeValues,
  zeros,
} from "@tabwise/core/toolkit";
import { type CrossFit, type HeldOutResult, type Outcomes, takeOutcomes } from "@tabwise/search";

/** The options of `HeldOutPredictions.predict`. */
export interface HeldOutPredictOptions extends RunOptions {
  /** For each row of the table, its place in `rows`. @defaultValue all of them, in order */
  readonly places?: ArrayLike<number>;
}

/** The predictions that `validation` is the score of. No model, blend or calibrator had seen the row that it predicts. */
export interface HeldOutPredictions {
  /** Indexes into the X that `fit` was given, or into `validation.X` if there was one. */
  readonly rows: Int32Array;
  /** A row for each of them: calibrated probabilities, or a column for each output. */
  readonly values: Matrix;
  /**
   * What the same models give for the same rows with some cells changed. `table` has the columns of X, in their order.
   * A fixed model keeps only its best round, so on a small table unchanged rows may not give exactly `values`.
   */
  predict(table: Table, options?: HeldOutPredictOptions): Promise<Matrix>;
}

/** Learns the last step of a prediction, such as calibration, from the held-out rows `train`. */
export type FitLastStep = (outcomes: Outcomes, train: Int32Array) => Promise<(values: Matrix) => Matrix>;

/** Predicts each part of the held-out rows by a blend and a last step that were fitted on the other parts. */
export async function crossFitted(
  held: HeldOutResult,
  fitLastStep: FitLastStep,
  signal?: AbortSignal,
): Promise<{ scored: Int32Array; predictions: HeldOutPredictions }> {
  const width = held.values.columns;
  const partOf = new Int32Array(held.rows.count).fill(-1);
  const parts: (CrossFit & { finish(values: Matrix): Matrix })[] = [];
  const all = zeros(held.rows.count, width);
  for (const part of held.crossFits) {
    const finish = await fitLastStep(takeOutcomes({ ...held, values: part.values }, part.train), part.train);
    const values = finish(takeRows(part.values, part.test));
    for (const [place, row] of part.test.entries()) {
      partOf[row] = parts.length;
      all.data.set(values.row(place), row * width);
    }
    parts.push({ ...part, finish });
  }
  const scored = allRows(held.rows.count).filter((row) => partOf[row] >= 0);
  const placeRule = rule.integer(0, scored.length - 1);
  const places = {
    expected: `a list of places below ${scored.length}`,
    accepts: (value: unknown) => Array.from(value as ArrayLike<unknown>).every(placeRule.accepts),
  };

  async function predict(table: Table, options: HeldOutPredictOptions = {}): Promise<Matrix> {
    const checked = checkOptions("onHeldOut's predict", options, { ...runRules, places });
    const rows = checked.places ? takeValues(scored, checked.places) : scored;
    if (table.rowCount !== rows.length) {
      const message = `onHeldOut's predict got ${plural(table.rowCount, "row")}, but needs one for each of the ${rows.length} held-out rows. To give only some, name them in places.`;
      throw new TabwiseError("SHAPE_MISMATCH", message);
    }
    const result = zeros(rows.length, width);
    for (const [index, part] of parts.entries()) {
      const own = allRows(rows.length).filter((place) => partOf[rows[place]] === index);
      if (own.length === 0) continue;
      const run = { signal: checked.signal ?? signal };
      const values = part.finish(await part.predict(table.take(own), takeValues(rows, own), run));
      for (const [row, place] of own.entries()) result.data.set(values.row(row), place * width);
      checked.onProgress?.({ stage: "predict", fraction: (index + 1) / parts.length });
    }
    return result;
  }
  const rows = takeValues(held.rows.positions, scored);
  return { scored, predictions: { rows, values: takeRows(all, scored), predict } };
}
