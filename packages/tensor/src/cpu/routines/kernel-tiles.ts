import { type Routine, routine, times, wideRoutine } from "../../generator/code.js";
import { type Int, int, real } from "../../generator/scalars.js";
import { VECTOR_BYTES } from "../../generator/vectors.js";
import { KERNEL_FIELDS, STRIP, TILE } from "../layout.js";
import { clear, combine, dots, NOTHING_AHEAD, tileBytes, tileOf, tileRowBytes, transpose } from "./dense.js";
import { KernelMath, type KernelShape, shapeName } from "./kernel-shape.js";
import { groupAt, pointAddress, pointsAtOnce, sumTerms } from "./terms.js";

/** The address of the first point of a tile. */
export function tilePoints(points: Int, tile: Int, kernel: Int): Int {
  return points.step(tile.mul(TILE / STRIP), kernel.load(KERNEL_FIELDS.stripBytes));
}

const BLOCK = ["kernel", "rowPoints", "rowCount", "columnPoints", "columnCount", "upperOnly", "out"] as const;

/**
 * Fills the corner of a tile with kernel values, a few rows at a time, distance and profile in one pass over the cache.
 * It may round the rows up to 8 and the columns up to 32. With `upperOnly`, it starts a row at the diagonal's strip or before.
 */
export function kernelBlock(shape: KernelShape): Routine<(typeof BLOCK)[number]> {
  return wideRoutine(`kernelBlock/${shapeName(shape)}`, BLOCK, (code, given) => {
    const { lanes } = code;
    const math = new KernelMath(code, shape, given.kernel);
    const rows = pointsAtOnce(code, shape);
    const group = 2 * lanes.count;
    code.for(0, given.rowCount, rows, (row) => {
      const left = code.let(pointAddress(code, given.rowPoints, row, math.stripBytes));
      const first = code.let(given.upperOnly.select(row.and(-group), int(0)));
      const outRow = code.let(given.out.step(row, tileRowBytes(code)));
      code.for(first, given.columnCount, group, (column) => {
        const vectors = groupAt(code, math, pointAddress(code, given.columnPoints, column, math.stripBytes));
        const sums = sumTerms(code, math, { scalars: left, count: rows, vectors });
        const target = code.let(code.at(outRow, column));
        for (const [i, rowSums] of sums.entries()) {
          for (const [v, sum] of rowSums.entries())
            code.store(target, math.begin(sum), i * tileRowBytes(code) + v * lanes.bytes);
        }
      });
      if (shape.result === "sum") return;
      code.for(outRow, outRow.add(rows * tileRowBytes(code)), 4 * tileRowBytes(code), (four) =>
        code.for(code.at(four, first), code.at(four, given.columnCount), lanes.bytes, (at) => {
          const values = times(4, (i) => code.let(math.profile(lanes.load(at, i * tileRowBytes(code)))));
          for (const [i, value] of values.entries()) code.store(at, value, i * tileRowBytes(code));
        }),
      );
    });
  });
}

const GRAM = ["kernel", "points", "count", "tileRow", "tileColumn", "out"] as const;

/** One tile of the lower triangle of K(points, points), with zeros past the last point. */
export function gramTile(shape: KernelShape): Routine<(typeof GRAM)[number]> {
  return routine(
    `gramTile/${shapeName(shape)}`,
    GRAM,
    (code, { kernel, points, count, tileRow, tileColumn, out }) => {
      const rowCount = code.let(count.sub(tileRow.mul(TILE)).min(TILE));
      code.call(kernelBlock(shape), {
        kernel,
        rowPoints: tilePoints(points, tileRow, kernel),
        rowCount,
        columnPoints: tilePoints(points, tileColumn, kernel),
        columnCount: TILE,
        upperOnly: 0,
        out,
      });
      clear(code, out.step(rowCount, tileRowBytes(code)), int(TILE).sub(rowCount).mul(TILE));
      code.when(tileRow.equals(tileColumn), () =>
        code.for(out, out.add(tileBytes(code)), tileRowBytes(code), (row) =>
          code.for(rowCount, TILE, 1, (column) =>
            code.store(code.at(row, column), real(0, code.lanes.precision)),
          ),
        ),
      );
    },
  );
}

const FILL = ["task", "scratch", "kernel", "points", "count", "out", "tiles"] as const;

