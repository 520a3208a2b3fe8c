import type { Matrix, RunOptions } from "@tabwise/core";
import { breathe, zeros } from "@tabwise/core/toolkit";
import type { CalibratorLike, Warn } from "./calibrator.js";
import { scatterRows } from "./classifier/class-scores.js";
import { scikitLearnFolds } from "./folds.js";
import { readTruth } from "./input/read-labels.js";
import { readScores } from "./input/read-scores.js";
import type { Scores } from "./input/scores.js";
import type { LabelledInput } from "./input/types.js";
import { fitCopy, predictWith } from "./wrappers/inner.js";

/** A step for each fold, which writes its rows of `pooled` by a calibrator that was fitted on the other rows. */
export function foldSteps(
  calibrator: CalibratorLike,
  { scores, labels }: { readonly scores: Scores; readonly labels: Int32Array },
  folds: number,
  seed: number,
): { pooled: Matrix; steps: ((warn?: Warn) => void)[] } {
  const pooled = zeros(scores.rows, scores.classCount);
  const steps = scikitLearnFolds(labels, folds, seed).map(({ train, test }) => (warn?: Warn): void => {
    const trainLabels = train.map((row) => labels[row]);
    const fitted = fitCopy(calibrator, scores.takeRows(train), trainLabels, warn);
    scatterRows(pooled, test, predictWith(fitted, scores.takeRows(test)));
  });
  return { pooled, steps };
}

/** Out-of-fold calibrated probabilities. It reports progress, and can be aborted, between folds. */
export async function crossValidated(
  calibrator: CalibratorLike,
  input: LabelledInput,
  folds: number,
  seed: number,
  { signal, onProgress, onWarning }: RunOptions,
): Promise<Matrix> {
  const scores = readScores(input);
  const { pooled, steps } = foldSteps(calibrator, { scores, ...readTruth(input, scores) }, folds, seed);
  for (const [fold, step] of steps.entries()) {
    await breathe(signal);
    step(onWarning);
    onProgress?.({ stage: "calibrate", fraction: (fold + 1) / folds });
  }
  return pooled;
}
