import type { Matrix } from "@tabwise/core";
import { denseProducts } from "@tabwise/tensor/toolkit";
import { type Design, type DesignRow, forSampledRows } from "./design.js";

/** Enough rows to estimate a dense column's sum of squares. */
const SAMPLED_ROWS = 1000;

export class DenseDesign implements Design {
  readonly rows: number;
  readonly columns: number;
  readonly size: number;
  readonly #matrix: Matrix;
  readonly #allColumns: Int32Array;

  constructor(matrix: Matrix) {
    this.rows = matrix.rows;
    this.columns = matrix.columns;
    this.size = matrix.data.length;
    this.#matrix = matrix;
    this.#allColumns = new Int32Array(matrix.columns).map((_, column) => column);
  }

  multiply(vectors: Float64Array, count: number, target: Float64Array): void {
    denseProducts().multiply(this.#matrix, vectors, count, target);
  }

  multiplyTransposed(vectors: Float64Array, count: number, target: Float64Array): void {
    denseProducts().multiplyTransposed(this.#matrix, vectors, count, target);
  }

  columnSquares(rowWeights: Float64Array): Float64Array {
    const { data, columns } = this.#matrix;
    const sums = new Float64Array(columns);
    forSampledRows(rowWeights, SAMPLED_ROWS, (row, weight) => {
      for (let j = 0, at = row * columns; j < columns; j++, at++) sums[j] += weight * data[at] * data[at];
    });
    return sums;
  }

  row(row: number): DesignRow {
    const values = this.#matrix.data.subarray(row * this.columns, (row + 1) * this.columns);
    return { columns: this.#allColumns, values };
  }
}
