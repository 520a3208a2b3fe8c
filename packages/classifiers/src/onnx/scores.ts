import { Matrix, TabwiseError } from "@tabwise/core";
import { describe, zeros } from "@tabwise/core/toolkit";
import { softmax } from "@tabwise/tensor/toolkit";
import type { Tensor } from "@tabwise/tensor/toolkit/onnx";
import type { Batch } from "./feeds.js";
import { type Signature, unusable } from "./signature.js";

type ScoreForm = "probabilities" | "logits";

/** What float32 and a forest's long sums may add to a row's total, or take from a probability of 0. */
const ROUNDING = 1e-3;

/** The model's scores, checked to be finite. */
export function readScores(
  { type, dims, data }: Tensor,
  { start, rows }: Batch,
  { scores }: Signature,
): Matrix {
  if (type !== "float32" && type !== "float64")
    throw unusable(`its output ${describe(scores)} does not hold the floats that it declares.`);
  if (dims[0] !== rows || dims.length > 2 || data.length === 0)
    throw unusable(`for ${rows} rows, its output ${describe(scores)} has the shape [${dims}].`);
  const matrix = new Matrix(new Float64Array(data as Float32Array), rows, data.length / rows);
  // The logit of an impossible class is -Infinity.
  const bad = matrix.data.findIndex((value) => !(value < Number.POSITIVE_INFINITY));
  if (bad < 0) return matrix;
  throw new TabwiseError(
    "NON_FINITE",
    `X has values at row ${start + Math.floor(bad / matrix.columns)} for which the model gives ${matrix.data[bad]}. If one is missing, fill it in, or export the model with its imputer.`,
  );
}

/** A column for each class, in the model's order, and rows that sum to 1. */
export function toProbabilities(
  scores: Matrix,
  form: ScoreForm,
  { start }: Batch,
  signature: Signature,
): Matrix {
  const { rows } = scores;
  const columns = signature.classes.length;
  const what = `its output ${describe(signature.scores)}`;
  const isSecond = scores.columns === 1 && columns === 2;
  if (!isSecond && scores.columns !== columns)
    throw unusable(`${what} has ${scores.columns} columns, but there are ${columns} classes.`);
  const wide = isSecond ? zeros(rows, 2) : scores;
  for (let row = 0; isSecond && row < rows; row++)
    wide.data.set([form === "logits" ? 0 : 1 - scores.data[row], scores.data[row]], 2 * row);
  const { data } = form === "logits" ? softmax(wide).probabilities : wide;
  for (let row = 0; row < rows; row++) {
    const values = data.subarray(row * columns, (row + 1) * columns);
    const total = values.reduce((sum, value) => sum + Math.max(0, value), 0);
    if (!(Math.abs(total - 1) <= ROUNDING) || values.some((value) => value < -ROUNDING)) {
      throw unusable(
        `${what} does not hold probabilities, as row ${start + row} shows. If they are logits or decision values, pass scores: "logits"; or use a model that has predict_proba.`,
      );
    }
    for (let k = 0; k < columns; k++) values[k] = Math.max(0, values[k]) / total;
  }
  return new Matrix(data, rows, columns);
}
