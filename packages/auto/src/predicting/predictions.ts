import { type Label, Matrix, type RunOptions, type Table } from "@tabwise/core";
import { isMatrix } from "@tabwise/core/toolkit";
import { joinInstances } from "@tabwise/core/toolkit/collections";
import { rowArgmax } from "@tabwise/tensor/toolkit";
import { match } from "ts-pattern";
import type { Classifier, Model } from "../model.js";

/** A model's answers for some consecutive rows. */
export interface Predictions {
  /** Labels, or numbers. A Matrix only for a model of several outputs. */
  readonly predictions: readonly Label[] | Float64Array | Matrix;
  /** A classifier's classes. */
  readonly classes?: readonly Label[];
  /** A column for each of `classes`. */
  readonly probabilities?: Matrix;
  /** The lower end of each interval, if a `level` was given. */
  readonly low?: Float64Array | Matrix;
  /** The upper end. */
  readonly high?: Float64Array | Matrix;
  /** The columns that `keep` named, as they were written. */
  readonly kept?: Table;
}

/** Reads the labels off the probabilities, which spares a second prediction. Only the model can break a tie. */
async function labelsOf(
  classifier: Classifier,
  rows: Table,
  probabilities: Matrix,
  { signal }: RunOptions,
): Promise<Label[]> {
  if (classifier.decisionRule) return classifier.decide(probabilities);
  const { classes } = classifier;
  const { data, columns } = probabilities;
  const best = rowArgmax(probabilities);
  const labels = Array.from(best, (k) => classes[k]);
  const tied: number[] = [];
  for (let row = 0; row < best.length; row++) {
    for (let k = best[row] + 1; k < columns; k++)
      if (data[row * columns + k] === data[row * columns + best[row]] && tied.at(-1) !== row) tied.push(row);
  }
  if (tied.length === 0) return labels;
  const decided = await classifier.predict(rows.take(tied), { signal });
  for (const [position, row] of tied.entries()) labels[row] = decided[position];
  return labels;
}

const flat = (values: Float64Array | Matrix): Float64Array | Matrix =>
  isMatrix(values) && values.columns === 1 ? (values.data as Float64Array) : values;

export function predictPart(
  model: Model,
  rows: Table,
  level: number | undefined,
  run: RunOptions,
): Promise<Predictions> {
  return match(model)
    .with({ task: "classification" }, async ({ estimator }) => {
      const probabilities = await estimator.predictProba(rows, run);
      return {
        predictions: await labelsOf(estimator, rows, probabilities, run),
        classes: estimator.classes,
        probabilities,
      };
    })
    .with({ task: "regression" }, async ({ estimator }) => {
      if (level === undefined) return { predictions: flat(await estimator.predict(rows, run)) };
      const { estimate, low, high } = await estimator.predictWithIntervals(rows, { ...run, level });
      return { predictions: flat(estimate), low: flat(low), high: flat(high) };
    })
    .exhaustive();
}

/** The parts of one result, which all have the same form, as one. */
export function joinParts<Part extends Predictions["predictions"]>(parts: readonly Part[]): Part {
  if (parts.length === 1) return parts[0];
  if (!(parts[0] instanceof Float64Array))
    return joinInstances(parts as readonly (Label[] | Matrix)[]) as Part;
  return joinInstances((parts as readonly Float64Array[]).map((part) => new Matrix(part, part.length, 1)))
    .data as Part;
}
