import type { Matrix } from "@tabwise/core";
import { type Graph, tensorOf, type Value } from "@tabwise/tensor/toolkit/onnx";

// Every value here is a float64 matrix with a row for each row of the input, unless it says otherwise.

export const matrixOf = (graph: Graph, { data, rows, columns }: Matrix): Value =>
  graph.numbers(data, [rows, columns]);

export const indexesOf = (graph: Graph, indexes: ArrayLike<number>): Value =>
  graph.constant(tensorOf("int64", indexes, [indexes.length]));

export const pickColumns = (matrix: Value, columns: ArrayLike<number>): Value =>
  matrix.gather(indexesOf(matrix.graph, columns), 1);

export const sideBySide = (parts: readonly Value[]): Value => parts[0].graph.concat(parts, 1);

/** The one value in each row. */
export const filledLike = (column: Value, value: number): Value =>
  column.graph.filled([column.size(0), 1], value);

export const sigmoid = (logits: Value): Value => logits.neg().exp().add(1).apply("Reciprocal");

/** The columns 1 - p and p. */
export const withComplement = (second: Value): Value => sideBySide([second.from(1), second]);

/** Sums from left to right, as the library does: a calibrator's steps can lie on exactly the values that come out. */
export function normalise(matrix: Value): Value {
  const totals = matrix.apply("CumSum", [matrix.graph.scalar(1, "int64")]);
  return matrix.div(pickColumns(totals, [-1]));
}
