import { type Matrix, type RunOptions, TabwiseError } from "@tabwise/core";
import { describeBytes, rowRange, zeros } from "@tabwise/core/toolkit";
import type { Expansion, KernelSpec, OuterProductOptions } from "../backend.js";
import { finishOuterProduct } from "../job-steps.js";
import { coordinateCount, expandCategories } from "../kernel-spec.js";
import { addScaled } from "../linalg/vectors.js";
import { type Device, ENTRY_BYTES, kept, matrixTensor, sizeTensor, tileRowsFor } from "./device.js";
import { type KernelForm, planKernel } from "./graphs/kernel-form.js";
import { type Operation, operationProgram } from "./graphs/programs.js";
import type { Feeds } from "./runtime.js";

// The host cuts the points into batches, one run each, and the graph cuts a batch into tiles.

/** Between two runs, progress is reported and other jobs get their turn. */
const TILES_IN_A_BATCH = 16;
/** A run holds the points and the results in a few forms at once: as given, placed, padded and stacked. */
const COPIES = 6;

/** Centres, and perhaps their weights, as the programs take them. */
export interface Centres {
  readonly kernel: KernelSpec;
  readonly form: KernelForm;
  readonly feeds: Feeds;
  readonly count: number;
  readonly outputs: number;
}

export function packCentres(
  f: Omit<Expansion, "weights"> & { readonly weights?: Matrix },
  result?: KernelForm["result"],
): Centres {
  const { kernel, weights, precision = "single" } = f;
  const centres = expandCategories(kernel, f.centres);
  const { form, numbers } = planKernel(kernel, centres, precision, result);
  const feeds = {
    ...numbers,
    centres: kept(matrixTensor(centres)),
    ...(weights && { weights: kept(matrixTensor(weights)) }),
  };
  return { kernel, form, feeds, count: centres.rows, outputs: weights?.columns ?? 0 };
}

/** Frozen expansions stay with the runtime, so that predicting one row does not send the centres again. */
const frozen = new WeakMap<Expansion, Centres>();

export function packExpansion(f: Expansion): Centres {
  const packed = frozen.get(f) ?? packCentres(f);
  if (f.frozen) frozen.set(f, packed);
  return packed;
}

/** What a run needs however few its points: the centres, and a tile of one row. */
export const centreBytes = (count: number, coordinates: number, outputs: number): number =>
  count * (8 * COPIES * (coordinates + 2) + 8 * outputs + ENTRY_BYTES);

export function demandRoom({ budget }: Device, bytes: number, work: string): void {
  if (bytes <= budget) return;
  throw new TabwiseError(
    "MEMORY_BUDGET",
    `${work} needs at least ${describeBytes(bytes)} of memory, but the budget is ${describeBytes(budget)}. You can raise memoryBudget, or fit fewer rows at once (maxLeafSize).`,
  );
}

const STAGES: Readonly<Record<Operation, string>> = {
  pairs: "kernel",
  product: "predict",
  gradients: "gradients",
  outerProduct: "gradients",
  squares: "gradients",
};

/** The numbers that one point gives rise to. */
function widthOf(operation: Operation, { count, outputs }: Centres, coordinates: number): number {
  if (operation === "pairs") return count;
  return operation === "product" ? outputs : outputs * coordinates;
}

async function inBatches(
  device: Device,
  operation: Operation,
  centres: Centres,
  points: Matrix,
  run: RunOptions,
  consume: (results: Record<string, Float64Array>, start: number) => void,
): Promise<void> {
  const { kernel, form, count, outputs } = centres;
  const coordinates = coordinateCount(kernel, points.columns);
  const width = widthOf(operation, centres, coordinates);
  run.signal?.throwIfAborted();
  if (points.rows === 0 || count === 0 || width === 0) return;
  const fixedBytes =
    centreBytes(count, coordinates, outputs) + (operation === "outerProduct" ? 16 * coordinates ** 2 : 0);
  const pointBytes = 8 * COPIES * (coordinates + width);
  demandRoom(device, fixedBytes + pointBytes, `A kernel of ${count} centres and ${coordinates} columns`);
  const room = (device.budget - fixedBytes) / 2;
  const tileRows = Math.max(1, Math.min(tileRowsFor(device, count), Math.floor(room / ENTRY_BYTES / count)));
  const step = Math.max(1, Math.min(TILES_IN_A_BATCH * tileRows, Math.floor(room / 4 / pointBytes)));
  const program = operationProgram(operation, form);
  for (let start = 0; start < points.rows; start += step) {
    const batch = expandCategories(kernel, rowRange(points, start, Math.min(points.rows, start + step)));
    const feeds = { ...centres.feeds, points: matrixTensor(batch), tileRows: sizeTensor(tileRows) };
    const bytes =
      fixedBytes + batch.rows * pointBytes + (Math.min(tileRows, batch.rows) - 1) * count * ENTRY_BYTES;
    consume(await device.run(program, feeds, { signal: run.signal, bytes }), start);
    run.onProgress?.({ stage: STAGES[operation], fraction: (start + batch.rows) / points.rows });
  }
}

/** One row for each point; for gradients, one for each point and output. */
export async function evaluate(
  device: Device,
  operation: "pairs" | "product" | "gradients",
  centres: Centres,
  points: Matrix,
  run: RunOptions,
): Promise<Matrix> {
  const coordinates = coordinateCount(centres.kernel, points.columns);
  const width = widthOf(operation, centres, coordinates);
  const values =
    operation === "gradients" ? zeros(points.rows * centres.outputs, coordinates) : zeros(points.rows, width);
  await inBatches(device, operation, centres, points, run, ({ result }, start) =>
    values.data.set(result, start * width),
  );
  return values;
}

export async function outerProduct(
  device: Device,
  centres: Centres,
  points: Matrix,
  options: OuterProductOptions,
): Promise<Matrix> {
  const { diagonal = false, centred = false } = options;
  const width = coordinateCount(centres.kernel, points.columns);
  const total = zeros(diagonal ? 1 : width, width);
  const totalSums = new Float64Array(width);
  await inBatches(
    device,
    diagonal ? "squares" : "outerProduct",
    centres,
    points,
    options,
    ({ result, sums }) => {
      addScaled(total.data, 0, 1, result, 0, result.length);
      addScaled(totalSums, 0, 1, sums, 0, width);
    },
  );
  const count = points.rows * centres.outputs;
  return finishOuterProduct(total, centred ? { sums: totalSums, count } : undefined);
}
