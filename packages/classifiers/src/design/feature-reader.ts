import {
  CsrMatrix,
  type FeatureInfo,
  type Features,
  type Matrix,
  type MatrixLike,
  type RunOptions,
  TabwiseError,
} from "@tabwise/core";
import {
  assertFinite,
  assertWidth,
  type Field,
  hasColumnNames,
  isCsrMatrix,
  type Serialisable,
  toCsrMatrix,
  toMatrix,
  toTable,
  zeros,
} from "@tabwise/core/toolkit";
import { TableEncoder } from "@tabwise/core/toolkit/columns";
import { denseProducts } from "@tabwise/tensor/toolkit";
import { ColumnSelection } from "./column-selection.js";
import { DenseDesign } from "./dense-design.js";
import type { Design } from "./design.js";
import { SparseDesign } from "./sparse-design.js";

/** What a linear model takes: rows of numbers, a Matrix, a Table, records, or a CsrMatrix. */
export type LinearFeatures = Features | CsrMatrix;

/** Below this share of non-zero cells, as with one-hot columns, sparse products are the quicker ones. */
const SPARSE_DENSITY = 0.25;
const ROWS_FOR_DENSITY = 100;

function readSparse(X: CsrMatrix): CsrMatrix {
  const matrix = toCsrMatrix(X);
  const { values, rowStarts, columnIndexes } = matrix;
  for (let at = 0; at < values.length; at++) {
    if (Number.isFinite(values[at])) continue;
    const where = `row ${rowStarts.findIndex((start) => start > at) - 1}, column ${columnIndexes[at]}`;
    throw new TabwiseError(
      "NON_FINITE",
      `X has ${values[at]} at ${where}. Fill in or drop such values first.`,
    );
  }
  return matrix;
}

function readDense(X: Features): Matrix {
  const matrix = toMatrix("X", X as MatrixLike);
  // Only NaN and Infinity survive a product with zeros, and SIMD finds them three times sooner than a plain loop.
  const products = new Float64Array(matrix.rows);
  denseProducts().multiply(matrix, new Float64Array(matrix.columns), 1, products);
  if (products.includes(Number.NaN))
    assertFinite("X", matrix, "Fill in or drop such values first; preprocess: true fills in NaN.");
  return matrix;
}

function trainingDesign(matrix: Matrix): Design {
  const { data, rows, columns } = matrix;
  let [seen, stored] = [0, 0];
  for (let row = 0; row < rows; row += Math.ceil(rows / ROWS_FOR_DENSITY), seen += columns) {
    for (let at = row * columns; at < (row + 1) * columns; at++) if (data[at] !== 0) stored++;
  }
  return stored < SPARSE_DENSITY * seen ? new SparseDesign(CsrMatrix.from(matrix)) : new DenseDesign(matrix);
}

/** Turns every form of input into the columns that a model has weights for. Sparse rows stay sparse. */
export class FeatureReader {
  /** The number of columns after encoding, and before unused ones are left out. */
  readonly width: number;
  readonly #encoder?: TableEncoder;
  readonly #selection?: ColumnSelection;

  private constructor(width: number, encoder?: TableEncoder, selection?: ColumnSelection) {
    this.width = width;
    this.#encoder = encoder;
    this.#selection = selection;
  }

  static async fit(
    X: LinearFeatures,
    preprocess: boolean | undefined,
    run: RunOptions,
  ): Promise<{ reader: FeatureReader; design: Design }> {
    if (isCsrMatrix(X)) {
      if (preprocess) {
        throw new TabwiseError(
          "INVALID_OPTION",
          "preprocess: true would centre the columns, which makes a CsrMatrix dense. Leave it out.",
        );
      }
      const matrix = readSparse(X);
      const selection = ColumnSelection.fit(matrix);
      const reader = new FeatureReader(matrix.columns, undefined, selection);
      return { reader, design: new SparseDesign(selection.apply(matrix)) };
    }
    const byName = hasColumnNames(X);
    if (!byName && !preprocess) {
      const matrix = readDense(X);
      return { reader: new FeatureReader(matrix.columns), design: trainingDesign(matrix) };
    }
    const table = toTable("X", X);
    const encoder = await TableEncoder.fit("X", table, { ...run, byName, preprocess: preprocess ?? true });
    const design = trainingDesign(await encoder.transform("X", table, run.signal));
    return { reader: new FeatureReader(encoder.width, encoder), design };
  }

  static read(field: Field): FeatureReader {
    const saved = field.get("encoder").optional();
    if (saved) {
      const encoder = TableEncoder.read(saved);
      return new FeatureReader(encoder.width, encoder);
    }
    const width = field.get("width").integer(1, 2 ** 31 - 1);
    const used = field.get("used").optional()?.integers();
    if (used?.some((column, place) => column >= width || column <= (used[place - 1] ?? -1))) {
      throw field.get("used").invalid("a rising list of columns");
    }
    return new FeatureReader(width, undefined, used && new ColumnSelection(used));
  }

  get state(): Serialisable {
    return { width: this.width, encoder: this.#encoder?.state, used: this.#selection?.used };
  }

  get features(): FeatureInfo[] | undefined {
    return this.#encoder?.features;
  }

  /** The number of columns of a design. */
  get columns(): number {
    return this.#selection?.used.length ?? this.width;
  }

  /** A copy of rows of weights, with zeros for the columns that were left out. */
  widen({ data, rows, columns }: Matrix): Matrix {
    const result = zeros(rows, this.width);
    for (let k = 0; k < rows; k++) {
      for (let j = 0; j < columns; j++) {
        result.data[k * this.width + (this.#selection?.used[j] ?? j)] = data[k * columns + j];
      }
    }
    return result;
  }

  /** The encoded rows, at full width. */
  async encode(X: LinearFeatures, signal?: AbortSignal): Promise<Matrix | CsrMatrix> {
    signal?.throwIfAborted();
    if (this.#encoder) {
      if (!isCsrMatrix(X)) return this.#encoder.transform("X", X, signal);
      throw new TabwiseError(
        "INVALID_INPUT",
        "X is a CsrMatrix, but the model was fitted on a table or with preprocess: true. Pass rows of that form.",
      );
    }
    if (Array.isArray(X) && X.length === 0) return zeros(0, this.width);
    if (!isCsrMatrix(X) && hasColumnNames(X)) {
      throw new TabwiseError(
        "INVALID_INPUT",
        "X has named columns, but the model was fitted on rows of numbers. Pass rows of that form, or fit on the table.",
      );
    }
    const matrix = isCsrMatrix(X) ? readSparse(X) : readDense(X);
    assertWidth("X", matrix.columns, this.width);
    return matrix;
  }

  async design(X: LinearFeatures, signal?: AbortSignal): Promise<Design> {
    const matrix = await this.encode(X, signal);
    if (isCsrMatrix(matrix)) return new SparseDesign(this.#selection?.apply(matrix) ?? matrix);
    if (!this.#selection) return new DenseDesign(matrix);
    return new SparseDesign(this.#selection.apply(CsrMatrix.from(matrix)));
  }
}
