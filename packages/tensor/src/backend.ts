import type { Matrix, RunOptions } from "@tabwise/core";

interface KernelBase {
  /** L: differences are divided by it. */
  readonly bandwidth: number;
  /** q. */
  readonly exponent: number;
  /**
   * One matrix for each categorical feature, whose row a holds the coordinates of level a.
   * Points then end in one column for each feature, holding the level, which stands for those coordinates.
   */
  readonly categories?: readonly Matrix[];
}

/** exp(-(‖u‖ₚ / L)^q), where u is the difference of two points. The Laplace kernel has p = 2. */
export interface LpqKernel extends KernelBase {
  readonly family: "lpq";
  readonly normP: number;
}

/** (c + (1 - c) · meanⱼ exp(-(|uⱼ| / L)^q))^power, where c is `constMix`. */
export interface SumPowerKernel extends KernelBase {
  readonly family: "sum-power";
  readonly constMix: number;
  readonly power: number;
}

/** A kernel as plain data. Any learned transform has already been applied to the points. */
export type KernelSpec = LpqKernel | SumPowerKernel;

/** The function f(z) = Σᵢ weightsᵢ · k(centresᵢ, z), with one output for each column of `weights`. */
export interface Expansion {
  readonly kernel: KernelSpec;
  readonly centres: Matrix;
  readonly weights: Matrix;
  /** "double" asks for float64, which weights that are large and cancel need. @defaultValue "single" */
  readonly precision?: "single" | "double";
  /** A promise that nothing in this object ever changes, so that a backend may keep its own form of it. */
  readonly frozen?: boolean;
}

/** The right-hand side and the ridge of (K + diag(ridge)) · weights = targets. */
export interface RidgeProblem {
  readonly targets: Matrix;
  /** One for all rows, or one for each. */
  readonly ridge: number | Float64Array;
}

/** A system whose matrix K is the kernel between each two of the points. */
export interface KernelSystem extends RidgeProblem {
  readonly kernel: KernelSpec;
  readonly points: Matrix;
  /** "auto" factors small systems and iterates on the others. @defaultValue "auto" */
  readonly method?: "auto" | "cg" | "direct";
  /** Iteration ends when each residual is this small beside its targets' spread. @defaultValue 1e-3 */
  readonly tolerance?: number;
}

/** A system whose symmetric matrix comes from host code, such as a user's own kernel. */
export interface BlockSystem extends RidgeProblem {
  /** The entries of K in these rows and columns. Each range runs from its start up to its end. */
  block(rows: readonly [number, number], columns: readonly [number, number]): Promise<Matrix>;
}

/** The answer to a system. */
export interface Solution {
  readonly weights: Matrix;
  /** The precision that an {@link Expansion} with these weights needs. */
  readonly precision: "single" | "double";
  /** Conjugate gradient steps taken; 0 for a direct solve. */
  readonly steps: number;
}

/** The options of `gradientOuterProduct`. */
export interface OuterProductOptions extends RunOptions {
  /** Returns only the diagonal, as one row. */
  readonly diagonal?: boolean;
  /** First subtracts the mean gradient, taken over all points and outputs. */
  readonly centred?: boolean;
}

/** The sizes of a fit, known before any work is done. */
export interface ProblemSize {
  readonly rows: number;
  readonly columns: number;
  readonly outputs: number;
  readonly method?: KernelSystem["method"];
}

/**
 * Runs whole jobs: host arrays in, host arrays out. It owns the n × n kernel matrix and frees what it allocates,
 * also on failure or abort. It knows nothing of feature matrices, labels or trees, and expects finite input.
 */
export interface Backend {
  readonly name: string;
  /** The bytes of working memory that one job may use. */
  readonly memoryBudget: number;
  /** Throws a MEMORY_BUDGET error if a solve or gradients of this size cannot run. */
  checkCapacity(size: ProblemSize): void;
  /** A · B, in float64 or close to it. */
  matmul(a: Matrix, b: Matrix, options?: RunOptions): Promise<Matrix>;
  /** k(xᵢ, zⱼ) for all pairs. */
  kernelMatrix(kernel: KernelSpec, x: Matrix, z: Matrix, options?: RunOptions): Promise<Matrix>;
  /** ‖xᵢ - zⱼ‖ₚ for all pairs, whatever the bandwidth. */
  distances(kernel: LpqKernel, x: Matrix, z: Matrix, options?: RunOptions): Promise<Matrix>;
  /** f at each point, without storing K. */
  kernelProduct(f: Expansion, points: Matrix, options?: RunOptions): Promise<Matrix>;
  /** Row `point · outputs + output` is that output's gradient there. A centre within 1e-10 adds nothing. */
  kernelGradients(f: Expansion, points: Matrix, options?: RunOptions): Promise<Matrix>;
  /** Σ g gᵀ over the rows g of `kernelGradients`, without storing them. */
  gradientOuterProduct(f: Expansion, points: Matrix, options?: OuterProductOptions): Promise<Matrix>;
  /**
   * Like `gradientOuterProduct`, with each point's gradients counted `rowWeights[point]` times, also in their mean.
   * For a backend without it, that sum is formed from `kernelGradients` and `matmul`.
   */
  weightedOuterProduct?(
    f: Expansion,
    points: Matrix,
    rowWeights: Float64Array,
    options?: OuterProductOptions,
  ): Promise<Matrix>;
  /** Never returns an unconverged result: it falls back with a warning, or rejects. */
  kernelSolve(system: KernelSystem | BlockSystem, options?: RunOptions): Promise<Solution>;
}
