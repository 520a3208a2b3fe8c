// Rows as numbers, for the methods that need no classifier.
import {
  type Features,
  type Instances,
  type LabelledCollection,
  type Matrix,
  type MatrixLike,
  type RunOptions,
  TabwiseError,
} from "@tabwise/core";
import {
  assertFinite,
  classIndexes,
  hasColumnNames,
  isCsrMatrix,
  toCsrMatrix,
  toMatrix,
  toTable,
} from "@tabwise/core/toolkit";
import { TableEncoder } from "@tabwise/core/toolkit/columns";
import { assertEveryClass, outputsByClass } from "../aggregative/aggregator.js";

const MOST_DENSE_CELLS = 2 ** 25;

function dense(X: Instances): Features {
  if (!isCsrMatrix(X)) return X as Features;
  if (X.rows * X.columns <= MOST_DENSE_CELLS) return toCsrMatrix(X).toArray();
  throw new TabwiseError(
    "LIMIT_EXCEEDED",
    `A method without a classifier needs dense rows, and ${X.rows} × ${X.columns} are too many. Use a method with a classifier, such as DMy.`,
  );
}

/** The encoder's own refusal would advise an option that these methods lack. */
function plainNumbers(X: Features): Matrix {
  const numbers = toMatrix("X", X as MatrixLike);
  assertFinite(
    "X",
    numbers,
    "Fill it in, drop the row, or pass a Table or records, whose gaps are filled in.",
  );
  return numbers;
}

interface EncodedClasses {
  readonly encoder: TableEncoder;
  readonly features: Matrix;
  /** The same rows, for each class. */
  readonly groups: readonly Matrix[];
}

/** Tables and records are always encoded. Plain numbers pass through, unless they are to be standardised. */
export async function encodeClasses(
  kind: string,
  data: LabelledCollection,
  { standardise }: { readonly standardise: boolean },
  run: RunOptions,
): Promise<EncodedClasses> {
  const { classes } = data;
  const labels = classIndexes("labels", data.labels, classes);
  assertEveryClass(kind, { labels, classes });
  const X = dense(data.instances);
  const byName = hasColumnNames(X);
  const table = toTable("X", byName ? X : plainNumbers(X));
  const encoder = await TableEncoder.fit("X", table, { ...run, byName, preprocess: byName || standardise });
  const features = await encoder.transform("X", table, run.signal);
  return { encoder, features, groups: outputsByClass({ outputs: features, labels, classes }) };
}

export function encodeBatch(
  encoder: TableEncoder,
  batch: Instances,
  { signal }: RunOptions,
): Promise<Matrix> {
  const X = dense(batch);
  return encoder.transform("X", encoder.byName || hasColumnNames(X) ? X : plainNumbers(X), signal);
}
