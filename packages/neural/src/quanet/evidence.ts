import { type Instances, type Label, Matrix, type RunOptions, TabwiseError } from "@tabwise/core";
import { assertWidth, progressSpan, takeRows, toMatrix, zeros } from "@tabwise/core/toolkit";
import { ACC, type AggregativeQuantifier, type AnyClassifier, CC, EMQ, PACC, PCC } from "@tabwise/quantify";
import { assertRowCount, classifierOutputs } from "@tabwise/quantify/internal";
import type { Batch } from "../graph/network.js";

/** A classifier that also gives a vector for each row, such as LowRankLogisticRegression and NeuralClassifier. */
export interface EmbeddingClassifier extends AnyClassifier {
  /** A column for each of `classes`. */
  predictProba(X: never, options?: RunOptions): Promise<Matrix>;
  /** The embedding of each row. */
  transform(X: never, options?: RunOptions): Promise<Matrix>;
}

/** What the classifier says about each row. */
export interface Evidence {
  readonly embeddings: Matrix;
  readonly probabilities: Matrix;
}

/** Its square still fits in float32. */
const LARGEST_ENTRY = 1e18;

/** `width` is that of the embeddings in training, once it is known. */
export async function evidenceOn(
  classifier: EmbeddingClassifier,
  batch: Instances,
  classes: readonly Label[],
  run: RunOptions,
  width?: number,
): Promise<Evidence> {
  const probabilities = await classifierOutputs(
    classifier,
    "probabilities",
    batch,
    classes,
    progressSpan(run, 0, 0.5),
  );
  const name = "The classifier's embedding";
  const embeddings = toMatrix(name, await classifier.transform(batch as never, progressSpan(run, 0.5, 1)));
  assertRowCount(name, embeddings.rows, "its input", probabilities.rows);
  assertWidth(name, embeddings.columns, width ?? embeddings.columns);
  const at = embeddings.data.findIndex((value) => !(Math.abs(value) <= LARGEST_ENTRY));
  if (at < 0) return { embeddings, probabilities };
  throw new TabwiseError(
    "NON_FINITE",
    `X has an embedding with ${embeddings.data[at]} at row ${Math.floor(at / embeddings.columns)}, which QuaNet cannot compute with. Scale the columns, or drop the row.`,
  );
}

/** The simple quantifiers whose estimates the network refines. EMQ needs the shares that the classifier was trained on. */
export function fitAdvisers(
  probabilities: Matrix,
  labels: Int32Array,
  knowsPrior: boolean,
): AggregativeQuantifier[] {
  const classes = Array.from({ length: probabilities.columns }, (_, k) => k);
  return [new CC(), new ACC(), new PCC(), new PACC(), ...(knowsPrior ? [new EMQ()] : [])].map((adviser) =>
    adviser.fitAggregation({ labels, probabilities, classes }),
  );
}

/** The network's two inputs for a sample: its rows as one sequence, and the advisers' estimates. */
export function sampleOf(
  { embeddings, probabilities }: Evidence,
  rows: Int32Array,
  advisers: readonly AggregativeQuantifier[],
): Batch {
  const [width, classCount] = [embeddings.columns, probabilities.columns];
  const order =
    classCount === 2 ? rows.toSorted((a, b) => probabilities.data[2 * a] - probabilities.data[2 * b]) : rows;
  const own = takeRows(probabilities, order);
  const sequence = zeros(order.length, width + classCount);
  for (const [i, row] of order.entries()) {
    sequence.data.set(embeddings.data.subarray(row * width, (row + 1) * width), i * sequence.columns);
    sequence.data.set(own.data.subarray(i * classCount, (i + 1) * classCount), i * sequence.columns + width);
  }
  return { inputs: [sequence, Matrix.from([advisers.flatMap((adviser) => [...adviser.aggregate(own)])])] };
}
