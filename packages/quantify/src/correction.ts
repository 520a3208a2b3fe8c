// Corrects single rows for a change of class shares (Saerens, Latinne and Decaestecker, 2002; Lipton, Wang and Smola, 2018).
import { readScores } from "@tabwise/calibration/toolkit";
import { type Matrix, type MatrixLike, TabwiseError } from "@tabwise/core";
import { isList, zeros } from "@tabwise/core/toolkit";
import { readPrevalence } from "@tabwise/core/toolkit/collections";

function readPair(shares: ArrayLike<number>, trainPrevalence: ArrayLike<number>): Float64Array[] {
  if (isList(shares) && isList(trainPrevalence) && shares.length !== trainPrevalence.length) {
    throw new TabwiseError(
      "SHAPE_MISMATCH",
      `shares has ${shares.length} entries, but trainPrevalence has ${trainPrevalence.length}. Each needs one for each class.`,
    );
  }
  const count = Math.max(2, shares?.length);
  return [readPrevalence("shares", shares, count), readPrevalence("trainPrevalence", trainPrevalence, count)];
}

/** By how much each class's share in a batch exceeds its share in training, as a factor. It is 0 for a class that training lacked. */
export function importanceWeights(
  shares: ArrayLike<number>,
  trainPrevalence: ArrayLike<number>,
): Float64Array {
  const [now, before] = readPair(shares, trainPrevalence);
  return now.map((share, k) => (before[k] > 0 ? share / Math.max(before[k], 1e-300) : 0));
}

/**
 * Each row's probabilities, moved from the class shares that the classifier was trained on to those of the row's batch.
 * @example correctProbabilities(await classifier.predictProba(batch), await quantifier.quantify(batch), training.prevalence);
 */
export function correctProbabilities(
  probabilities: MatrixLike | ArrayLike<number>,
  shares: ArrayLike<number>,
  trainPrevalence: ArrayLike<number>,
): Matrix {
  const [now] = readPair(shares, trainPrevalence);
  const weights = importanceWeights(shares, trainPrevalence);
  const { data, rows, columns } = readScores({ probabilities }, weights.length).given;
  if (columns !== weights.length) {
    throw new TabwiseError(
      "SHAPE_MISMATCH",
      `probabilities describes ${columns} classes, but there are ${weights.length} shares.`,
    );
  }
  const corrected = zeros(rows, columns);
  for (let start = 0; start < data.length; start += columns) {
    let total = 0;
    for (let k = 0; k < columns; k++) total += data[start + k] * weights[k];
    for (let k = 0; k < columns; k++)
      corrected.data[start + k] = total > 0 ? (data[start + k] * weights[k]) / total : now[k];
  }
  return corrected;
}
