import { assertRowCount } from "@tabwise/calibration/toolkit";
import { type Label, TabwiseError } from "@tabwise/core";
import { assertLabels } from "@tabwise/core/toolkit";
import { mean } from "../numeric/vectors.js";

function checkLabels(truth: ArrayLike<Label>, predictions: ArrayLike<Label>): void {
  assertLabels("truth", truth);
  assertLabels("predictions", predictions);
  assertRowCount("predictions", predictions.length, "truth", truth.length);
  if (typeof truth[0] === typeof predictions[0]) return;
  throw new TabwiseError(
    "INVALID_INPUT",
    `truth holds ${typeof truth[0]}s, but predictions holds ${typeof predictions[0]}s. Give all labels one type.`,
  );
}

/** 1 - accuracy. */
export function acce(truth: ArrayLike<Label>, predictions: ArrayLike<Label>): number {
  checkLabels(truth, predictions);
  return mean(Array.from(truth, (label, row) => Number(label !== predictions[row])));
}

/** 1 - the mean F1 of the labels that occur in either list. */
export function f1e(truth: ArrayLike<Label>, predictions: ArrayLike<Label>): number {
  checkLabels(truth, predictions);
  const tallies = new Map<Label, { agreed: number; mentioned: number }>();
  for (let row = 0; row < truth.length; row++) {
    for (const label of [truth[row], predictions[row]]) {
      const tally = tallies.get(label) ?? { agreed: 0, mentioned: 0 };
      tally.agreed += Number(truth[row] === predictions[row]);
      tally.mentioned++;
      tallies.set(label, tally);
    }
  }
  return 1 - mean([...tallies.values()].map(({ agreed, mentioned }) => agreed / mentioned));
}
