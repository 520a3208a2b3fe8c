import type { Matrix } from "@tabwise/core";
import type { KernelSpec } from "../../backend.js";
import { ELEMENT_BYTES, type Precision } from "../../generator/scalars.js";
import { TILE, tileCount, triangle, vectorStride } from "../layout.js";
import { planPacking } from "../pairwise.js";
import { type Rows, rowOf } from "../products.js";
import { roundVectors, sumPartials } from "../routines/conversions.js";
import { applySparse, sparseRows, sparseScratchBytes } from "../routines/sparse-factor.js";
import {
  buildMatrix,
  matrixScratchBytes,
  subtractCoupling,
  symmetricProduct,
} from "../routines/symmetric-product.js";
import type { Dispatch, Workspace } from "../workspace.js";
import { Factor, writeRidges } from "./factor.js";

// The preconditioner has two levels. The rows are cut into a leading block 1, which is factored exactly, and the
// rest. The sparse factor's trailing block approximates the inverse of the Schur complement, since that is the
// trailing block of the inverse. Then
//   z₂ = G₂₂ᵀG₂₂ · r₂,   z₁ = A₁₁⁻¹ (r₁ - K₁₂ · z₂).
// This is the deflation variant A-DEF2 of Tang, Nabben, Vuik and Erlangga (2009). It acts as a symmetric
// preconditioner once r₁ = 0, which a first step with z₂ = 0 brings about.

/** How K is held and preconditioned. */
export interface IterationPlan {
  readonly precision: Precision;
  /** The tiles of rows in the exact block. */
  readonly exactTiles: number;
  /** Each other row is conditioned on `slots` - 1 neighbours. A multiple of 16, up to 64. */
  readonly slots: number;
}

/** A product has a task for each pair of bands, and a partial sum for each band. */
export const MAX_BANDS = 16;

/** The preconditioner's ridge stays above the rounding error of its own entries. */
const LEAST_RIDGE = { single: 3e-5, double: 1e-11 } as const;

/** A scattered read from K costs about as much as this many multiply-adds. */
const CACHE_MISS_WORK = 80;

/** The room that the callers' small temporaries need beside the stored tiles. */
export const SPARE_BYTES = 64 * 1024;

/** K + diag(ridges) and an approximation of its inverse, acting on float64 vectors. */
export interface Operator {
  /** Rounds `vectors` to the working precision, in place, and multiplies those. The first step's are 0 past the exact block. */
  multiply(vectors: Rows, out: Rows, isFirstStep: boolean): Promise<void>;
  /** Vector i of `out` gets the approximate inverse times vector `chosen[i]`. The first step of a solve must say so. */
  precondition(vectors: Rows, chosen: readonly number[], out: Rows, isFirstStep: boolean): Promise<void>;
}

export interface OperatorInput {
  readonly kernel: KernelSpec;
  readonly points: Matrix;
  /** The operator's row i is point `order[i]`. */
  readonly order: Int32Array;
  /** In the operator's order. */
  readonly ridges: Float64Array;
  /** The most vectors in one call. */
  readonly blockSize: number;
}

