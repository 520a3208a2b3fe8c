import { Matrix, Rng, type RunOptions } from "@tabwise/core";
import { copyMatrix, type Field, takeRows, takeValues, zeros } from "@tabwise/core/toolkit";
import {
  backendFor,
  columnCount,
  type Layout,
  type Root,
  specOf,
  Transform,
} from "@tabwise/kernels/internal";
import type { Backend, Expansion, KernelSpec } from "@tabwise/tensor";
import { addScaled, identity } from "@tabwise/tensor/toolkit";
import { weightedOuterProduct } from "@tabwise/tensor/toolkit/backends";
import type { LeafSettings } from "./options.js";
import { columnSquares, featureMatrixOf, isWide } from "./wide.js";

/** A fitted leaf as plain data. A diagonal matrix is kept as one row. */
export type LeafState = {
  readonly root: Root;
  /** The training rows, already transformed. */
  readonly centres: Matrix;
  readonly weights: Matrix;
  readonly bandwidth: number;
  readonly precision: "single" | "double";
  /** Absent for the identity, and where `factor` stands for it. */
  readonly M?: Matrix;
  /** With far more columns than rows, the F with M = FᵀF. */
  readonly factor?: Matrix;
  /** How much each centre counts in the AGOP. Absent if all count the same. */
  readonly rowWeights?: Float64Array;
  /** The round that this is. */
  readonly iteration: number;
  /** Draws the rows that the AGOP is taken at. */
  readonly seed: number;
  /** The validation score of each round. */
  readonly scores: readonly number[];
  readonly Ms: readonly Matrix[];
  /** Each round's predictions for the validation rows, if the fit was asked for them. They are not saved. */
  readonly predictions?: readonly Matrix[];
};

/** What a user can read off a fitted leaf. */
export interface LeafSummary {
  /** The training rows that it keeps. */
  readonly rows: number;
  /** The learned feature matrix, with 1 as its largest entry; diagonal under `diag`. */
  readonly M: Matrix;
  /** M after each update, if `returnMs` was set. */
  readonly Ms: readonly Matrix[];
  /** The bandwidth in use, which differs from the option when it is adaptive. */
  readonly bandwidth: number;
  /** The round that was kept, counted from 0. */
  readonly bestIteration: number;
  /** The tuning metric of each round on the validation rows. Empty if there were none. */
  readonly scores: readonly number[];
}

/** A new square matrix, from one that is square or from a diagonal. */
export function square(matrix: Matrix): Matrix {
  if (matrix.rows === matrix.columns) return copyMatrix(matrix);
  const result = zeros(matrix.columns, matrix.columns);
  for (const [i, value] of matrix.data.entries()) result.data[i * matrix.columns + i] = value;
  return result;
}

/** Divided by the largest entry, unless all are 0. */
export function normalised({ data, rows, columns }: Matrix): Matrix {
  const largest = data.reduce((most, value) => Math.max(most, value), 0) || 1;
  return new Matrix(
    data.map((value) => value / largest),
    rows,
    columns,
  );
}

export function kernelOf(settings: LeafSettings, { categories }: Transform, bandwidth: number): KernelSpec {
  return { ...specOf(settings), bandwidth, categories };
}

/** f(z) = Σᵢ αᵢ · k(S xᵢ, S z). It never changes. */
export class Leaf {
  readonly state: LeafState;
  readonly #settings: LeafSettings;
  readonly #transform: Transform;
  readonly #expansion: Expansion;
  #outerProduct: Matrix | undefined;

  constructor(settings: LeafSettings, layout: Layout, state: LeafState) {
    const { root, centres, weights, precision, bandwidth } = state;
    this.state = state;
    this.#settings = settings;
    this.#transform = new Transform(layout, root);
    this.#expansion = {
      kernel: kernelOf(settings, this.#transform, bandwidth),
      centres,
      weights,
      precision,
      frozen: true,
    };
  }

  static read(field: Field, settings: LeafSettings, layout: Layout, outputs: number): Leaf {
    const columns = columnCount(layout);
    const readM = (matrix: Field): Matrix => matrix.matrix(settings.diag ? 1 : columns, columns);
    const transform = Transform.read(field.get("root"), layout);
    if (settings.diag && !transform.root.diagonal) throw field.get("root").invalid("diagonal");
    const centres = transform.readPoints(field.get("centres"));
    const M = field.get("M").optional();
    const rowWeights = field.get("rowWeights").optional()?.vector(centres.rows);
    if (rowWeights?.some((weight) => weight <= 0)) throw field.get("rowWeights").invalid("positive");
    return new Leaf(settings, layout, {
      root: transform.root,
      centres,
      weights: field.get("weights").matrix(centres.rows, outputs),
      bandwidth: field.get("bandwidth").positive(),
      precision: field.get("precision").oneOf(["single", "double"]),
      M: M && readM(M),
      factor: field.get("factor").optional()?.matrix(undefined, columns),
      rowWeights,
      iteration: field.get("iteration").integer(),
      seed: field.get("seed").integer(),
      scores: field.get("scores").list((score) => score.number()),
      Ms: field.get("Ms").list(readM),
    });
  }

