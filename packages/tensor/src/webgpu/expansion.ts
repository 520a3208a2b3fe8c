import { Matrix } from "@tabwise/core";
import { breathe, rowRange, transpose, zeros } from "@tabwise/core/toolkit";
import type { Expansion, OuterProductOptions } from "../backend.js";
import { matmul } from "../cpu/products.js";
import type { Workspace } from "../cpu/workspace.js";
import { finishOuterProduct } from "../job-steps.js";
import { coordinateCount } from "../kernel-spec.js";
import { unitOf } from "../linalg/vectors.js";
import { DeviceKernel, type Points } from "./kernel.js";
import { addBlock, groupsOf, panelSide, type Range, rangesOf } from "./panels.js";
import { addProduct } from "./products.js";
import type { Session } from "./session.js";
import { gradientShader, TERMS } from "./shaders/pairs.js";
import { TILE } from "./shaders/shader.js";

/** The host converts at most this many numbers of the gradients at a time. */
const GRADIENTS_AT_ONCE = 2 ** 21;

interface Packed {
  readonly kernel: DeviceKernel;
  readonly centres: Float32Array<ArrayBuffer>;
  /** The weights are divided by this, so that any of them fit float32. */
  readonly unit: number;
}

/** Kept on the host: the garbage collector cannot see when a device is short of memory. */
const images = new WeakMap<Expansion, Packed>();

async function pack(f: Expansion, signal?: AbortSignal): Promise<Packed> {
  const kernel = new DeviceKernel(f.kernel, f.centres);
  const centres = new Float32Array(f.centres.rows * kernel.stride);
  for (const { start, count } of rangesOf(f.centres.rows, 256)) {
    await breathe(signal);
    centres.set(kernel.pack(rowRange(f.centres, start, start + count)), start * kernel.stride);
  }
  const packed = { kernel, centres, unit: unitOf(f.weights.data) };
  if (f.frozen) images.set(f, packed);
  return packed;
}

function packWeights(weights: Matrix, rows: Range, outputs: Range, unit: number): Float32Array<ArrayBuffer> {
  const stride = 4 * groupsOf(outputs.count);
  const packed = new Float32Array(rows.count * stride);
  for (let i = 0; i < rows.count; i++) {
    const first = (rows.start + i) * weights.columns + outputs.start;
    for (let j = 0; j < outputs.count; j++) packed[i * stride + j] = weights.data[first + j] / unit;
  }
  return packed;
}

/** The device's sums for some points and outputs. Each point has `stride` rows, of which the outputs' come first. */
interface Block {
  readonly rows: Range;
  readonly outputs: Range;
  readonly stride: number;
  readonly sums: Float32Array;
  /** What the sums must be multiplied by. */
  readonly factor: number;
}

