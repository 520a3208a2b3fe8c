import { Matrix, Rng, type RunOptions } from "@tabwise/core";
import { copyMatrix, type Field, takeRows, zeros } from "@tabwise/core/toolkit";
import {
  backendFor,
  columnCount,
  type Layout,
  type Root,
  specOf,
  Transform,
} from "@tabwise/kernels/internal";
import type { Backend, Expansion, KernelSpec } from "@tabwise/tensor";
import { identity } from "@tabwise/tensor/toolkit";
import type { LeafSettings } from "./options.js";

/** A fitted leaf as plain data. A diagonal matrix is kept as one row. */
export type LeafState = {
  readonly root: Root;
  /** The training rows, already transformed. */
  readonly centres: Matrix;
  readonly weights: Matrix;
  readonly bandwidth: number;
  readonly precision: "single" | "double";
  /** Absent for the identity. */
  readonly M?: Matrix;
  /** The round that this is. */
  readonly iteration: number;
  /** Draws the rows that the AGOP is taken at. */
  readonly seed: number;
  /** The validation score of each round. */
  readonly scores: readonly number[];
  readonly Ms: readonly Matrix[];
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
    return new Leaf(settings, layout, {
      root: transform.root,
      centres,
      weights: field.get("weights").matrix(centres.rows, outputs),
      bandwidth: field.get("bandwidth").positive(),
      precision: field.get("precision").oneOf(["single", "double"]),
      M: M && readM(M),
      iteration: field.get("iteration").integer(),
      seed: field.get("seed").integer(),
      scores: field.get("scores").list((score) => score.number()),
      Ms: field.get("Ms").list(readM),
    });
  }

  get summary(): LeafSummary {
    const { centres, M, Ms, bandwidth, iteration, scores } = this.state;
    const columns = columnCount(this.#transform.layout);
    return {
      rows: centres.rows,
      get M(): Matrix {
        return M ? square(M) : identity(columns);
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

  /** The mean over training rows of Σ g gᵀ, not normalised; under `diag`, its diagonal as one row. Do not write to it. */
  async outerProduct(backend: Backend, run: RunOptions): Promise<Matrix> {
    run.signal?.throwIfAborted();
    if (this.#outerProduct) return this.#outerProduct;
    const { kernel, totalPointsToSample, diag: diagonal, centerGrads: centred } = this.#settings;
    const { centres, seed } = this.state;
    const points =
      centres.rows > totalPointsToSample
        ? takeRows(centres, new Rng(seed).permutation(centres.rows).subarray(0, totalPointsToSample))
        : centres;
    const outer = await backendFor(kernel, backend).gradientOuterProduct(this.#expansion, points, {
      ...run,
      diagonal,
      centred,
    });
    const result = await this.#transform.pullBackOuter(outer, diagonal, { backend, signal: run.signal });
    for (let i = 0; i < result.data.length; i++) result.data[i] /= points.rows;
    this.#outerProduct = result;
    return result;
  }

  /** The outer product as users and metrics see it: square, with 1 as its largest entry. */
  async agop(backend: Backend, run: RunOptions): Promise<Matrix> {
    return square(normalised(await this.outerProduct(backend, run)));
  }
}
