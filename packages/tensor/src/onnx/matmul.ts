import type { Matrix, RunOptions } from "@tabwise/core";
import { zeros } from "@tabwise/core/toolkit";
import { addScaled } from "../linalg/vectors.js";
import { type Device, kept, matrixTensor } from "./device.js";
import { matmulProgram } from "./graphs/programs.js";

/** The most bytes of one factor in one run. Copying them to the runtime holds the event loop for a few milliseconds. */
const LARGEST_FACTOR = 2 ** 24;

function block({ data, columns }: Matrix, top: number, bottom: number, left: number, right: number): Matrix {
  const part = zeros(bottom - top, right - left);
  for (let row = top; row < bottom; row++)
    part.data.set(data.subarray(row * columns + left, row * columns + right), (row - top) * part.columns);
  return part;
}

/** Cuts the longest of the three sizes in two until the factors and the result of a piece fit the budget. */
export async function multiplyInPieces(
  device: Device,
  a: Matrix,
  b: Matrix,
  { signal }: RunOptions,
): Promise<Matrix> {
  const product = zeros(a.rows, b.columns);
  signal?.throwIfAborted();
  if (a.columns === 0 || product.data.length === 0) return product;
  const sizes = [a.rows, a.columns, b.columns];
  const bytesOf = ([rows, inner, columns]: number[]): number =>
    8 * Math.max(rows * inner, inner * columns, rows * columns);
  const limit = Math.max(8, Math.min(LARGEST_FACTOR, device.budget / 4));
  while (bytesOf(sizes) > limit) {
    const longest = sizes.indexOf(Math.max(...sizes));
    sizes[longest] = Math.ceil(sizes[longest] / 2);
  }
  const [height, depth, width] = sizes;
  for (let left = 0; left < b.columns; left += width) {
    const right = Math.min(b.columns, left + width);
    for (let front = 0; front < a.columns; front += depth) {
      const back = Math.min(a.columns, front + depth);
      const second = matrixTensor(block(b, front, back, left, right));
      const shared = height < a.rows ? kept(second) : second;
      for (let top = 0; top < a.rows; top += height) {
        const first = block(a, top, Math.min(a.rows, top + height), front, back);
        const feeds = { a: matrixTensor(first), b: shared };
        const { result } = await device.run(matmulProgram, feeds, { signal, bytes: 4 * bytesOf(sizes) });
        for (let row = 0; row < first.rows; row++)
          addScaled(
            product.data,
            (top + row) * b.columns + left,
            1,
            result,
            row * (right - left),
            right - left,
          );
      }
    }
  }
  return product;
}
