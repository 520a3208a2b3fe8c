import { type Classifier, type Label, type Matrix, type RunOptions, TabwiseError } from "@tabwise/core";
import { classIndexes, zeros } from "@tabwise/core/toolkit";
import { readScores } from "../input/read-scores.js";
import { type ScoreForm, Scores } from "../input/scores.js";

/**
 * A fitted classifier's probabilities, or its decision values as logits, with a column for each of `classes`.
 * A class that its training rows lacked is impossible.
 */
export async function classScores<L extends Label, Input>(
  classifier: Classifier<L, Input>,
  form: ScoreForm,
  X: Input,
  classes: readonly L[],
  run: RunOptions,
): Promise<Scores> {
  const values = await (form === "logits"
    ? classifier.decisionFunction?.(X, run)
    : classifier.predictProba?.(X, run));
  const columns = classIndexes("The classifier's classes", classifier.classes, classes);
  const scores = readScores(
    form === "logits" ? { logits: values as Matrix } : { probabilities: values as Matrix },
    columns.length,
  );
  if (columns.length > 1 && scores.classCount !== columns.length) {
    throw new TabwiseError(
      "SHAPE_MISMATCH",
      `The classifier has ${columns.length} classes, but it gave scores for ${scores.classCount}.`,
    );
  }
  return widen(scores, columns, classes.length);
}

// A function of its own, since V8 would compile all of an asynchronous one anew for its loop.
function widen({ form, rows, given }: Scores, columns: Int32Array, classCount: number): Scores {
  const result = zeros(rows, classCount);
  if (form === "logits") result.data.fill(Number.NEGATIVE_INFINITY);
  for (let row = 0; row < rows; row++) {
    for (let k = 0; k < columns.length; k++) {
      result.data[row * classCount + columns[k]] =
        columns.length === 1 ? 1 : given.data[row * columns.length + k];
    }
  }
  return new Scores(form, result);
}

/** Copies the rows of `part` to these rows of `whole`. */
export function scatterRows(whole: Matrix, rows: Int32Array, { data, columns }: Matrix): void {
  for (let i = 0; i < rows.length; i++) {
    for (let k = 0; k < columns; k++) whole.data[rows[i] * columns + k] = data[i * columns + k];
  }
}
