import type { Matrix } from "@tabwise/core";
import { breathe, zeros } from "@tabwise/core/toolkit";
import { addBlock, panelSide, type Range, rangesOf } from "./panels.js";
import type { Session } from "./session.js";
import {
  fixedProductShader,
  fromFixedPoint,
  LONGEST_FIXED_SUM,
  productShader,
  toFixedPoint,
} from "./shaders/products.js";

/** A row-major matrix on the device, of which the first `rows` rows count. */
export interface Panel {
  readonly buffer: GPUBuffer;
  readonly rows: number;
  readonly columns: number;
}

interface ProductOptions {
  readonly groups: number;
  readonly transposed?: boolean;
  readonly sign?: 1 | -1;
}

/** out += sign · panel · vectors, in float32. */
export function addProduct(
  session: Session,
  out: GPUBuffer,
  { buffer, rows, columns }: Panel,
  vectors: GPUBuffer,
  { groups, transposed = false, sign = 1 }: ProductOptions,
): Promise<void> {
  const shape = transposed
    ? { rows: columns, inner: rows, rowStep: 1, innerStep: columns }
    : { rows, inner: columns, rowStep: columns, innerStep: 1 };
  return session.dispatch(
    productShader,
    { ...shape, groups, sign },
    { buffers: [buffer, vectors, out], grid: [Math.ceil(shape.rows / 16), groups], work: 256 * shape.inner },
  );
}

/** The host packs at most this many numbers between two turns of the event loop. */
const PACKED_AT_ONCE = 2 ** 19;

/** Vectors in fixed point, each divided by its own largest magnitude. */
interface Fixed {
  readonly buffer: GPUBuffer;
  readonly scales: Float64Array;
}

/** Element k of vector i is `data[i · step + k · innerStep] · factors[k]`. */
async function placeFixed(
  session: Session,
  { data }: Matrix,
  [step, innerStep]: readonly [number, number],
  vectors: Range,
  inner: Range,
  factors: Float64Array,
): Promise<Fixed> {
  await breathe(session.run.signal);
  const scales = new Float64Array(vectors.count);
  const fixed = new Int32Array(2 * vectors.count * inner.count);
  const vector = new Float64Array(inner.count);
  for (let i = 0; i < vectors.count; i++) {
    const first = (vectors.start + i) * step + inner.start * innerStep;
    let largest = 0;
    for (let k = 0; k < inner.count; k++) {
      vector[k] = data[first + k * innerStep] * factors[k];
      largest = Math.max(largest, Math.abs(vector[k]));
    }
    scales[i] = largest;
    for (let k = 0; largest > 0 && k < inner.count; k++)
      toFixedPoint(fixed, i * inner.count + k, vector[k] / largest);
  }
  return { buffer: session.write(session.allocate(fixed.byteLength), fixed), scales };
}

/** The largest magnitude in each of these rows, or 0 where its inverse would overflow. */
function rowScales({ data, columns }: Matrix, { start, count }: Range): Float64Array {
  return new Float64Array(count).map((_, i) => {
    let largest = 0;
    for (let j = 0; j < columns; j++) largest = Math.max(largest, Math.abs(data[(start + i) * columns + j]));
    return largest > 1e-308 ? largest : 0;
  });
}

/** A · B, nearly as accurate as in float64: the points that it gives are later subtracted from each other. */
export async function matmul(session: Session, a: Matrix, b: Matrix): Promise<Matrix> {
  const side = panelSide(session.blockBytes, 0) / 2;
  const longest = Math.max(1, Math.min(side, Math.max(a.rows, b.columns)));
  const depth = Math.floor(Math.min(session.blockBytes / 8, PACKED_AT_ONCE) / longest);
  const result = zeros(a.rows, b.columns);
  for (const inner of rangesOf(b.rows, Math.min(depth, LONGEST_FIXED_SUM))) {
    // B's rows are brought to one size, so that A's columns may be in any units.
    const sizes = rowScales(b, inner);
    const inverses = sizes.map((size) => size && 1 / size);
    for (const columns of rangesOf(b.columns, side)) {
      await session.scope(async () => {
        const right = await placeFixed(session, b, [1, b.columns], columns, inner, inverses);
        for (const rows of rangesOf(a.rows, side)) {
          await session.scope(async () => {
            const left = await placeFixed(session, a, [a.columns, 1], rows, inner, sizes);
            const bytes = 16 * rows.count * columns.count;
            const out = session.allocate(bytes);
            await session.dispatch(
              fixedProductShader,
              { rows: rows.count, columns: columns.count, inner: inner.count },
              {
                buffers: [left.buffer, right.buffer, out],
                grid: [Math.ceil(columns.count / 8), Math.ceil(rows.count / 8)],
                work: 1024 * inner.count,
              },
            );
            const sums = new Int32Array(await session.read([out], [bytes]));
            const entry = (i: number, j: number): number =>
              fromFixedPoint(sums, i * columns.count + j) * right.scales[j] * left.scales[i];
            addBlock(result, rows, columns, entry);
          });
        }
      });
    }
  }
  return result;
}
