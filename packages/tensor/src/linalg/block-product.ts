import type { Matrix } from "@tabwise/core";
import { transpose } from "@tabwise/core/toolkit";
import { type Routine, routine, times } from "../generator/code.js";
import { ELEMENT_BYTES, type Precision } from "../generator/scalars.js";
import { VECTOR_BYTES } from "../generator/vectors.js";
import { scratchModule } from "../generator/wasm/scratch-module.js";
import { rowProducts } from "./row-products.js";

/** The options of {@link blockProduct}. */
export interface BlockProductOptions {
  /** Takes Aᵀ in place of A. @defaultValue false */
  readonly transposed?: boolean;
  /** "single" may round the factors and the sums to float32, which is twice as fast. @defaultValue "double" */
  readonly precision?: "single" | "double";
}

type Product = (a: Matrix, b: Matrix, target: Float64Array, transposed: boolean) => void;

const TILE_ROWS = 4;
const TILE_VECTORS = 2;
const TILE_BYTES = TILE_VECTORS * VECTOR_BYTES;

/** For engines without WebAssembly SIMD, and pages whose security policy forbids it. */
export const plainProduct: Product = (a, b, target, transposed) =>
  rowProducts(transposed ? transpose(a) : a, transpose(b), target);

/** The cells past the end of a product that its tiles may read or write. */
export const slackOf = (aColumns: number, bColumns: number): number =>
  TILE_ROWS * (aColumns + bColumns) + TILE_BYTES;

/**
 * Writes A·B at c, where B ends. Nothing is padded: a tile that passes the end of a row spoils the start of the next,
 * which a later tile then writes.
 */
export const productTiles: Routine = /* @__PURE__ */ routine(
  "blockProduct",
  ["a", "rowStep", "depthStep", "b", "c", "rows", "rowBytes"],
  (code, { a, rowStep, depthStep, b, c, rows, rowBytes }) => {
    const { lanes } = code;
    const width = code.let(rowBytes.roundUp(TILE_BYTES));
    code.for(0, width, TILE_BYTES, (fromEnd) => {
      const offset = code.let(width.sub(TILE_BYTES).sub(fromEnd));
      code.for(0, rows, TILE_ROWS, (row) => {
        const starts = times(TILE_ROWS, (i) => code.let(a.step(row.add(i), rowStep)));
        const sums = starts.map(() => times(TILE_VECTORS, () => code.let(lanes.of(0))));
        const along = code.let(0);
        code.for(b.add(offset), c, rowBytes, (at) => {
          const cells = times(TILE_VECTORS, (k) => code.let(lanes.load(at, k * VECTOR_BYTES)));
          for (const [i, start] of starts.entries()) {
            const factor = code.let(lanes.broadcast(start.add(along)));
            for (const [k, sum] of sums[i].entries()) code.set(sum, factor.mulAdd(cells[k], sum));
          }
          code.advance(along, depthStep);
        });
        for (const [i, line] of sums.entries()) {
          const address = code.let(c.step(row.add(i), rowBytes).add(offset));
          for (const [k, sum] of line.entries()) code.store(address, sum, k * VECTOR_BYTES);
        }
      });
    });
  },
);

/** Throws where WebAssembly SIMD cannot run. */
export function createSimdProduct(precision: Precision): Product {
  const reserve = scratchModule({ productTiles }, precision);
  const bytes = ELEMENT_BYTES[precision];
  return (a, b, target, transposed) => {
    const rows = transposed ? a.columns : a.rows;
    const [atB, atC] = [a.data.length, a.data.length + b.data.length];
    const { run, cells } = reserve(atC + rows * b.columns + slackOf(a.columns, b.columns));
    cells.set(a.data);
    cells.set(b.data, atB);
    const [rowStep, depthStep] = transposed ? [bytes, bytes * a.columns] : [bytes * a.columns, bytes];
    run.productTiles(0, rowStep, depthStep, bytes * atB, bytes * atC, rows, bytes * b.columns);
    target.set(cells.subarray(atC, atC + rows * b.columns));
  };
}

const chosen: Partial<Record<Precision, Product>> = {};

/** Writes A·B to the start of `target`, on the calling thread. It is for matrices that fit in the processor's cache. */
export function blockProduct(
  a: Matrix,
  b: Matrix,
  target: Float64Array,
  { transposed = false, precision = "double" }: BlockProductOptions = {},
): void {
  if (b.rows !== (transposed ? a.rows : a.columns)) throw new RangeError("The factors' shapes do not match.");
  try {
    chosen[precision] ??= createSimdProduct(precision);
  } catch {
    chosen[precision] = plainProduct;
  }
  chosen[precision](a, b, target, transposed);
}