/** Takes whatever is left of the budget for K's tiles, so allocate all else first. */
export async function buildOperator(
  workspace: Workspace,
  input: OperatorInput,
  plan: IterationPlan,
): Promise<Operator> {
  const { precision, exactTiles, slots } = plan;
  const count = input.points.rows;
  const tiles = tileCount(count);
  const packing = await planPacking(workspace, input.kernel, input.points, precision);
  const { shape, elementBytes, pairWork } = packing;
  const kernel = packing.writeKernel(workspace);
  const placed = { kernel, points: await packing.writePoints(workspace, input.points, input.order), count };

  const ridges = writeRidges(workspace, input.ridges, "double");
  const safeRidges = writeRidges(
    workspace,
    input.ridges.map((ridge) => Math.max(ridge, LEAST_RIDGE[precision])),
    precision,
  );
  const factor = new Factor(workspace, exactTiles, precision);
  await factor.fill(packing, placed);
  await factor.decompose(safeRidges);

  const bandTiles = Math.max(2, Math.ceil(tiles / MAX_BANDS));
  const bands = Math.ceil(tiles / bandTiles);
  const stride = vectorStride(count) * elementBytes;
  const narrow = workspace.allocate(input.blockSize * stride);
  const partials = workspace.reserve(bands * input.blockSize * stride);
  const chosenList = workspace.reserve(4 * input.blockSize);
  const neighbours = workspace.reserve(tiles * TILE * slots * 4);
  const sparse = {
    count,
    exactTiles,
    neighbours,
    coefficients: workspace.reserve(tiles * TILE * slots * elementBytes),
  };

  const scratchBytes = operatorScratchBytes(count, packing.stripBytes, plan);
  const tileBytes = TILE * TILE * elementBytes;
  const storedTiles = Math.max(
    0,
    Math.min(triangle(tiles), Math.floor((workspace.available(scratchBytes) - SPARE_BYTES) / tileBytes)),
  );
  const matrix = {
    ...placed,
    tiles,
    exactTiles,
    stored: workspace.reserve(storedTiles * tileBytes),
    storedTiles,
  };
  const entries = triangle(tiles) * TILE * TILE;
  const entryWork = (vectorCount: number): number =>
    2 * vectorCount + 2 + (1 - storedTiles / triangle(tiles)) * pairWork;
  const batch = (tasks: number, work: number): Dispatch => ({ precision, tasks, work, scratchBytes });

  await workspace.dispatch(
    buildMatrix(shape, slots),
    { ...matrix, neighbours },
    batch(tiles, entries * pairWork),
  );
  await workspace.dispatch(
    sparseRows(shape, slots),
    { ...matrix, ...sparse, ridges: safeRidges, storedTiles: pairWork > CACHE_MISS_WORK ? storedTiles : 0 },
    batch(tiles - exactTiles, count * slots * slots * (pairWork + slots)),
  );

  return {
    async multiply(
      { address: vectors, count: vectorCount, stride: wide }: Rows,
      out: Rows,
      isFirstStep: boolean,
    ): Promise<void> {
      const wideStride = wide * 8;
      await workspace.dispatch(
        roundVectors,
        { vectors, wideStride, out: narrow, stride, length: count },
        batch(vectorCount, 4 * vectorCount * count),
      );
      await workspace.dispatch(
        symmetricProduct(shape),
        {
          ...matrix,
          bandTiles,
          usedTiles: isFirstStep ? exactTiles : tiles,
          vectors: narrow,
          vectorCount,
          stride,
          partials,
        },
        batch(triangle(bands), entries * entryWork(vectorCount)),
      );
      await workspace.dispatch(
        sumPartials,
        { partials, bands, stride, vectors, vectorCount, ridges, out: out.address, wideStride },
        batch(tiles, 4 * bands * vectorCount * count),
      );
    },

    async precondition(
      vectors: Rows,
      chosen: readonly number[],
      out: Rows,
      isFirstStep: boolean,
    ): Promise<void> {
      const vectorCount = chosen.length;
      const end = isFirstStep ? 0 : count;
      workspace.integers(chosenList, vectorCount).set(chosen);
      await workspace.dispatch(
        applySparse(slots),
        {
          ...sparse,
          end,
          chosen: chosenList,
          vectors: vectors.address,
          wideStride: vectors.stride * 8,
          out: narrow,
          stride,
        },
        batch(vectorCount, vectorCount * end * 8 * slots),
      );
      await workspace.dispatch(
        subtractCoupling(shape),
        { ...matrix, vectors: narrow, vectorCount, stride },
        batch(isFirstStep ? 0 : exactTiles, exactTiles * TILE * end * entryWork(vectorCount)),
      );
      await factor.solve(narrow, vectorCount, stride);
      for (let i = 0; i < vectorCount; i++)
        rowOf(workspace, out, i).set(workspace.floats(precision, narrow + i * stride, count));
    },
  };
}

export function operatorScratchBytes(
  count: number,
  stripBytes: number,
  { precision, slots }: IterationPlan,
): number {
  const element = ELEMENT_BYTES[precision];
  return Math.max(
    matrixScratchBytes(slots, element),
    sparseScratchBytes(stripBytes, element),
    vectorStride(count) * element,
  );
}
