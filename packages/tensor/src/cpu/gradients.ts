import type { Matrix } from "@tabwise/core";
import { rowRange, zeros } from "@tabwise/core/toolkit";
import type { Expansion, OuterProductOptions } from "../backend.js";
import { finishOuterProduct, totalOf } from "../job-steps.js";
import { coordinateCount } from "../kernel-spec.js";
import { type PlacedExpansion, placeExpansion } from "./expansion.js";
import { prepareLarge } from "./huge-pages.js";
import { roundUp, STRIP, TILE, tileCount, triangle } from "./layout.js";
import type { Packing } from "./packing.js";
import { addProducts, allocateRows, type Rows, readRows, rowOf, rowsBytes } from "./products.js";
import {
  FEATURE_BYTES,
  FEATURE_FIELDS,
  gradientScratchBytes,
  kernelGradients,
} from "./routines/gradients.js";
import { isEuclidean, sumsOf } from "./routines/kernel-shape.js";
import { fillTriangle } from "./routines/kernel-tiles.js";
import type { Workspace } from "./workspace.js";

const BLOCK_BYTES = 16 * 2 ** 20;

/** Gradients stream through the workspace in blocks of this many points. It depends on neither threads nor budget. */
export function gradientBlockRows(rows: number, coordinates: number, outputs: number): number {
  const tiles = Math.floor(BLOCK_BYTES / (TILE * 8 * Math.max(1, coordinates * outputs)));
  return TILE * Math.min(tileCount(rows), Math.max(2, Math.min(64, tiles - (tiles % 2))));
}

function writeFeatures(
  workspace: Workspace,
  { kernel, firstLines, precision, elementBytes }: Packing,
): number {
  const { categories = [], bandwidth } = kernel;
  const address = workspace.allocate(categories.length * FEATURE_BYTES);
  for (const [feature, { data, rows, columns }] of categories.entries()) {
    const codes = workspace.reserve(data.length * elementBytes);
    workspace.floats(precision, codes, data.length).set(data.map((value) => value / bandwidth));
    const record = { firstLine: firstLines[feature], levels: rows, width: columns, codes };
    for (const [field, offset] of Object.entries(FEATURE_FIELDS)) {
      workspace.integers(address + feature * FEATURE_BYTES + offset, 1)[0] =
        record[field as keyof typeof record];
    }
  }
  return address;
}

/** With fewer columns, a distance is quicker to compute twice than to store. */
const LEAST_COLUMNS_FOR_STORED_SUMS = 48;

/** Computes each distance between the centres once, for both of its ends, if that pays and fits in `room`. */
async function storeSums(
  workspace: Workspace,
  { packing, values }: PlacedExpansion,
  room: number,
): Promise<number | undefined> {
  const { kernel, centres: points, centreTiles: tiles } = values;
  const entries = triangle(tiles) * TILE * TILE;
  const pays = isEuclidean(packing.shape) && packing.numericColumns >= LEAST_COLUMNS_FOR_STORED_SUMS;
  if (!pays || entries * packing.elementBytes > room) return undefined;
  const out = workspace.reserve(entries * packing.elementBytes);
  await prepareLarge(workspace, out, entries * packing.elementBytes);
  await workspace.dispatch(
    fillTriangle(sumsOf(packing.shape)),
    { kernel, points, count: tiles * TILE, out, tiles },
    { precision: packing.precision, tasks: tiles, work: entries * packing.pairWork },
  );
  return out;
}

/** The gradients at the points from `start`. Row j holds coordinate j, output after output, `span` points apart. */
interface GradientBlock {
  readonly gradients: Rows;
  readonly start: number;
  readonly count: number;
  readonly span: number;
}

