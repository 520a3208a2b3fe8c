import type { Matrix } from "@tabwise/core";
import type { KernelSpec } from "../../backend.js";
import { ELEMENT_BYTES } from "../../generator/scalars.js";
import { VECTOR_BYTES } from "../../generator/vectors.js";
import type { Operator } from "../../solver/operator.js";
import type { IterationPlan } from "../../solver/plans.js";
import { prepareLarge } from "../huge-pages.js";
import { TILE, tileCount, triangle, vectorStride } from "../layout.js";
import { planPacking } from "../pairwise.js";
import type { Rows } from "../products.js";
import { roundVectors, SUMMED_ROWS, sumPartials, widenVectors } from "../routines/conversions.js";
import { sparseScratchBytes } from "../routines/sparse-factor.js";
import { PACKED_TILE_BYTES, STORAGE } from "../routines/stored-tiles.js";
import {
  buildMatrix,
  matrixScratchBytes,
  subtractCoupling,
  symmetricProduct,
} from "../routines/symmetric-product.js";
import type { Dispatch, Workspace } from "../workspace.js";
import { Factor, writeRidges } from "./factor.js";
import { SparseFactor } from "./sparse-factor.js";

// The preconditioner has two levels. The rows are cut into a leading block 1, which is factored exactly, and the
// rest. The sparse factor's trailing block approximates the inverse of the Schur complement, since that is the
// trailing block of the inverse. Then
//   z₂ = G₂₂ᵀG₂₂ · r₂,   z₁ = A₁₁⁻¹ (r₁ - K₁₂ · z₂).
// This is the deflation variant A-DEF2 of Tang, Nabben, Vuik and Erlangga (2009). It acts as a symmetric
// preconditioner once r₁ = 0, which a first step with z₂ = 0 brings about.

/** A product has a task for each pair of bands, and a partial sum for each band. */
export const MAX_BANDS = 16;

/** The preconditioner's ridge stays above the rounding error of its own entries. */
const LEAST_RIDGE = { single: 3e-5, double: 1e-11 } as const;

/** A scattered read from K costs about as much as this many multiply-adds. */
const CACHE_MISS_WORK = 300;

/** A K of more tiles of rows than this outgrows the caches. */
const MOST_CACHED_TILES = 48;

/** The room that the callers' small temporaries need beside the stored tiles. */
export const SPARE_BYTES = 64 * 1024;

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
  const sparse = new SparseFactor(workspace, packing, plan, count, input.blockSize);
  const partials = workspace.reserve(
    Math.max(bands * input.blockSize * stride, sparse.spareBytes(input.blockSize)),
  );

  const scratchBytes = operatorScratchBytes(packing.stripBytes, plan);
  const room = workspace.available(scratchBytes) - SPARE_BYTES;
  const mayRead = pairWork > CACHE_MISS_WORK;
  const snaps = precision === "single" && shape.family === "lpq" && !mayRead && tiles > MOST_CACHED_TILES;
  // With 128-bit vectors, unpacking takes longer than the reading that it saves.
  const isWide = workspace.vectorBytes(symmetricProduct(shape), precision) > VECTOR_BYTES;
  const packs = snaps && (isWide || triangle(tiles) * TILE * TILE * elementBytes > room);
  const tileBytes = packs ? PACKED_TILE_BYTES : TILE * TILE * elementBytes;
  const storedTiles = Math.max(0, Math.min(triangle(tiles), Math.floor(room / tileBytes)));
  const matrix = {
    ...placed,
    tiles,
    exactTiles,
    stored: workspace.reserve(storedTiles * tileBytes),
    storedTiles,
    storage: STORAGE[packs ? "packed" : snaps ? "snapped" : "plain"],
  };
  await prepareLarge(workspace, matrix.stored, storedTiles * tileBytes);
  const entries = triangle(tiles) * TILE * TILE;
  const entryWork = (vectorCount: number): number =>
    2 * vectorCount + 2 + (1 - storedTiles / triangle(tiles)) * pairWork;
  const batch = (tasks: number, work: number): Dispatch => ({ precision, tasks, work, scratchBytes });

  await workspace.dispatch(
    buildMatrix(shape, slots),
    { ...matrix, neighbours: sparse.neighbours },
    batch(tiles, entries * pairWork),
  );
  await sparse.build({ ...matrix, ridges: safeRidges, mayRead: Number(mayRead) });

  // Every other product goes through K backwards, and so starts with what is still in the cache.
  let isBackwards = false;

  return {
    async multiply(
      { address: vectors, count: vectorCount, stride: wide }: Rows,
      out: Rows,
      isFirstStep: boolean,
    ): Promise<void> {
      const wideStride = wide * 8;
      isBackwards = !isBackwards;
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
          lastTask: isBackwards ? triangle(bands) - 1 : 0,
        },
        batch(triangle(bands), entries * entryWork(vectorCount)),
      );
      await workspace.dispatch(
        sumPartials,
        {
          partials,
          bands,
          stride,
          vectors,
          vectorCount,
          ridges,
          out: out.address,
          wideStride,
          length: tiles * TILE,
        },
        batch(vectorCount * Math.ceil(count / SUMMED_ROWS), 4 * bands * vectorCount * count),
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
      await sparse.apply(vectors, chosen, isFirstStep, { out: narrow, stride, spare: partials });
      await workspace.dispatch(
        subtractCoupling(shape),
        { ...matrix, vectors: narrow, vectorCount, stride },
        batch(isFirstStep ? 0 : exactTiles, exactTiles * TILE * end * entryWork(vectorCount)),
      );
      await factor.solve(narrow, vectorCount, stride);
      await workspace.dispatch(
        widenVectors,
        { vectors: narrow, stride, out: out.address, wideStride: out.stride * 8, length: count },
        batch(vectorCount, vectorCount * count),
      );
    },
  };
}

export function operatorScratchBytes(stripBytes: number, { precision, slots }: IterationPlan): number {
  const element = ELEMENT_BYTES[precision];
  return Math.max(matrixScratchBytes(element), sparseScratchBytes(stripBytes, slots, element));
}
