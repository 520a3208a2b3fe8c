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

const isEuclidean = (kernel: KernelName | CustomKernel): boolean =>
  familyOf(kernel) === "laplace" || familyOf(kernel) === "light";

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
  const blocks: Matrix[] = [];
  for (const columns of blocksOf(layout)) {
    const block = takeColumns(takeRows(M, columns), columns);
    blocks.push(
      await (isEuclidean(kernel) && agopPower === 0.5
        ? anyFactor(block, hasJitter, compute.signal)
        : matrixPower(block, agopPower, compute)),
    );
  }
  return { diagonal: false, blocks };
}

/** A power of FᵀF, by way of the small matrix F · Fᵀ. With `anyRotation` it is as narrow as F is short. */
async function rootOfWideBlock(
  factor: Matrix,
  power: number,
  anyRotation: boolean,
  compute: Compute,
): Promise<Matrix> {
  const { backend, signal } = compute;
  const tall = transpose(factor);
  if (anyRotation && power === 0.5) return tall;
  const { values, vectors } = await symmetricEigen(await backend.matmul(factor, tall, { signal }), signal);
  const least = NEGLIGIBLE * values.reduce((most, value) => Math.max(most, value), 0);
  // The columns of Fᵀ · U · Λ^-½ are the eigenvectors of FᵀF.
  const exponent = (anyRotation ? power : power / 2) - 0.5;
  const scales = values.map((value) => (value > least ? value ** exponent : 0));
  const scaled = vectors.data.map((value, i) => value * scales[Math.floor(i / vectors.columns)]);
  const half = await backend.matmul(tall, transpose(new Matrix(scaled, vectors.rows, vectors.columns)), {
    signal,
  });
  return anyRotation ? half : backend.matmul(half, transpose(half), { signal });
}

/** Like `rootOf`, for M = FᵀF with few rows in F. It takes no step that is cubic in the columns. */
export async function rootOfFactor(
  factor: Matrix,
  layout: Layout,
  { kernel, agopPower = 0.5 }: RootOptions,
  compute: Compute,
): Promise<Root> {
  const { backend, signal } = compute;
  const blocks: Matrix[] = [];
  for (const columns of blocksOf(layout)) {
    const own = takeColumns(factor, columns);
    if (own.columns > own.rows)
      blocks.push(await rootOfWideBlock(own, agopPower, isEuclidean(kernel), compute));
    else if (own.columns === 0) blocks.push(zeros(0, 0));
    else
      blocks.push(
        await matrixPower(await backend.matmul(transpose(own), own, { signal }), agopPower, compute),
      );
  }
  return { diagonal: false, blocks };
}
