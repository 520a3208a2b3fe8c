import { routine } from "../../generator/code.js";
import { type Int, real } from "../../generator/scalars.js";
import { TILE } from "../layout.js";
import {
  cholesky,
  clear,
  combine,
  copy,
  dots,
  type Mode,
  type RowBlock,
  tileOf,
  tileRowBytes,
  timesTile,
  transposeTile,
} from "./dense.js";

// The Cholesky factor L of K + diag(ridge), or of its leading block. Tiles lie row after row. One below the diagonal
// holds the transpose of its block, and a diagonal one the inverse, which turns every triangular solve into products.

export const FACTOR_SCRATCH_ELEMENTS = 2 * TILE * TILE;

/**
 * Step s finishes tile column s - 1, with one task for each tile below its diagonal. The first task goes on to
 * factor diagonal tile s, so that the next step waits for nothing.
 */
export const factorStep = routine(
  "factorStep",
  ["task", "scratch", "factor", "step", "ridges", "failed"],
  (code, { task, scratch, factor, step, ridges, failed }) => {
    const stride = tileRowBytes(code);
    const row = code.let(step.add(task));
    const tile = (i: Int, j: Int): Int => tileOf(code, factor, i, j);
    const subtractEarlier = (out: Int, column: Int): void =>
      code.for(0, column, 1, (earlier) =>
        code.call(combine("subtract"), {
          ...{ out, outStride: stride, outCount: TILE },
          ...{ factors: tile(column, earlier), factorStride: code.lanes.elementBytes, factorStep: stride },
          ...{ rows: tile(row, earlier), rowStride: stride, rowCount: TILE, width: TILE },
          ...{ ahead: tile(row, earlier.add(1)), aheadEnd: tile(row, earlier.add(2)) },
        }),
      );

    code.when(step, () => {
      const column = code.let(step.sub(1));
      transposeTile(code, scratch, tile(row, column));
      subtractEarlier(scratch, column);
      const [out, inverse] = [row, column].map((index) => ({ address: tile(index, column), stride }));
      timesTile(code, "set", out, inverse, TILE, scratch);
    });
    code.when(task.equals(0), () => {
      const diagonal = code.let(tile(step, step));
      subtractEarlier(diagonal, step);
      // Factoring [A | I] leaves the inverse of the factor on the right.
      clear(code, scratch, FACTOR_SCRATCH_ELEMENTS);
      code.for(0, TILE, 1, (i) => {
        const line = code.let(scratch.step(i, 2 * stride));
        copy(code, line, diagonal.step(i, stride), TILE);
        const ridge = code.load(code.at(ridges, step.mul(TILE).add(i)));
        code.store(code.at(line, i), code.load(code.at(line, i)).add(ridge));
        code.store(code.at(line, i), real(1, code.lanes.precision), stride);
      });
      code.call(cholesky, { matrix: scratch, stride: 2 * stride, size: TILE, width: 2 * TILE, failed });
      code.for(0, TILE, 1, (i) =>
        copy(code, diagonal.step(i, stride), scratch.step(i, 2 * stride).add(stride), TILE),
      );
    });
  },
);

/** The vectors of one task of `substitute`, which read the factor together. */
export const SUBSTITUTED_AT_ONCE = 4;

/** Multiplies the start of each vector by (L · Lᵀ)⁻¹, in place. It needs a tile's row of scratch for each vector of a task. */
export const substitute = routine(
  "substitute",
  ["task", "scratch", "factor", "tiles", "vectors", "vectorCount", "stride"],
  (code, { task, scratch, factor, tiles, vectors, vectorCount, stride }) => {
    const first = code.let(task.mul(SUBSTITUTED_AT_ONCE));
    const count = code.let(vectorCount.sub(first).min(SUBSTITUTED_AT_ONCE));
    const rowBytes = tileRowBytes(code);
    const part = (index: Int): RowBlock => ({
      address: vectors.step(first, stride).step(index, rowBytes),
      stride,
    });
    const tile = (i: Int, j: Int): Int => tileOf(code, factor, i, j);
    const copyOf = ({ address }: RowBlock): RowBlock => {
      code.for(0, count, 1, (i) => copy(code, scratch.step(i, rowBytes), address.step(i, stride), TILE));
      return { address: scratch, stride: rowBytes };
    };
    const timesTransposed = (mode: Mode, out: RowBlock, left: RowBlock, b: Int): void =>
      code.call(dots(mode), {
        ...{ out: out.address, outStride: out.stride, a: left.address, aStride: left.stride, aRows: count },
        ...{ b, bStride: rowBytes, bRows: TILE, depth: TILE },
      });

    code.for(0, tiles, 1, (row) => {
      code.for(0, row, 1, (column) =>
        timesTile(code, "subtract", part(row), part(column), count, tile(row, column)),
      );
      timesTransposed("set", part(row), copyOf(part(row)), tile(row, row));
    });
    code.for(0, tiles, 1, (fromEnd) => {
      const row = code.let(tiles.sub(fromEnd).sub(1));
      timesTile(code, "set", part(row), copyOf(part(row)), count, tile(row, row));
      code.for(0, row, 1, (column) =>
        timesTransposed("subtract", part(column), part(row), tile(row, column)),
      );
    });
  },
);
