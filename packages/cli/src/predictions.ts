import type { Classifier, Label, Matrix, RunOptions, Table } from "@tabwise/core";
import { isMatrix, progressSpan } from "@tabwise/core/toolkit";
import { match } from "ts-pattern";
import type { Model } from "./models.js";
import type { Terminal } from "./terminal/terminal.js";

/** A model's answers for some rows. Only a classifier has probabilities. */
export interface Batch {
  /** A Matrix if the model has several outputs. */
  readonly predictions: ArrayLike<Label> | Matrix;
  readonly probabilities?: Matrix;
}

/** Bounds the memory of the encoded rows, and lets output start early. */
export const BATCH_ROWS = 16_384;

/** Reads the labels off the probabilities, which spares a second prediction. Only the model can break a tie. */
async function likeliest(
  classifier: Classifier,
  rows: Table,
  probabilities: Matrix,
  signal: AbortSignal,
): Promise<Label[]> {
  const { classes } = classifier;
  const tied: number[] = [];
  const labels = Array.from({ length: probabilities.rows }, (_, row) => {
    const shares = probabilities.row(row);
    const largest = shares.reduce((most, share) => Math.max(most, share));
    if (shares.indexOf(largest) !== shares.lastIndexOf(largest)) tied.push(row);
    return classes[shares.indexOf(largest)];
  });
  if (tied.length === 0) return labels;
  const decided = await classifier.predict(rows.take(tied), { signal });
  for (const [position, row] of tied.entries()) labels[row] = decided[position];
  return labels;
}

/** The table in pieces, each with the options for a model's call on it. */
export function* partsOf(
  table: Table,
  label: string,
  terminal: Terminal,
): Generator<{ readonly rows: Table; readonly run: RunOptions }> {
  const whole = terminal.during(label);
  const warned = new Set<string>();
  // A table without rows still gives a batch, which shows how many outputs there are.
  const total = Math.max(1, table.rowCount);
  for (let start = 0; start < total; start += BATCH_ROWS) {
    const end = Math.min(table.rowCount, start + BATCH_ROWS);
    const rows = table.take(Int32Array.from({ length: end - start }, (_, offset) => start + offset));
    const run: RunOptions = {
      ...progressSpan(whole, start / total, end / total),
      onWarning({ code, message }): void {
        // A warning counts the rows of one batch. Later batches would repeat it with other figures.
        const [subject] = message.split(/, in \d/);
        const where = table.rowCount > BATCH_ROWS ? `Among rows ${start + 1} to ${end}: ` : "";
        if (!warned.has(subject)) terminal.warn(where + message, code);
        warned.add(subject);
      },
    };
    yield { rows, run };
  }
}

export async function* predictInBatches(
  model: Model,
  table: Table,
  terminal: Terminal,
): AsyncGenerator<Batch> {
  for (const { rows, run } of partsOf(table, "Predicting", terminal)) {
    yield await match(model)
      .with({ task: "classification" }, async ({ estimator }): Promise<Batch> => {
        const probabilities = await estimator.predictProba(rows, run);
        return {
          predictions: await likeliest(estimator, rows, probabilities, terminal.signal),
          probabilities,
        };
      })
      .with({ task: "regression" }, async ({ estimator }): Promise<Batch> => {
        const predictions = await estimator.predict(rows, run);
        return {
          predictions: isMatrix(predictions) && predictions.columns === 1 ? predictions.data : predictions,
        };
      })
      .exhaustive();
  }
}
