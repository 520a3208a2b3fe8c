import { Matrix } from "@tabwise/core";
import { copyMatrix, takeRows, transpose, zeros } from "@tabwise/core/toolkit";
import type { Backend } from "@tabwise/tensor";
import { pivotedCholesky, symmetricEigen } from "@tabwise/tensor/toolkit";
import { type CustomKernel, familyOf, type KernelName } from "./kernel-options.js";
import { blocksOf, type Layout, takeColumns } from "./layout.js";

/** S, which rows are multiplied by before the kernel sees them: one matrix for each block of the layout. */
export type Root = {
  /** Then each block is one row, holding its diagonal. */
  readonly diagonal: boolean;
  readonly blocks: readonly Matrix[];
};

/** Where a step runs. */
export interface Compute {
  readonly backend: Backend;
  readonly signal?: AbortSignal;
}

/** Keeps a direction that one round drops from being lost to all later rounds. */
const JITTER = 1e-8;
const NEGLIGIBLE = 1e-14;

/** What is added to the diagonal of a full M. */
export const jitterOf = (kernel: KernelName | CustomKernel): number =>
  familyOf(kernel) === "light" ? 0 : JITTER;

export function withJitter(M: Matrix, jitter: number): Matrix {
  const result = copyMatrix(M);
  for (let i = 0; i < M.rows; i++) result.data[i * M.columns + i] += jitter;
  return result;
}

export function identityRoot(layout: Layout): Root {
  const ones = ({ length }: readonly number[]): Matrix =>
    new Matrix(new Float64Array(length).fill(1), 1, length);
  return { diagonal: true, blocks: blocksOf(layout).map(ones) };
}

/** The symmetric power of a positive semi-definite matrix. */
export async function matrixPower(
  matrix: Matrix,
  power: number,
  { backend, signal }: Compute,
): Promise<Matrix> {
  const { values, vectors } = await symmetricEigen(matrix, signal);
  const scales = values.map((value) => Math.max(0, value) ** power);
  const scaled = vectors.data.map((value, i) => value * scales[Math.floor(i / vectors.columns)]);
  return backend.matmul(transpose(vectors), new Matrix(scaled, vectors.rows, vectors.columns), { signal });
}

/** With the jitter, a learned M is definite, and its factor can be triangular: half as costly to multiply by. */
async function anyFactor(block: Matrix, hasJitter: boolean, signal?: AbortSignal): Promise<Matrix> {
  const largest = block.data.reduce((most, value) => Math.max(most, value), 0);
  const { factor } = await pivotedCholesky(block, NEGLIGIBLE * largest, { signal, inOrder: hasJitter });
  return factor.columns > 0 || block.rows === 0 ? factor : zeros(block.rows, 1);
}

interface RootOptions {
  readonly kernel: KernelName | CustomKernel;
  readonly agopPower?: number;
  readonly hasJitter?: boolean;
}

/** M^power, or for a kernel that sees only Euclidean distances any cheaper S with the same S · Sᵀ. M of one row is a diagonal. */
export async function rootOf(
  M: Matrix,
  layout: Layout,
  { kernel, agopPower = 0.5, hasJitter = false }: RootOptions,
  compute: Compute,
): Promise<Root> {
  if (M.rows === 1) {
    const powers = new Matrix(
      M.data.map((value) => Math.max(0, value) ** agopPower),
      1,
      M.columns,
    );
    return { diagonal: true, blocks: blocksOf(layout).map((columns) => takeColumns(powers, columns)) };
  }
  const isEuclidean = familyOf(kernel) === "laplace" || familyOf(kernel) === "light";
  const blocks: Matrix[] = [];
  for (const columns of blocksOf(layout)) {
    const block = takeColumns(takeRows(M, columns), columns);
    blocks.push(
      await (isEuclidean && agopPower === 0.5
        ? anyFactor(block, hasJitter, compute.signal)
        : matrixPower(block, agopPower, compute)),
    );
  }
  return { diagonal: false, blocks };
}