/** Returns the factor that the blocks' values must be multiplied by. */
async function streamGradients(
  workspace: Workspace,
  f: Expansion,
  points: Matrix,
  consume: (block: GradientBlock) => Promise<void> | void,
): Promise<number> {
  const placed = await placeExpansion(workspace, f);
  const { packing, unit, values } = placed;
  const { coordinates, precision } = packing;
  const { outputs } = values;
  const features = writeFeatures(workspace, packing);
  const step = gradientBlockRows(points.rows, coordinates, outputs);
  const scratchBytes = gradientScratchBytes(packing.stripBytes, outputs, packing.elementBytes);
  const atCentres = points === f.centres;
  const room = workspace.available(scratchBytes) - rowsBytes(coordinates, outputs * step);
  const sums = atCentres ? await storeSums(workspace, placed, room) : undefined;
  for (let start = 0; start < points.rows; start += step) {
    const count = Math.min(step, points.rows - start);
    const span = roundUp(count, STRIP);
    await workspace.scope(async () => {
      const queries = atCentres
        ? values.centres + packing.pointBytes(start)
        : await packing.writePoints(workspace, rowRange(points, start, start + count));
      const gradients = allocateRows(workspace, coordinates, outputs * span);
      const out = { out: gradients.address, outputStride: span * 8, coordinateStride: gradients.stride * 8 };
      await workspace.dispatch(
        kernelGradients(packing.shape),
        { ...values, ...out, features, queries, queryCount: count, sums: sums ?? 0, firstTile: start / TILE },
        {
          precision,
          tasks: tileCount(count),
          work: count * f.centres.rows * (packing.pairWork + outputs * points.columns),
          scratchBytes,
        },
      );
      // The last vector of queries ends in padding.
      for (let coordinate = 0; span > count && coordinate < coordinates; coordinate++) {
        const row = rowOf(workspace, gradients, coordinate);
        for (let output = 0; output < outputs; output++)
          row.fill(0, output * span + count, (output + 1) * span);
      }
      await consume({ gradients, start, count, span });
    });
    workspace.run.onProgress?.({ stage: "gradients", fraction: (start + count) / points.rows });
  }
  return unit * packing.gradientFactor;
}

function scale(matrix: Matrix, factor: number): Matrix {
  for (let i = 0; i < matrix.data.length; i++) matrix.data[i] *= factor;
  return matrix;
}

export async function gradientsAt(workspace: Workspace, f: Expansion, points: Matrix): Promise<Matrix> {
  const outputs = f.weights.columns;
  const result = zeros(points.rows * outputs, coordinateCount(f.kernel, points.columns));
  const factor = await streamGradients(workspace, f, points, ({ gradients, start, count, span }) => {
    for (let coordinate = 0; coordinate < result.columns; coordinate++) {
      const row = rowOf(workspace, gradients, coordinate);
      for (let output = 0; output < outputs; output++) {
        for (let point = 0; point < count; point++) {
          result.data[((start + point) * outputs + output) * result.columns + coordinate] =
            row[output * span + point];
        }
      }
    }
  });
  return scale(result, factor);
}

/** Multiplies each gradient by the root of its point's weight, and returns those roots in the order of a row. */
function weigh(
  workspace: Workspace,
  { gradients, start, count, span }: GradientBlock,
  rowWeights: Float64Array,
): Float64Array {
  const roots = new Float64Array(gradients.length);
  const own = rowWeights.subarray(start, start + count).map(Math.sqrt);
  for (let at = 0; at < roots.length; at += span) roots.set(own, at);
  for (let coordinate = 0; coordinate < gradients.count; coordinate++) {
    const row = rowOf(workspace, gradients, coordinate);
    for (let i = 0; i < row.length; i++) row[i] *= roots[i];
  }
  return roots;
}

export async function outerProductAt(
  workspace: Workspace,
  f: Expansion,
  points: Matrix,
  { diagonal = false, centred = false }: OuterProductOptions,
  rowWeights?: Float64Array,
): Promise<Matrix> {
  const width = coordinateCount(f.kernel, points.columns);
  const sums = new Float64Array(width);
  const squares = zeros(1, width);
  const products = diagonal ? undefined : allocateRows(workspace, width, width);
  const factor = await streamGradients(workspace, f, points, async (block) => {
    const { gradients } = block;
    const roots = rowWeights && weigh(workspace, block, rowWeights);
    if (products) await addProducts(workspace, products, gradients, gradients, { lowerOnly: true });
    for (let coordinate = 0; (diagonal || centred) && coordinate < width; coordinate++) {
      const row = rowOf(workspace, gradients, coordinate);
      let [sum, square] = [0, 0];
      for (let i = 0; i < row.length; i++) {
        sum += roots ? row[i] * roots[i] : row[i];
        square += row[i] * row[i];
      }
      sums[coordinate] += sum;
      squares.data[coordinate] += square;
    }
  });
  const total = rowWeights ? totalOf(rowWeights) : points.rows;
  const centring = centred ? { sums, count: total * f.weights.columns } : undefined;
  return scale(
    finishOuterProduct(products ? readRows(workspace, products) : squares, centring),
    factor * factor,
  );
}
