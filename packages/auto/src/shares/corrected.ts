import { type Matrix, TabwiseError } from "@tabwise/core";
import { zeros } from "@tabwise/core/toolkit";
import { sharesOf as sharesOfLabels } from "@tabwise/core/toolkit/collections";
import { correctProbabilities, normalizePrevalence, prevalenceFromProbabilities } from "@tabwise/quantify";
import { contextOf } from "../context.js";
import type { Data } from "../input/open.js";
import type { ApplyOptions } from "../input/read-rows.js";
import type { LabelledRows } from "./basis.js";
import { judgeRows, type ShareModel, warnOfFailure } from "./estimate.js";
import { examine } from "./examine.js";

const STEPS = 30;

/**
 * The class shares that the model's probabilities take for granted: those from which correcting the held-out rows to their
 * own shares gives these shares on average. They are the training shares, unless weights or time have moved them.
 */
function impliedPrior({ probabilities, labels }: LabelledRows): Float64Array {
  const shares = sharesOfLabels(labels, probabilities.columns);
  let prior = shares;
  for (let step = 0; step < STEPS; step++) {
    const means = prevalenceFromProbabilities(correctProbabilities(probabilities, shares, prior));
    prior = normalizePrevalence(prior.map((share, k) => (share * Math.max(1e-6, means[k])) / shares[k]));
  }
  return prior;
}

/** Each row's probabilities, moved to the estimated class shares of its batch. An empty row gets those shares. */
export async function correctedProbabilities(
  model: ShareModel,
  data: Data,
  options: ApplyOptions,
): Promise<Matrix> {
  const context = contextOf(options);
  const examined = await examine(model, data, options, context);
  const { batch, outputs, quantifier, heldOut } = examined;
  if (!heldOut)
    throw new TabwiseError("WRONG_MODEL_KIND", "This model holds no held-out predictions. Train it again.");
  const { assumptionHolds, driftedColumns } = judgeRows(examined);
  if (!assumptionHolds)
    warnOfFailure("The batch differs", driftedColumns, context, "the corrected probabilities may be far off");
  const shares = quantifier.aggregate(outputs, { onWarning: context.onWarning });
  const corrected = correctProbabilities(outputs as Matrix, shares, impliedPrior(heldOut));
  if (batch.emptyRows === 0) return corrected;
  const all = zeros(corrected.rows + batch.emptyRows, shares.length);
  for (let row = 0; row < all.rows; row++) all.data.set(shares, row * all.columns);
  for (const [at, row] of batch.positions.entries()) all.data.set(corrected.row(at), row * all.columns);
  return all;
}
