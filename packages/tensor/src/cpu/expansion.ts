import type { Matrix } from "@tabwise/core";
import { rowRange, zeros } from "@tabwise/core/toolkit";
import type { Expansion } from "../backend.js";
import { unitOf } from "../linalg/vectors.js";
import { TILE, tileCount, vectorStride } from "./layout.js";
import type { Packing } from "./packing.js";
import { planPacking } from "./pairwise.js";
import { allocateRows, rowOf } from "./products.js";
import { kernelProduct, productScratchElements } from "./routines/kernel-tiles.js";
import type { Workspace } from "./workspace.js";

const PREDICTION_ROWS = 8192;

/** An expansion in the workspace. */
export interface PlacedExpansion {
  readonly packing: Packing;
  /** The weights were divided by this, so that any of them fit float32. */
  readonly unit: number;
  /** The arguments that the routines have in common. */
  readonly values: Readonly<Record<"kernel" | "centres" | "centreTiles" | "weights" | "outputs", number>>;
}

/** The bytes of the kernel, the centres and the weights, with where the last two start. */
interface Image extends Omit<PlacedExpansion, "values"> {
  readonly bytes: Uint8Array;
  readonly centres: number;
  readonly weights: number;
}

/** Frozen expansions in their packed form, so that predicting one row does not pack the centres again. */
const images = new WeakMap<Expansion, Image>();

export async function placeExpansion(workspace: Workspace, f: Expansion): Promise<PlacedExpansion> {
  const { rows, columns: outputs, data } = f.weights;
  const sizes = { centreTiles: tileCount(rows), outputs };
  const image = images.get(f);
  if (image) {
    const kernel = workspace.place(image.bytes);
    const values = { kernel, centres: kernel + image.centres, weights: kernel + image.weights, ...sizes };
    return { packing: image.packing, unit: image.unit, values };
  }
  const packing = await planPacking(workspace, f.kernel, f.centres, f.precision ?? "single");
  const unit = unitOf(data);
  const kernel = packing.writeKernel(workspace);
  const centres = await packing.writePoints(workspace, f.centres);
  const weightCount = sizes.centreTiles * TILE * outputs;
  const weights = workspace.allocate(weightCount * packing.elementBytes);
  const target = workspace.floats(packing.precision, weights, weightCount);
  for (let row = 0; row < rows; row++) {
    const at = (row - (row % TILE)) * outputs + (row % TILE);
    for (let output = 0; output < outputs; output++)
      target[at + output * TILE] = data[row * outputs + output] / unit;
  }
  if (f.frozen) {
    // `slice` would copy shared memory a byte at a time.
    const bytes = new Uint8Array(weights + target.byteLength - kernel);
    bytes.set(workspace.bytes(kernel, bytes.length));
    images.set(f, { packing, unit, bytes, centres: centres - kernel, weights: weights - kernel });
  }
  return { packing, unit, values: { kernel, centres, weights, ...sizes } };
}

export async function evaluateExpansion(workspace: Workspace, f: Expansion, points: Matrix): Promise<Matrix> {
  const { packing, unit, values } = await placeExpansion(workspace, f);
  const { outputs } = values;
  const result = zeros(points.rows, outputs);
  const tileBytes = packing.pointBytes(TILE) + (outputs + 4) * TILE * 8;
  const step = Math.min(
    PREDICTION_ROWS,
    TILE * Math.max(1, Math.floor(workspace.available() / 2 / tileBytes)),
  );
  for (let start = 0; start < points.rows; start += step) {
    const block = rowRange(points, start, Math.min(points.rows, start + step));
    await workspace.scope(async () => {
      const queries = await packing.writePoints(workspace, block);
      const out = allocateRows(workspace, outputs, block.rows, vectorStride(block.rows));
      await workspace.dispatch(
        kernelProduct(packing.shape),
        { ...values, queries, queryCount: block.rows, out: out.address, outStride: out.stride * 8 },
        {
          precision: packing.precision,
          tasks: tileCount(block.rows),
          work: block.rows * f.centres.rows * (packing.pairWork + outputs),
          scratchBytes: productScratchElements(outputs) * packing.elementBytes,
        },
      );
      for (let output = 0; output < outputs; output++) {
        const sums = rowOf(workspace, out, output);
        for (let row = 0; row < block.rows; row++)
          result.data[(start + row) * outputs + output] = sums[row] * unit;
      }
    });
    workspace.run.onProgress?.({ stage: "predict", fraction: (start + block.rows) / points.rows });
  }
  return result;
}
