import type { Matrix } from "@tabwise/core";
import { rowRange, zeros } from "@tabwise/core/toolkit";
import { copyRun } from "../linalg/vectors.js";
import { DEPTH_STEP, roundUp, TILE } from "./layout.js";
import { multiplyTransposed, PRODUCT_BLOCKS } from "./routines/dense.js";
import type { Workspace } from "./workspace.js";

/** The left operand and the result pass through the workspace in pieces of about this size. */
const PIECE_BYTES = 4 * 2 ** 20;

/** Float64 rows in the workspace, zero from their length up to their stride. */
export interface Rows {
  readonly address: number;
  readonly count: number;
  readonly length: number;
  /** In elements. */
  readonly stride: number;
}

/** From this many rows of b, a product gains more from wide vectors than it loses by transposing b. */
const LEAST_PANEL_ROWS = 40;

const paddedCount = (count: number): number => roundUp(count, count < LEAST_PANEL_ROWS ? 4 : 8);

const strideFor = (length: number): number => roundUp(length, DEPTH_STEP) | DEPTH_STEP;

export function rowsBytes(count: number, length: number, stride = strideFor(length)): number {
  return paddedCount(count) * stride * 8;
}

export function allocateRows(
  workspace: Workspace,
  count: number,
  length: number,
  stride = strideFor(length),
): Rows {
  return { address: workspace.allocate(rowsBytes(count, length, stride)), count, length, stride };
}

/** A view, good until the next allocation. */
export function rowOf(workspace: Workspace, { address, stride, length }: Rows, row: number): Float64Array {
  return workspace.doubles(address + row * stride * 8, length);
}

export function readRows(
  workspace: Workspace,
  rows: Rows,
  into: Matrix = zeros(rows.count, rows.length),
): Matrix {
  const source = workspace.doubles(rows.address, rows.count * rows.stride);
  const { count, length, stride } = rows;
  for (let i = 0; i < count; i++) copyRun(into.data, i * length, source, i * stride, length);
  return into;
}

function writeRows(workspace: Workspace, { data, rows, columns }: Matrix, transposed: boolean): Rows {
  const written = transposed
    ? allocateRows(workspace, columns, rows)
    : allocateRows(workspace, rows, columns);
  const target = workspace.doubles(written.address, written.count * written.stride);
  const { stride } = written;
  for (let i = 0; i < rows; i++) {
    if (transposed) for (let j = 0; j < columns; j++) target[j * stride + i] = data[i * columns + j];
    else copyRun(target, i * stride, data, i * columns, columns);
  }
  return written;
}

/** Work that the caller knows to be needless. */
interface Skips {
  /** Only the lower triangle of the result will be read. */
  readonly lowerOnly?: boolean;
  /** The second operand is 0 below its diagonal. */
  readonly upperB?: boolean;
}

/** out += a · bᵀ. */
export function addProducts(
  workspace: Workspace,
  out: Rows,
  a: Rows,
  b: Rows,
  { lowerOnly = false, upperB = false }: Skips = {},
): Promise<void> {
  // It depends on b alone, so a row of a gets the same result in any company.
  const method = b.count < LEAST_PANEL_ROWS ? "dots" : "panels";
  const block = PRODUCT_BLOCKS[method];
  const bRows = paddedCount(b.count);
  const depth = roundUp(a.length, DEPTH_STEP);
  const tasks = Math.ceil(a.count / block.aRows) * Math.ceil(bRows / block.bRows);
  return workspace.dispatch(
    multiplyTransposed(method),
    {
      ...{
        out: out.address,
        outStride: out.stride * 8,
        depth,
        lowerOnly: Number(lowerOnly),
        upperB: Number(upperB),
      },
      ...{ a: a.address, aStride: a.stride * 8, aRows: a.count, b: b.address, bStride: b.stride * 8, bRows },
    },
    {
      precision: "double",
      tasks,
      work: 2 * a.count * bRows * depth,
      scratchBytes: method === "panels" ? TILE * TILE * 8 : 0,
    },
  );
}

/** a · bᵀ, on the host. */
export function innerProducts(
  workspace: Workspace,
  a: Rows,
  b: Rows,
  into?: Matrix,
  skips?: Skips,
): Promise<Matrix> {
  return workspace.scope(async () => {
    const out = allocateRows(workspace, a.count, b.count);
    await addProducts(workspace, out, a, b, skips);
    return readRows(workspace, out, into);
  });
}

function isLowerTriangular({ data, rows, columns }: Matrix): boolean {
  for (let i = 0; i < rows; i++) {
    for (let j = i + 1; j < columns; j++) if (data[i * columns + j] !== 0) return false;
  }
  return true;
}

export async function matmul(workspace: Workspace, a: Matrix, b: Matrix): Promise<Matrix> {
  const right = writeRows(workspace, b, true);
  const upperB = isLowerTriangular(b);
  const result = zeros(a.rows, b.columns);
  const rowBytes = 8 * (strideFor(a.columns) + strideFor(b.columns));
  const step = Math.max(4, Math.floor(Math.min(PIECE_BYTES, workspace.available() / 2) / rowBytes));
  for (let start = 0; start < a.rows; start += step) {
    const end = Math.min(a.rows, start + step);
    await workspace.scope(() =>
      innerProducts(
        workspace,
        writeRows(workspace, rowRange(a, start, end), false),
        right,
        rowRange(result, start, end),
        { upperB },
      ),
    );
  }
  return result;
}
