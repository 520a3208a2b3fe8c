import { CsrMatrix } from "../csr-matrix.js";

/** The weight of a term that `count` of the `documents` have, smoothed as in scikit-learn. */
export const inverseFrequency = (count: number, documents: number): number =>
  Math.log((1 + documents) / (1 + count)) + 1;

/**
 * A row of length 1 for each document, which is given as the columns of its terms. A negative column is an unknown
 * term, and is dropped. With `isSublinear`, a term counts 1 + ln(count) times.
 */
export function tfidfRows(
  documents: readonly Int32Array[],
  idf: Float64Array,
  isSublinear: boolean,
): CsrMatrix {
  const most = documents.reduce((sum, { length }) => sum + Math.min(length, idf.length), 0);
  const [values, columnIndexes] = [new Float64Array(most), new Int32Array(most)];
  const rowStarts = new Int32Array(documents.length + 1);
  let end = 0;
  for (const [row, document] of documents.entries()) {
    const sorted = document.toSorted();
    let squares = 0;
    for (let at = 0, count = 1; at < sorted.length; at++, count++) {
      const column = sorted[at];
      if (at + 1 < sorted.length && sorted[at + 1] === column) continue;
      if (column >= 0) {
        const weight = idf[column] * (isSublinear && count > 1 ? 1 + Math.log(count) : count);
        squares += weight * weight;
        values[end] = weight;
        columnIndexes[end++] = column;
      }
      count = 0;
    }
    const norm = Math.sqrt(squares);
    for (let at = rowStarts[row]; at < end; at++) values[at] /= norm;
    rowStarts[row + 1] = end;
  }
  return new CsrMatrix({
    values: values.slice(0, end),
    columnIndexes: columnIndexes.slice(0, end),
    rowStarts,
    columns: idf.length,
  });
}