  get summary(): LeafSummary {
    const { state } = this;
    const { centres, Ms, bandwidth, iteration, scores } = state;
    const { layout } = this.#transform;
    return {
      rows: centres.rows,
      get M(): Matrix {
        const M = featureMatrixOf(state, layout);
        return M ? square(M) : identity(columnCount(layout));
      },
      get Ms(): Matrix[] {
        return Ms.map(square);
      },
      bandwidth,
      bestIteration: iteration,
      scores: [...scores],
    };
  }

  async outputs(X: Matrix, backend: Backend, run: RunOptions): Promise<Matrix> {
    const points = await this.#transform.apply(X, { backend, signal: run.signal });
    return backendFor(this.#settings.kernel, backend).kernelProduct(this.#expansion, points, run);
  }

  /** A row for each row of X, holding the gradient of one output after another. */
  async gradients(X: Matrix, backend: Backend, run: RunOptions): Promise<Matrix> {
    const compute = { backend, signal: run.signal };
    const points = await this.#transform.apply(X, compute);
    const gradients = await backendFor(this.#settings.kernel, backend).kernelGradients(
      this.#expansion,
      points,
      run,
    );
    const { data } = await this.#transform.pullBack(gradients, compute);
    return new Matrix(data, X.rows, this.state.weights.columns * X.columns);
  }

  /** The centres that the AGOP is taken at. */
  #sample(): { points: Matrix; rowWeights?: Float64Array; total: number } {
    const { centres, seed } = this.state;
    const { totalPointsToSample: most } = this.#settings;
    const rows = centres.rows > most ? new Rng(seed).permutation(centres.rows).subarray(0, most) : undefined;
    const points = rows ? takeRows(centres, rows) : centres;
    const rowWeights = rows ? takeValues(this.state.rowWeights, rows) : this.state.rowWeights;
    return { points, rowWeights, total: rowWeights?.reduce((sum, weight) => sum + weight, 0) ?? points.rows };
  }

  /** The mean over training rows of Σ g gᵀ, not normalised; under `diag`, its diagonal as one row. Do not write to it. */
  async outerProduct(backend: Backend, run: RunOptions): Promise<Matrix> {
    run.signal?.throwIfAborted();
    if (this.#outerProduct) return this.#outerProduct;
    const { kernel, diag: diagonal, centerGrads: centred } = this.#settings;
    const { points, rowWeights, total } = this.#sample();
    const options = { ...run, diagonal, centred };
    const outer = await weightedOuterProduct(
      backendFor(kernel, backend),
      this.#expansion,
      points,
      rowWeights,
      options,
    );
    const result = await this.#transform.pullBackOuter(outer, diagonal, { backend, signal: run.signal });
    for (let i = 0; i < result.data.length; i++) result.data[i] /= total;
    this.#outerProduct = result;
    return result;
  }

  /** The F whose FᵀF is `outerProduct` within each block of columns: a row for each output at each sampled centre. */
  async gradientFactor(backend: Backend, run: RunOptions): Promise<Matrix> {
    const { kernel, centerGrads } = this.#settings;
    const { points, rowWeights, total } = this.#sample();
    const gradients = await backendFor(kernel, backend).kernelGradients(this.#expansion, points, run);
    const factor = await this.#transform.pullBack(gradients, { backend, signal: run.signal });
    const { data, rows, columns } = factor;
    const outputs = this.state.weights.columns;
    const shareOf = (row: number): number => (rowWeights?.[Math.floor(row / outputs)] ?? 1) / total;
    const mean = new Float64Array(columns);
    for (let row = 0; centerGrads && row < rows; row++)
      addScaled(mean, 0, shareOf(row) / outputs, data, row * columns, columns);
    for (let row = 0, at = 0; row < rows; row++) {
      const scale = Math.sqrt(shareOf(row));
      for (let j = 0; j < columns; j++, at++) data[at] = scale * (data[at] - mean[j]);
    }
    return factor;
  }

  /** The diagonal of `outerProduct`. */
  async squaredGradients(backend: Backend, run: RunOptions): Promise<Float64Array> {
    const { centres, weights } = this.state;
    const columns = columnCount(this.#transform.layout);
    if (isWide(this.#settings, centres.rows, weights.columns, columns))
      return columnSquares(await this.gradientFactor(backend, run));
    const { data, rows } = await this.outerProduct(backend, run);
    return Float64Array.from({ length: columns }, (_, j) => data[rows === 1 ? j : j * columns + j]);
  }

  /** The outer product as users and metrics see it: square, with 1 as its largest entry. */
  async agop(backend: Backend, run: RunOptions): Promise<Matrix> {
    return square(normalised(await this.outerProduct(backend, run)));
  }
}
