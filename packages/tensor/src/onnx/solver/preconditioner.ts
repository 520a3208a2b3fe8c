import { Matrix, Rng } from "@tabwise/core";
import { breathe, takeRows, transpose, zeros } from "@tabwise/core/toolkit";
import type { KernelSpec } from "../../backend.js";
import { whitening } from "../../linalg/cholesky.js";
import { evaluate, packCentres } from "../batches.js";
import { type Device, kept, matrixTensor } from "../device.js";
import type { Graph, Value } from "../format/graph.js";
import { formKey, type KernelForm } from "../graphs/kernel-form.js";
import { KernelGraph, type KernelNumbers, kernelInputs } from "../graphs/kernel-graph.js";
import { arrayInput, program, sizeInput } from "../graphs/programs.js";
import { mapRows } from "../graphs/tiles.js";
import type { Feeds } from "../runtime.js";

// K + Λ ≈ FFᵀ + B, where FFᵀ is the Nyström approximation from some landmarks, and B is what that leaves within
// each block of nearby rows: the PITC approximation of Quiñonero-Candela and Rasmussen (2005). With RᵀR = B⁻¹,
// W = RF and SᵀS = (I + WᵀW)⁻¹, its inverse is Rᵀ(I - WSᵀSWᵀ)R. The device does all that grows with the rows times
// the landmarks. The host factors the small matrices, since ONNX has no Cholesky.

export const BLOCK_ROWS = 64;
/** A landmark is left out if the others explain all but this much of it. */
const DEPENDENT = 1e-7;
/** The preconditioner's ridge stays above the rounding error of its own entries. */
const LEAST_RIDGE = 1e-7;

const inBlocks = (matrix: Value): Value =>
  matrix.reshape([matrix.size(0).div(BLOCK_ROWS), BLOCK_ROWS, matrix.size(1)]);
const inRows = (blocks: Value): Value => blocks.apply("Flatten", [], { axis: 2 });

/** The inputs that every stage has. */
export interface SystemInputs {
  readonly graph: Graph;
  readonly form: KernelForm;
  readonly numbers: KernelNumbers;
  /** Whole blocks of them. */
  readonly points: Value;
}

export const systemInputs = (graph: Graph, form: KernelForm): SystemInputs => ({
  graph,
  form,
  numbers: kernelInputs(graph),
  points: arrayInput(graph, "points"),
});

/** F, and the blocks of K - FFᵀ. They cancel, so they are float64 whatever K is. */
function emitNystrom({ graph, form, numbers, points }: SystemInputs): { factor: Value; remainders: Value } {
  const kernel = new KernelGraph({ ...form, precision: "double" }, numbers);
  const placed = kernel.place(points);
  const landmarks = kernel.columns(kernel.place(arrayInput(graph, "landmarks")));
  const whitener = arrayInput(graph, "whitener");
  const tileRows = sizeInput(graph, "factorTileRows");
  const factor = inBlocks(
    mapRows(placed, tileRows, (tile) => kernel.values(tile, landmarks).matmul(whitener)),
  );
  const blocks = inBlocks(placed);
  const exact = kernel.values(blocks, kernel.columns(blocks, 3));
  return { factor, remainders: exact.sub(factor.matmul(factor.transpose(0, 2, 1))) };
}

function emitScaledFactor(inputs: SystemInputs): { roots: Value; scaled: Value } {
  const roots = arrayInput(inputs.graph, "roots", 3);
  return { roots, scaled: inRows(roots.matmul(emitNystrom(inputs).factor)) };
}

/** Returns the function that emits one application, to a column for each output. */
export function emitPreconditioner(inputs: SystemInputs): (residual: Value) => Value {
  const { roots, scaled } = emitScaledFactor(inputs);
  const rootsTransposed = roots.transpose(0, 2, 1);
  const core = arrayInput(inputs.graph, "core");
  return (residual) => {
    const u = inRows(roots.matmul(inBlocks(residual)));
    const explained = scaled.matmul(core.transposedTimes(core.matmul(scaled.transposedTimes(u))));
    return inRows(rootsTransposed.matmul(inBlocks(u.sub(explained))));
  };
}

export interface PreconditionerJob {
  readonly kernel: KernelSpec;
  readonly form: KernelForm;
  /** With their categories expanded, and without padding. */
  readonly points: Matrix;
  /** In the order of the fed points. */
  readonly ridges: Float64Array;
  readonly landmarks: number;
  /** The kernel's numbers, the ordered points, and the rows of a tile of F. */
  readonly feeds: Feeds;
  readonly bytes: number;
  readonly signal?: AbortSignal;
}

/** R, block by block. Rows of padding get zeros, so the iteration never moves them. */
async function blockRoots(
  remainders: Float64Array,
  ridges: Float64Array,
  signal?: AbortSignal,
): Promise<Float64Array> {
  const roots = new Float64Array(remainders.length);
  for (let first = 0; first < ridges.length; first += BLOCK_ROWS) {
    const size = Math.min(BLOCK_ROWS, ridges.length - first);
    const block = zeros(size, size);
    for (let i = 0; i < size; i++) {
      const from = (first + i) * BLOCK_ROWS;
      block.data.set(remainders.subarray(from, from + size), i * size);
      block.data[i * size + i] += Math.max(ridges[first + i], LEAST_RIDGE);
    }
    const root = await whitening(block, 0);
    for (let i = 0; i < root.rows; i++) roots.set(root.row(i), (first + i) * BLOCK_ROWS);
    await breathe(signal);
  }
  return roots;
}

/** Adds to the job's feeds what `emitPreconditioner` reads. */
export async function buildPreconditioner(device: Device, job: PreconditionerJob): Promise<Feeds> {
  const { points, ridges, signal } = job;
  const form = { ...job.form, precision: "double" } as const;
  // Any landmarks will do, so they are always the same rows.
  const landmarks = takeRows(points, new Rng(0).permutation(points.rows).subarray(0, job.landmarks));
  const centres = packCentres({ kernel: job.kernel, centres: landmarks, precision: "double" });
  const whitener = transpose(
    await whitening(await evaluate(device, "pairs", centres, landmarks, { signal }), DEPENDENT),
  );
  const nystrom = { ...job.feeds, landmarks: centres.feeds.centres, whitener: kept(matrixTensor(whitener)) };

  const stage = async (
    name: string,
    feeds: Feeds,
    emit: (inputs: SystemInputs) => Value,
  ): Promise<Float64Array> => {
    const own = program(`${name}/${formKey(form)}`, (graph) => ({ result: emit(systemInputs(graph, form)) }));
    return (await device.run(own, feeds, job)).result;
  };
  const remainders = await stage("remainders", nystrom, (inputs) => emitNystrom(inputs).remainders);
  const dims = [remainders.length / BLOCK_ROWS ** 2, BLOCK_ROWS, BLOCK_ROWS];
  const blocks = {
    ...nystrom,
    roots: kept({ type: "float64", dims, data: await blockRoots(remainders, ridges, signal) }),
  };

  const gram = await stage("gram", blocks, (inputs) => {
    const { scaled } = emitScaledFactor(inputs);
    return scaled.transposedTimes(scaled);
  });
  const rank = whitener.columns;
  for (let i = 0; i < rank; i++) gram[i * rank + i] += 1;
  return { ...blocks, core: matrixTensor(await whitening(new Matrix(gram, rank, rank), 0)) };
}
