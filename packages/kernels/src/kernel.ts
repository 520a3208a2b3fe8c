import { Matrix, type MatrixLike, Rng, type RunOptions, TabwiseError } from "@tabwise/core";
import {
  assertFinite,
  checkOptions,
  checkValue,
  isList,
  isMatrix,
  type Rules,
  runRules,
  toMatrix,
} from "@tabwise/core/toolkit";
import type { ComputeOptions, Expansion } from "@tabwise/tensor";
import { backendOf, computeRules } from "@tabwise/tensor/toolkit/backends";
import { medianDistance } from "./bandwidth.js";
import { backendFor } from "./custom-backend.js";
import {
  type CustomKernel,
  checkKernel,
  KERNEL_NAMES,
  type KernelName,
  type KernelOptions,
  type KernelSettings,
  kernelChoice,
  kernelDefaults,
  kernelRules,
  specOf,
} from "./kernel-options.js";
import { layoutOf } from "./layout.js";
import { type Compute, identityRoot, rootOf } from "./root.js";
import { Transform } from "./transform.js";

/** The options of each method of a Kernel. */
export interface KernelCallOptions extends RunOptions, ComputeOptions {
  /** The feature matrix: symmetric and positive semi-definite, or one row holding its diagonal. @defaultValue the identity */
  readonly M?: MatrixLike;
}

const callRules: Rules<KernelCallOptions> = {
  ...runRules,
  ...computeRules,
  M: { expected: "a matrix", accepts: (value) => isMatrix(value) || isList(value) },
};

function read(name: string, input: MatrixLike, columns?: number): Matrix {
  const matrix = toMatrix(name, input);
  assertFinite(name, matrix);
  if (columns === undefined || matrix.columns === columns) return matrix;
  if (matrix.rows === 0) return new Matrix(matrix.data, 0, columns);
  throw new TabwiseError("SHAPE_MISMATCH", `${name} has ${matrix.columns} columns, but X has ${columns}.`);
}

function readFeatureMatrix(input: MatrixLike, columns: number): Matrix {
  const M = read("M", input, columns);
  const largest = M.data.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const isSymmetric = (value: number, i: number): boolean =>
    Math.abs(value - M.data[(i % columns) * columns + Math.floor(i / columns)]) <= 1e-6 * largest;
  const isValid =
    M.rows === 1
      ? M.data.every((value) => value >= 0)
      : M.rows === columns &&
        M.data.every((value, i) => isSymmetric(value, i) && (i % (columns + 1) > 0 || value >= 0));
  if (isValid) return M;
  throw new TabwiseError(
    "INVALID_INPUT",
    `M must be a symmetric ${columns} × ${columns} matrix with no negative diagonal entry, or one row holding such a diagonal.`,
  );
}

/**
 * A kernel of the Laplace family, on rows transformed by the root of a feature matrix M.
 * @example
 * const K = await Kernel.fromName("l1", { bandwidth: 5 }).matrix(X, Z);
 */
export class Kernel {
  /** As given to `fromName`, or that of your own kernel. */
  readonly name: string;
  /** The options given, with the defaults filled in. */
  readonly options: KernelOptions;
  readonly #settings: KernelSettings;

  private constructor(settings: KernelSettings) {
    const { kernel, ...options } = settings;
    this.name = typeof kernel === "string" ? kernel : kernel.name;
    this.options = Object.freeze(options);
    this.#settings = settings;
  }

  /** A built-in kernel by name, or one of your own. */
  static fromName(kernel: KernelName | CustomKernel, options: KernelOptions = {}): Kernel {
    checkValue("Kernel.fromName", "kernel", kernel, kernelChoice);
    const settings = { ...kernelDefaults, ...checkOptions("Kernel.fromName", options, kernelRules), kernel };
    checkKernel("Kernel.fromName", settings);
    return new Kernel(settings);
  }

  /** Every name that `fromName` takes, aliases included. */
  static availableNames(): KernelName[] {
    return [...KERNEL_NAMES];
  }

  async #prepare(
    X: MatrixLike,
    given: KernelCallOptions,
  ): Promise<Compute & { transform: Transform; x: Matrix; columns: number }> {
    const options = checkOptions("Kernel", given, callRules);
    const rows = read("X", X);
    if (rows.data.length === 0)
      throw new TabwiseError("INVALID_INPUT", "X is empty. It needs at least one row and one column.");
    const compute = {
      backend: backendFor(this.#settings.kernel, await backendOf(options)),
      signal: options.signal,
    };
    const layout = layoutOf(rows.columns);
    const M = options.M && readFeatureMatrix(options.M, rows.columns);
    const transform = new Transform(
      layout,
      M ? await rootOf(M, layout, this.#settings, compute) : identityRoot(layout),
    );
    return { ...compute, transform, x: await transform.apply(rows, compute), columns: rows.columns };
  }

  async #expand(
    X: MatrixLike,
    weights: MatrixLike,
    Z: MatrixLike,
    options: KernelCallOptions,
  ): Promise<Compute & { transform: Transform; f: Expansion; z: Matrix }> {
    const prepared = await this.#prepare(X, options);
    const f: Expansion = {
      kernel: specOf(this.#settings),
      centres: prepared.x,
      weights: read("weights", weights),
      precision: "double",
    };
    if (f.weights.rows !== f.centres.rows) {
      throw new TabwiseError(
        "SHAPE_MISMATCH",
        `weights has ${f.weights.rows} rows, but X has ${f.centres.rows}.`,
      );
    }
    return { ...prepared, f, z: await prepared.transform.apply(read("Z", Z, prepared.columns), prepared) };
  }

  /** k(xᵢ, zⱼ) for all pairs, in float64. */
  async matrix(X: MatrixLike, Z: MatrixLike = X, options: KernelCallOptions = {}): Promise<Matrix> {
    const prepared = await this.#prepare(X, options);
    const z = await prepared.transform.apply(read("Z", Z, prepared.columns), prepared);
    return prepared.backend.kernelMatrix(specOf(this.#settings), prepared.x, z, options);
  }

  /** f(z) = Σᵢ weightsᵢ · k(xᵢ, z) at each row of Z, without storing the kernel matrix. */
  async product(
    X: MatrixLike,
    weights: MatrixLike,
    Z: MatrixLike,
    options: KernelCallOptions = {},
  ): Promise<Matrix> {
    const { backend, f, z } = await this.#expand(X, weights, Z, options);
    return backend.kernelProduct(f, z, options);
  }

  /** The gradient of that f at each row of Z. A row holds one gradient after another, one for each column of `weights`. */
  async gradients(
    X: MatrixLike,
    weights: MatrixLike,
    Z: MatrixLike,
    options: KernelCallOptions = {},
  ): Promise<Matrix> {
    const prepared = await this.#expand(X, weights, Z, options);
    const { backend, f, z, transform } = prepared;
    const { data, columns } = await transform.pullBack(
      await backend.kernelGradients(f, z, options),
      prepared,
    );
    return new Matrix(data, z.rows, f.weights.columns * columns);
  }

  /** The median distance between the rows of X in this kernel's norm: what an adaptive bandwidth is multiplied by. */
  async medianDistance(X: MatrixLike, options: KernelCallOptions = {}): Promise<number> {
    const spec = specOf(this.#settings);
    if (spec.family !== "lpq" || typeof this.#settings.kernel !== "string") {
      throw new TabwiseError(
        "INVALID_OPTION",
        `The kernel "${this.name}" is not a function of one distance.`,
      );
    }
    const prepared = await this.#prepare(X, options);
    return medianDistance(spec, prepared.x, new Rng(0), prepared);
  }
}