/** Writes the first `tiles` rows of tiles of K's lower triangle. One task a row of tiles, the longest first. */
export function fillTriangle(shape: KernelShape): Routine<(typeof FILL)[number]> {
  return routine(
    `fillTriangle/${shapeName(shape)}`,
    FILL,
    (code, { task, kernel, points, count, out, tiles }) => {
      const tileRow = code.let(tiles.sub(task).sub(1));
      code.for(0, tileRow.add(1), 1, (tileColumn) =>
        code.call(gramTile(shape), {
          kernel,
          points,
          count,
          tileRow,
          tileColumn,
          out: tileOf(code, out, tileRow, tileColumn),
        }),
      );
    },
  );
}

const PAIRS = [
  "task",
  "scratch",
  "kernel",
  "queries",
  "queryCount",
  "centres",
  "centreTiles",
  "out",
] as const;

/** Each task writes one whole tile of K(queries, centres), in row-major order of tiles. */
export function allPairs(shape: KernelShape): Routine<(typeof PAIRS)[number]> {
  return routine(`allPairs/${shapeName(shape)}`, PAIRS, (code, given) => {
    const { task, kernel, centreTiles } = given;
    code.call(kernelBlock(shape), {
      kernel,
      rowPoints: tilePoints(given.queries, task.div(centreTiles), kernel),
      rowCount: given.queryCount.sub(task.div(centreTiles).mul(TILE)).min(TILE),
      columnPoints: tilePoints(given.centres, task.rem(centreTiles), kernel),
      columnCount: TILE,
      upperOnly: 0,
      out: given.out.step(task, tileBytes(code)),
    });
  });
}

const PRODUCT = [...PAIRS, "outStride", "weights", "outputs"] as const;

/** From this many outputs, a product pays for transposing each tile. */
const LEAST_PANEL_OUTPUTS = 8;

export const productScratchElements = (outputs: number): number => TILE * (2 * TILE + outputs);

/**
 * Adds K(queries, centres) · weights to out, which has a float64 vector for each output. One task a tile of queries.
 * The weights lie in the order: tile, output, centre.
 */
export function kernelProduct(shape: KernelShape): Routine<(typeof PRODUCT)[number]> {
  return routine(`kernelProduct/${shapeName(shape)}`, PRODUCT, (code, given) => {
    const { task, scratch, kernel, outputs } = given;
    const { doubles } = code.lanes;
    const rowCount = code.let(given.queryCount.sub(task.mul(TILE)).min(TILE).add(3).and(-4));
    const partial = code.let(scratch.add(tileBytes(code)));
    code.for(0, given.centreTiles, 1, (tile) => {
      code.call(kernelBlock(shape), {
        kernel,
        rowPoints: tilePoints(given.queries, task, kernel),
        rowCount,
        columnPoints: tilePoints(given.centres, tile, kernel),
        columnCount: TILE,
        upperOnly: 0,
        out: scratch,
      });
      const stride = tileRowBytes(code);
      const weights = code.let(given.weights.step(tile.mul(outputs), stride));
      const byDots = (): void =>
        code.call(dots("set", TILE), {
          ...{ out: partial, outStride: stride, a: weights, aStride: stride, aRows: outputs },
          ...{ b: scratch, bStride: stride, bRows: rowCount, depth: TILE },
        });
      const byPanel = (): void => {
        const width = code.let(rowCount.roundUp(STRIP));
        const panel = code.let(partial.step(outputs, stride));
        clear(code, scratch.step(rowCount, stride), width.sub(rowCount).mul(TILE));
        code.call(transpose, {
          to: panel,
          toStride: stride,
          from: scratch,
          fromStride: stride,
          rows: width,
          columns: TILE,
        });
        code.call(combine("set"), {
          ...{ out: partial, outStride: stride, outCount: outputs, ...NOTHING_AHEAD },
          ...{ factors: weights, factorStride: stride, factorStep: code.lanes.elementBytes },
          ...{ rows: panel, rowStride: stride, rowCount: TILE, width },
        });
      };
      code.when(outputs.below(LEAST_PANEL_OUTPUTS), byDots, byPanel);
      code.for(0, outputs, 1, (output) => {
        const source = code.let(partial.step(output, tileRowBytes(code)));
        const target = code.let(given.out.step(output, given.outStride).step(task, TILE * 8));
        code.for(target, target.step(rowCount, 8), VECTOR_BYTES, (at) => {
          code.store(at, doubles.load(at).add(code.lanes.loadAsDouble(source)));
          code.advance(source, 2 * code.lanes.elementBytes);
        });
      });
    });
  });
}
