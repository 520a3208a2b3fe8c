import type { Matrix } from "@tabwise/core";
import { allRows, rowRange, zeros } from "@tabwise/core/toolkit";
import { needsAgop, type Scorer } from "@tabwise/rfm/internal";
import { type Evaluator, type Outcomes, type Score, takeOutcomes } from "@tabwise/search";
import type { Backend } from "@tabwise/tensor";
import { calibrated, fitCalibration } from "../ensemble/calibrating.js";
import type { XRFMModel } from "../model/xrfm-model.js";

/** A trial's calibrator has a parameter or two, which this many probabilities settle. */
const MOST_CALIBRATED_CELLS = 100_000;

function sampleOf(outcomes: Outcomes): Outcomes {
  const step = Math.ceil(outcomes.values.data.length / MOST_CALIBRATED_CELLS);
  return step > 1
    ? takeOutcomes(
        outcomes,
        allRows(outcomes.values.rows).filter((row) => row % step === 0),
      )
    : outcomes;
}

/** Judges trials by the tuning metric. */
export function evaluatorOf(scorer: Scorer, calibrates: boolean, backend: Backend): Evaluator {
  // The search weighs gains as shares of the loss, and must go the same way under "rmse" as under "mse".
  const withLoss = (score: number): Score => {
    const { shouldMaximize, name } = scorer.metric;
    if (shouldMaximize) return { score, loss: 1 - score };
    return { score, loss: name === "rmse" && Number.isFinite(score * score) ? score * score : score };
  };
  const none = zeros(0, 0);
  const score: Evaluator["score"] = async ({ truth, values, weights }) =>
    withLoss(await scorer.score({ truth, predicted: values, weights, rows: none, agop: async () => none }));

  // Probabilities are judged as calibration would leave them, or a well-ordered but timid model would lose.
  const calibrate: Evaluator["calibrate"] = async (outcomes, signal) => {
    const calibration = await fitCalibration(true, sampleOf(outcomes), { signal, isQuick: true });
    return (values) => calibrated(values, calibration);
  };

  const scoreModels: Evaluator["scoreModels"] = async (models, values, { folds }, signal) => {
    let [start, mean] = [0, 0];
    for (const [position, { held }] of folds.entries()) {
      const model = models[position] as XRFMModel;
      const predicted = rowRange(values, start, start + held.truth.rows);
      start += predicted.rows;
      const agop = (): Promise<Matrix> => model.forest.agop(backend, { signal });
      const rows = await model.encode(held.table, { signal });
      mean += (await scorer.score({ ...held, predicted, rows, agop })) / folds.length;
    }
    return withLoss(mean);
  };
  if (needsAgop(scorer.metric)) return { score, scoreModels };
  return calibrates ? { score, calibrate } : { score };
}
