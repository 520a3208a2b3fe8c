import type { CalibratorLike } from "@tabwise/calibration";
import type { Matrix, RunOptions } from "@tabwise/core";
import { rowRange, zeros } from "@tabwise/core/toolkit";
import { type Judge, needsAgop, Referee } from "@tabwise/rfm/internal";
import type { Backend } from "@tabwise/tensor";
import { calibrated, fitCalibrator } from "../calibrating.js";
import type { Fitted } from "./candidate.js";
import type { EncodedFold } from "./stage.js";

/** Scores held-out predictions by the tuning metric. */
export class Scorer {
  readonly #referee: Referee;
  readonly #truth: Matrix;
  readonly #calibrates: boolean;

  constructor(metric: Judge, truth: Matrix, calibrates: boolean, run: RunOptions) {
    this.#referee = new Referee(metric, run);
    this.#truth = truth;
    this.#calibrates = calibrates;
  }

  get metric(): Judge {
    return this.#referee.metric;
  }

  /** Lower is better. The search weighs gains as shares of it, and must go the same way under "rmse" as under "mse". */
  lossOf(score: number): number {
    if (this.metric.shouldMaximize) return 1 - score;
    return this.metric.name === "rmse" && Number.isFinite(score * score) ? score * score : score;
  }

  /** Probabilities are judged as calibration would leave them, or a well-ordered but timid model would lose. */
  calibratorFor(values: Matrix): CalibratorLike | undefined {
    // For many classes the usual calibrator is too slow to fit to every candidate.
    const quick = values.columns === 2 ? true : "ts-mix";
    return this.#calibrates ? fitCalibrator(quick, { truth: this.#truth, values }) : undefined;
  }

  /** For a metric of the predictions alone. */
  scoreValues(values: Matrix, calibrator: CalibratorLike | undefined): Promise<number> {
    const none = zeros(0, 0);
    const predicted = calibrated(values, calibrator);
    return this.#referee.score({ truth: this.#truth, predicted, rows: none, agop: async () => none });
  }

  async score(
    { models, values }: Fitted,
    folds: readonly EncodedFold[],
    backend: Backend,
    signal?: AbortSignal,
  ): Promise<number> {
    if (!needsAgop(this.metric)) return this.scoreValues(values, this.calibratorFor(values));
    let [start, mean] = [0, 0];
    for (const [position, { validation }] of folds.entries()) {
      const predicted = rowRange(values, start, start + validation.X.rows);
      start += predicted.rows;
      const agop = (): Promise<Matrix> => models[position].forest.agop(backend, { signal });
      mean +=
        (await this.#referee.score({ truth: validation.truth, predicted, rows: validation.X, agop })) /
        folds.length;
    }
    return mean;
  }
}
