import { type MatrixLike, TabwiseError } from "@tabwise/core";
import { describe, isList, isMatrix } from "@tabwise/core/toolkit";

/** A list of token ids for each document, as `index` and `IndexTransformer` of @tabwise/datasets give. Lengths may differ. */
export type Documents = MatrixLike;

/** A pass takes about this many tokens at most, which bounds its memory. A larger batch is summed over several. */
const TOKENS_IN_A_PASS = 8192;

const HINT = "IndexTransformer of @tabwise/datasets turns texts into token ids.";

function readDocument(given: unknown, row: number, vocabularySize: number, most: number): Int32Array {
  if (!isList(given)) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `X has ${describe(given)} at row ${row}, which is not a list of token ids. ${HINT}`,
    );
  }
  const tokens = new Int32Array(Math.min(most, given.length));
  for (let at = 0; at < given.length; at++) {
    const id = given[at];
    if (typeof id !== "number" || !Number.isInteger(id) || id < 0 || id >= vocabularySize) {
      throw new TabwiseError(
        typeof id === "number" && !Number.isFinite(id) ? "NON_FINITE" : "INVALID_INPUT",
        `X has ${describe(id)} at row ${row}, position ${at}. With vocabularySize ${vocabularySize}, a token id is an integer from 0 to ${vocabularySize - 1}.`,
      );
    }
    if (at < most) tokens[at] = id;
  }
  return tokens;
}

/** Copies of the first `most` tokens of each document. */
export function readDocuments(X: Documents, vocabularySize: number, most: number): Int32Array[] {
  const rows: unknown = isMatrix(X) ? X.toArray() : X;
  if (Array.isArray(rows))
    return Array.from(rows, (given, row) => readDocument(given, row, vocabularySize, most));
  throw new TabwiseError(
    "INVALID_INPUT",
    `X must be a list of token ids for each document, but it is ${describe(X)}. ${HINT}`,
  );
}

export function* batchesOf(rows: Int32Array, size: number): Generator<Int32Array> {
  for (let start = 0; start < rows.length; start += size) yield rows.subarray(start, start + size);
}

/** Cuts a batch into the rows for each pass, with their documents. */
export function* passesOf(
  batch: Int32Array,
  all: readonly Int32Array[],
): Generator<{ readonly rows: Int32Array; readonly documents: readonly Int32Array[] }> {
  for (let start = 0, end = 0; start < batch.length; start = end) {
    for (let tokens = 0; end < batch.length && tokens < TOKENS_IN_A_PASS; end++)
      tokens += all[batch[end]].length + 1;
    const rows = batch.subarray(start, end);
    yield { rows, documents: Array.from(rows, (row) => all[row]) };
  }
}
