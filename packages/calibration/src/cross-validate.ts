import type { Matrix, RunOptions } from "@tabwise/core";
import { takeRows, zeros } from "@tabwise/core/toolkit";
import type { CalibratorLike } from "./calibrator.js";
import { scatterRows } from "./classifier/class-scores.js";
import { foldsOf, testedRows } from "./folds.js";
import { type Outcomes, readOutcomes, takeOutcomes } from "./input/outcomes.js";
import { assertFields, readScores } from "./input/read-scores.js";
import type { Scores } from "./input/scores.js";
import type { LabelledInput } from "./input/types.js";
import { finishInSlices, type Steps } from "./steps.js";
import { fittingCopy, predictingWith } from "./wrappers/inner.js";

/** Predictions by models that were fitted on other rows. */
export interface HeldOut {
  /** The rows that were predicted, in rising order. Folds in time leave out the oldest. */
  readonly rows: Int32Array;
  /** One row for each of them. */
  readonly probabilities: Matrix;
}

/** Predicts each fold by a calibrator that was fitted on that fold's training rows. */
export function* outOfFold(
  calibrator: CalibratorLike,
  scores: Scores,
  outcomes: Outcomes,
  { folds, seed, onProgress, onWarning }: { readonly folds: number; readonly seed: number } & RunOptions,
): Steps<HeldOut> {
  const pooled = zeros(scores.rows, scores.classCount);
  const splits = foldsOf(outcomes, folds, seed);
  for (const [fold, { train, test }] of splits.entries()) {
    const fitted = yield* fittingCopy(
      calibrator,
      scores.takeRows(train),
      takeOutcomes(outcomes, train),
      onWarning,
    );
    scatterRows(pooled, test, yield* predictingWith(fitted, scores.takeRows(test)));
    onProgress?.({ stage: "calibrate", fraction: (fold + 1) / splits.length });
    yield;
  }
  const rows = testedRows(splits);
  return { rows, probabilities: takeRows(pooled, rows) };
}

/** Calibrated probabilities for every row, each by a calibrator that was fitted on the other stratified folds. */
export async function crossValidated(
  calibrator: CalibratorLike,
  input: LabelledInput,
  folds: number,
  seed: number,
  run: RunOptions,
): Promise<Matrix> {
  // Weights of 0 and folds in time would leave rows without a prediction.
  assertFields(input, ["labels", "probabilities", "logits", "classes", "groups"]);
  const { scores, outcomes } = readOutcomes(input, readScores(input));
  const steps = outOfFold(calibrator, scores, outcomes, { ...run, folds, seed });
  return (await finishInSlices(steps, run.signal)).probabilities;
}
