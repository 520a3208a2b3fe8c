import { Matrix } from "@tabwise/core";
import { transpose } from "@tabwise/core/toolkit";
import { type Code, type Routine, routine, times } from "../generator/code.js";
import { laneSums } from "../generator/math.js";
import type { Int } from "../generator/scalars.js";
import { VECTOR_BYTES } from "../generator/vectors.js";
import { scratchModule } from "../generator/wasm/scratch-module.js";
import { rowProducts } from "./row-products.js";

/** A large float64 matrix X times a few vectors. The vectors lie one after another, and so do their results. */
export interface DenseProducts {
  /** Writes X·w for each of `count` vectors w. */
  multiply(X: Matrix, vectors: Float64Array, count: number, target: Float64Array): void;
  /** Writes Xᵀ·r for each of `count` vectors r. */
  multiplyTransposed(X: Matrix, vectors: Float64Array, count: number, target: Float64Array): void;
}

/** For engines without WebAssembly SIMD, and pages whose security policy forbids it. */
export const plainProducts: DenseProducts = {
  multiply(X, vectors, count, target): void {
    rowProducts(new Matrix(vectors.subarray(0, count * X.columns), count, X.columns), X, target);
  },
  multiplyTransposed(X, vectors, count, target): void {
    plainProducts.multiply(transpose(X), vectors, count, target);
  },
};

// X streams through one block that stays in cache. The memory holds a vector as long as a row for each of `count`
// (the "wide" ones), then one as long as the block for each (the "tall" ones), then the block.
const DOUBLE = 8;
const BLOCK_CELLS = 16_384;
const MOST_BLOCK_ROWS = 1024;
const TILE_ROWS = 4;

const PARAMETERS = ["count", "rows", "rowBytes", "wideBytes", "tall", "block"] as const;
type Sizes = Readonly<Record<(typeof PARAMETERS)[number], Int>>;

/** The addresses of four rows of the block, and of one or two vectors of each kind at those rows. */
interface Tile {
  readonly rows: readonly Int[];
  readonly wides: readonly Int[];
  readonly talls: readonly Int[];
}

function tiledRoutine(name: string, body: (code: Code, tile: Tile, sizes: Sizes) => void): Routine {
  return routine(name, PARAMETERS, (code, sizes) => {
    const { count, rows, rowBytes, wideBytes, tall, block } = sizes;
    code.for(0, rows, TILE_ROWS, (row) => {
      const starts = times(TILE_ROWS, (i) => code.let(block.step(row.add(i), rowBytes)));
      const visit = (first: Int, width: number): void => {
        const wides = times(width, (k) => code.let(first.add(k).mul(wideBytes)));
        const talls = times(width, (k) => code.let(code.at(tall, first.add(k).mul(rows).add(row))));
        body(code, { rows: starts, wides, talls }, sizes);
      };
      code.for(0, count.sub(1), 2, (first) => visit(first, 2));
      code.when(count.and(1), () => visit(count.sub(1), 1));
    });
  });
}

function writeTalls(code: Code, { rows, wides, talls }: Tile, { wideBytes }: Sizes): void {
  const { lanes } = code;
  const sums = wides.map(() => rows.map(() => code.let(lanes.of(0))));
  code.for(0, wideBytes, VECTOR_BYTES, (offset) => {
    const weights = wides.map((wide) => code.let(lanes.load(wide.add(offset))));
    for (const [i, row] of rows.entries()) {
      const cells = code.let(lanes.load(row.add(offset)));
      for (const [k, weight] of weights.entries()) code.set(sums[k][i], cells.mulAdd(weight, sums[k][i]));
    }
  });
  for (const [k, tall] of talls.entries()) {
    code.store(tall, laneSums(code, sums[k].slice(0, 2)));
    code.store(tall, laneSums(code, sums[k].slice(2)), VECTOR_BYTES);
  }
}

function addToWides(code: Code, { rows, wides, talls }: Tile, { wideBytes }: Sizes): void {
  const { lanes } = code;
  const factors = talls.map((tall) => rows.map((_, i) => code.let(lanes.broadcast(tall, i * DOUBLE))));
  code.for(0, wideBytes, VECTOR_BYTES, (offset) => {
    const cells = rows.map((row) => code.let(lanes.load(row.add(offset))));
    for (const [k, wide] of wides.entries()) {
      const [a, b, c, d] = cells.map((cell, i) => cell.mul(factors[k][i]));
      const address = code.let(wide.add(offset));
      code.store(address, lanes.load(address).add(a.add(b).add(c.add(d))));
    }
  });
}

/** Throws where WebAssembly SIMD cannot run. */
export function createSimdProducts(): DenseProducts {
  const routines = {
    forward: tiledRoutine("forward", writeTalls),
    backward: tiledRoutine("backward", addToWides),
  };
  const reserve = scratchModule(routines, "double");

  /** Zeros pad the rows to whole tiles. With an odd width, a row's last load takes in one more cell, against a padded weight. */
  function stream(
    direction: keyof typeof routines,
    X: Matrix,
    vectors: Float64Array,
    count: number,
    target: Float64Array,
  ): void {
    const { data, rows, columns } = X;
    const wide = columns + (columns % 2);
    const step = TILE_ROWS * Math.ceil(Math.min(MOST_BLOCK_ROWS, BLOCK_CELLS / columns) / TILE_ROWS);
    const tall = count * wide;
    const block = tall + count * step;
    const size = block + step * columns + 1;
    const { run, cells } = reserve(size);
    cells.fill(0, 0, block);
    const isForward = direction === "forward";
    for (let k = 0; isForward && k < count; k++)
      cells.set(vectors.subarray(k * columns, (k + 1) * columns), k * wide);
    for (let start = 0; start < rows; start += step) {
      const length = Math.min(step, rows - start);
      const padded = TILE_ROWS * Math.ceil(length / TILE_ROWS);
      cells.set(data.subarray(start * columns, (start + length) * columns), block);
      cells.fill(0, block + length * columns, block + padded * columns + 1);
      for (let k = 0; !isForward && k < count; k++) {
        cells.set(vectors.subarray(k * rows + start, k * rows + start + length), tall + k * padded);
      }
      run[direction](count, padded, DOUBLE * columns, DOUBLE * wide, DOUBLE * tall, DOUBLE * block);
      for (let k = 0; isForward && k < count; k++) {
        target.set(cells.subarray(tall + k * padded, tall + k * padded + length), k * rows + start);
      }
    }
    for (let k = 0; !isForward && k < count; k++)
      target.set(cells.subarray(k * wide, k * wide + columns), k * columns);
  }

  return {
    multiply: (...operands) => stream("forward", ...operands),
    multiplyTransposed: (...operands) => stream("backward", ...operands),
  };
}

let chosen: DenseProducts | undefined;

/** The fastest products that this engine runs. A NaN in X may also spoil the row before it. The module is built on first use. */
export function denseProducts(): DenseProducts {
  try {
    chosen ??= createSimdProducts();
  } catch {
    chosen = plainProducts;
  }
  return chosen;
}