/** Sums f's values or its gradients over the centres, block by block. Only one panel of K exists at a time. */
async function stream(
  session: Session,
  f: Expansion,
  points: Matrix,
  stage: "predict" | "gradients",
  consume: (block: Block) => unknown,
): Promise<void> {
  const { kernel, centres, unit } = images.get(f) ?? (await pack(f, session.run.signal));
  const { width, stride, term, termPower } = kernel;
  const side = panelSide(session.blockBytes, width);
  const panels = rangesOf(f.centres.rows, side).map(({ start, count }) => ({
    start,
    count,
    buffer: session.upload(centres.subarray(start * stride, (start + count) * stride)),
  }));
  const isGradient = stage === "gradients";
  const factor = isGradient ? unit * kernel.gradientFactor : unit;

  for (const outputs of rangesOf(f.weights.columns, TILE)) {
    const groups = groupsOf(outputs.count);
    const perPoint = 4 * groups * (isGradient ? width : 1);
    const affordable = Math.floor(Math.min(session.blockBytes / 4, GRADIENTS_AT_ONCE) / perPoint);
    const step = Math.max(1, Math.min(side, points.rows, affordable));
    await session.scope(async () => {
      const weights = panels.map((rows) => session.upload(packWeights(f.weights, rows, outputs, unit)));
      const sizes = [stride, Math.min(side, f.centres.rows), perPoint];
      const [queryBuffer, pairs, out] = sizes.map((size) => session.allocate(4 * step * size));

      function add(queries: Points, panel: Points, ownWeights: GPUBuffer): Promise<void> {
        const shape = { rows: queries.count, columns: panel.count };
        if (!isGradient) return addProduct(session, out, { buffer: pairs, ...shape }, ownWeights, { groups });
        return session.dispatch(
          gradientShader(term),
          { ...shape, width, groups, termPower },
          {
            buffers: [queries.buffer, panel.buffer, pairs, ownWeights, out],
            grid: [Math.ceil(width / 8), Math.ceil(queries.count / TILE), groups],
            work: 8 * TILE * panel.count * (TERMS[term].work + 5),
          },
        );
      }

      for (const rows of rangesOf(points.rows, step)) {
        const queries = await kernel.place(session, points, rows, queryBuffer);
        session.clear([out]);
        for (const [i, panel] of panels.entries()) {
          await kernel.fill(session, isGradient ? "slope" : "kernel", queries, panel, pairs);
          await add(queries, panel, weights[i]);
        }
        const sums = new Float32Array(await session.read([out], [4 * rows.count * perPoint]));
        await consume({ rows, outputs, stride: 4 * groups, sums, factor });
        const done = outputs.start + (outputs.count * (rows.start + rows.count)) / points.rows;
        session.run.onProgress?.({ stage, fraction: done / f.weights.columns });
      }
    });
  }
}

export async function evaluate(session: Session, f: Expansion, points: Matrix): Promise<Matrix> {
  const result = zeros(points.rows, f.weights.columns);
  await stream(session, f, points, "predict", ({ rows, outputs, stride, sums, factor }) =>
    addBlock(result, rows, outputs, (i, j) => sums[i * stride + j] * factor),
  );
  return result;
}

/** Streams blocks whose rows each hold one point's gradients, output after output. */
async function streamGradients(
  session: Session,
  f: Expansion,
  points: Matrix,
  consume: (gradients: Matrix, rows: Range, outputs: Range) => unknown,
): Promise<void> {
  const width = coordinateCount(f.kernel, points.columns);
  if (width === 0) return;
  await stream(session, f, points, "gradients", ({ rows, outputs, stride, sums, factor }) => {
    const gradients = zeros(rows.count, outputs.count * width);
    const whole = [gradients.rows, gradients.columns].map((count) => ({ start: 0, count }));
    addBlock(gradients, whole[0], whole[1], (i, j) => sums[i * stride * width + j] * factor);
    return consume(gradients, rows, outputs);
  });
}

export async function gradientsAt(session: Session, f: Expansion, points: Matrix): Promise<Matrix> {
  const width = coordinateCount(f.kernel, points.columns);
  const result = zeros(points.rows * f.weights.columns, width);
  await streamGradients(session, f, points, (gradients, rows, outputs) => {
    for (let i = 0; i < rows.count; i++)
      result.data.set(gradients.row(i), ((rows.start + i) * f.weights.columns + outputs.start) * width);
  });
  return result;
}

/** The gradients are squared on the host: in float32 the result would not stay positive semi-definite. */
export async function outerProductAt(
  session: Session,
  workspace: Workspace,
  f: Expansion,
  points: Matrix,
  { diagonal = false, centred = false }: OuterProductOptions,
): Promise<Matrix> {
  const width = coordinateCount(f.kernel, points.columns);
  const sums = new Float64Array(width);
  const result = zeros(diagonal ? 1 : width, width);
  const { data } = result;
  await streamGradients(session, f, points, async ({ data: values }) => {
    for (let i = 0; centred && i < values.length; i++) sums[i % width] += values[i];
    for (let i = 0; diagonal && i < values.length; i++) data[i % width] += values[i] ** 2;
    if (diagonal) return;
    const gradients = new Matrix(values, values.length / width, width);
    const products = (await workspace.scope(() => matmul(workspace, transpose(gradients), gradients))).data;
    for (let i = 0; i < data.length; i++) data[i] += products[i];
  });
  return finishOuterProduct(result, centred ? { sums, count: points.rows * f.weights.columns } : undefined);
}
