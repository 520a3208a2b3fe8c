import { type Code, type Routine, routine, times, wideRoutine } from "../../generator/code.js";
import { laneSums, transposed } from "../../generator/math.js";
import type { Int, IntLike } from "../../generator/scalars.js";
import { VECTOR_BYTES, type Vector, WIDEST_VECTOR_BYTES } from "../../generator/vectors.js";
import { CACHE_LINE, TILE } from "../layout.js";

// Dense linear algebra. Strides are in bytes, counts in elements.
// V8 emits all the loads of a loop's body before the sums that they feed, so here and in the other routines
// the loads and sums of one round are kept within x64's 15 vector registers, and hot loops are not unrolled.

export type Mode = "set" | "add" | "subtract";

export const tileRowBytes = (code: Code): number => TILE * code.lanes.elementBytes;
export const tileBytes = (code: Code): number => TILE * tileRowBytes(code);

export const triangleOf = (side: Int): Int => side.mul(side.add(1)).div(2);

/** In a lower triangle of tiles. */
export const tileOf = (code: Code, start: Int, row: Int, column: Int): Int =>
  start.step(triangleOf(row).add(column), tileBytes(code));

/** Counts are whole vectors. */
export function clear(code: Code, address: Int, count: IntLike): void {
  code.for(address, code.at(address, count), code.lanes.bytes, (at) => code.store(at, code.lanes.of(0)));
}

export function copy(code: Code, to: Int, from: Int, count: IntLike): void {
  const source = code.let(from);
  code.for(to, code.at(to, count), code.lanes.bytes, (at) => {
    code.store(at, code.lanes.load(source));
    code.advance(source, code.lanes.bytes);
  });
}

function update(code: Code, mode: Mode, address: Int, value: Vector, offset: number): void {
  const old = code.lanes.load(address, offset);
  code.store(address, { set: value, add: old.add(value), subtract: old.sub(value) }[mode], offset);
}

/** Rows that are taken together share their loads. `most` is a power of two, and the rest go in smaller ones. */
function inBlocks(code: Code, count: Int, most: number, emit: (first: Int, count: number) => void): void {
  code.for(0, count.and(-most), most, (first) => emit(first, most));
  for (let size = most / 2; size >= 1; size /= 2)
    code.when(count.and(size), () => emit(code.let(count.and(-2 * size)), size));
}

const DOTS = ["out", "outStride", "a", "aStride", "aRows", "b", "bStride", "bRows", "depth"] as const;

/**
 * out[i][j] gets the dot product of row i of a and row j of b. `bRows` is a multiple of 4, `depth` of DEPTH_STEP.
 * Its sums run along the lanes, so it keeps to 128 bits; large products go through `combine`.
 * Giving the elements between the rows of both as `knownStride` spares the address arithmetic.
 */
export function dots(mode: Mode, knownStride?: number): Routine<(typeof DOTS)[number]> {
  return routine(
    `dots/${mode}/${knownStride}`,
    DOTS,
    (code, { out, outStride, a, aStride, aRows, b, bStride, bRows, depth }) => {
      const { lanes } = code;
      /** Returns a function that loads a vector from each of `count` rows. */
      const loader = (start: Int, stride: Int, count: number): ((offset: Int) => Vector[]) => {
        const rows = times(knownStride ? 1 : count, (i) => code.let(start.step(i, stride)));
        const load = (offset: Int, i: number): Vector =>
          knownStride
            ? lanes.load(rows[0].add(offset), i * knownStride * lanes.elementBytes)
            : lanes.load(rows[i].add(offset));
        return (offset) => times(count, (i) => code.let(load(offset, i)));
      };
      const rowsAtOnce = (row: Int, count: number): void =>
        code.for(0, bRows, 4, (column) => {
          const left = loader(a.step(row, aStride), aStride, count);
          const right = loader(b.step(column, bStride), bStride, 4);
          const sums = times(count, () => times(4, () => code.let(lanes.of(0))));
          code.for(0, depth.mul(lanes.elementBytes), VECTOR_BYTES, (offset) => {
            const [xs, ys] = [left(offset), right(offset)];
            for (const [i, x] of xs.entries()) {
              for (const [j, y] of ys.entries()) code.set(sums[i][j], x.mulAdd(y, sums[i][j]));
            }
          });
          for (const [i, rowSums] of sums.entries()) {
            const target = code.let(code.at(out.step(row.add(i), outStride), column));
            for (let j = 0; j < 4; j += lanes.count) {
              update(
                code,
                mode,
                target,
                laneSums(code, rowSums.slice(j, j + lanes.count)),
                j * lanes.elementBytes,
              );
            }
          }
        });
      inBlocks(code, aRows, 2, rowsAtOnce);
    },
  );
}

const COMBINE = [
  ...(["out", "outStride", "outCount", "factors", "factorStride", "factorStep"] as const),
  ...(["rows", "rowStride", "rowCount", "width", "ahead", "aheadEnd"] as const),
] as const;

/** Memory that the next step will read. */
export type Ahead = Readonly<Record<"ahead" | "aheadEnd", IntLike>>;
export const NOTHING_AHEAD: Ahead = { ahead: 0, aheadEnd: 0 };

/** A multiple of this many elements fills whole vectors of any width. */
const COMBINE_STEP = 16;

/**
 * Vector i of out gets Σₖ factor(i, k) · rows[k]. Factors lie `factorStride` apart in i, and `factorStep` in k.
 * The rows' width is a multiple of 64 bytes. Meanwhile, the memory from `ahead` to `aheadEnd` is asked for.
 */
export function combine(mode: Mode): Routine<(typeof COMBINE)[number]> {
  return wideRoutine(`combine/${mode}`, COMBINE, (code, given) => {
    const { lanes } = code;
    const { factorStride, factorStep, ahead } = given;
    const block = (first: Int, count: number, offset: Int, vectors: number): void => {
      const sums = times(count, () => times(vectors, () => code.let(lanes.of(0))));
      const row = code.let(given.rows.add(offset));
      const factors = code.let(given.factors.step(first, factorStride));
      const pace = code.let(ahead.below(given.aheadEnd).mul(CACHE_LINE));
      code.for(factors, factors.step(given.rowCount, factorStep), factorStep, (at) => {
        code.hint(ahead);
        code.advance(ahead, pace);
        const values = times(vectors, (v) => code.let(lanes.load(row, v * lanes.bytes)));
        for (const [i, own] of sums.entries()) {
          const factor = code.let(lanes.broadcast(at.step(i, factorStride)));
          for (const [v, sum] of own.entries()) code.set(sum, values[v].mulAdd(factor, sum));
        }
        code.advance(row, given.rowStride);
      });
      for (const [i, own] of sums.entries()) {
        const target = code.let(given.out.step(first.add(i), given.outStride).add(offset));
        for (const [v, sum] of own.entries()) update(code, mode, target, sum, v * lanes.bytes);
      }
    };
    const width = code.let(given.width.mul(lanes.elementBytes));
    inBlocks(code, given.outCount, lanes.registers / 8, (first, count) => {
      const offset = code.let(0);
      for (let vectors = 4; vectors * lanes.bytes >= WIDEST_VECTOR_BYTES; vectors /= 2) {
        code.while(width.sub(offset).atLeast(vectors * lanes.bytes), () => {
          block(first, count, offset, vectors);
          code.advance(offset, vectors * lanes.bytes);
        });
      }
    });
  });
}

/** Writes the transpose of a block, whose sides are multiples of 64 bytes. */
export const transpose = wideRoutine(
  "transpose",
  ["to", "toStride", "from", "fromStride", "rows", "columns"],
  (code, { to, toStride, from, fromStride, rows, columns }) => {
    const { lanes } = code;
    code.for(0, rows, lanes.count, (row) =>
      code.for(0, columns, lanes.count, (column) => {
        const source = code.let(code.at(from.step(row, fromStride), column));
        const target = code.let(code.at(to.step(column, toStride), row));
        const square = times(lanes.count, (i) => code.let(lanes.load(source.step(i, fromStride))));
        for (const [i, line] of transposed(code, square).entries())
          code.store(target.step(i, toStride), line);
      }),
    );
  },
);

export function transposeTile(code: Code, to: Int, from: Int): void {
  const stride = tileRowBytes(code);
  code.call(transpose, { to, toStride: stride, from, fromStride: stride, rows: TILE, columns: TILE });
}

/** Rows that lie `stride` bytes apart. */
export interface RowBlock {
  readonly address: Int;
  readonly stride: IntLike;
}

/** Each of `count` rows of out gets that row of `left` times the tile. */
export function timesTile(
  code: Code,
  mode: Mode,
  out: RowBlock,
  left: RowBlock,
  count: IntLike,
  tile: Int,
  ahead: Ahead = NOTHING_AHEAD,
): void {
  code.call(combine(mode), {
    ...ahead,
    ...{ out: out.address, outStride: out.stride, outCount: count },
    ...{ factors: left.address, factorStride: left.stride, factorStep: code.lanes.elementBytes },
    ...{ rows: tile, rowStride: tileRowBytes(code), rowCount: TILE, width: TILE },
  });
}

/** The arguments of `combine` for a single vector. */
const ONE_VECTOR = { outStride: 0, outCount: 1, factorStride: 0, ...NOTHING_AHEAD } as const;

/**
 * Overwrites the upper triangle of a symmetric matrix with U, where UᵀU is the matrix. Columns from `size` up to
 * `width` are multiplied by U⁻ᵀ. A pivot that rounding has eaten sets `failed`, and its row is left almost out.
 */
export const cholesky = wideRoutine(
  "cholesky",
  ["matrix", "stride", "size", "width", "failed"],
  (code, { matrix, stride, size, width, failed }) => {
    const { lanes } = code;
    code.for(0, size, 1, (j) => {
      const row = code.let(matrix.step(j, stride));
      const first = code.let(j.and(-COMBINE_STEP));
      code.call(combine("subtract"), {
        out: code.at(row, first),
        factors: code.at(matrix, j),
        factorStep: stride,
        ...ONE_VECTOR,
        rows: code.at(matrix, first),
        rowStride: stride,
        rowCount: j,
        width: width.sub(first),
      });
      const isSound = code.let(code.load(code.at(row, j)).above(lanes.pick(1e-6, 1e-13)));
      code.when(isSound.equals(0), () => {
        code.store(failed, code.let(1));
        code.store(code.at(row, j), lanes.of(1).lane(0));
      });
      const scale = code.let(lanes.of(1).div(lanes.broadcast(code.at(row, j)).sqrt()));
      code.for(code.at(row, first), code.at(row, width), lanes.bytes, (at) =>
        code.store(at, lanes.load(at).mul(scale)),
      );
    });
  },
);

/** The rows of a and of b that one task of a product takes, and the depth that it keeps in the cache. */
export const PRODUCT_BLOCKS = {
  dots: { aRows: 16, bRows: 64, depth: 256 },
  panels: { aRows: 128, bRows: 64, depth: 64 },
} as const;

const MULTIPLY = ["task", "scratch", ...DOTS, "lowerOnly", "upperB"] as const;

/**
 * out += a · bᵀ, as a grid of tasks. With `lowerOnly`, blocks above the diagonal of out are skipped.
 * With `upperB`, b is 0 below its diagonal, and most of those zeros are skipped.
 * By "panels", each block of b is first transposed into a tile of scratch, and `bRows` is a multiple of 8.
 */
export function multiplyTransposed(method: keyof typeof PRODUCT_BLOCKS): Routine<(typeof MULTIPLY)[number]> {
  return routine(`multiplyTransposed/${method}`, MULTIPLY, (code, given) => {
    const { task, scratch, outStride, aStride, bStride } = given;
    const block = PRODUCT_BLOCKS[method];
    const rowBlocks = code.let(given.aRows.add(block.aRows - 1).div(block.aRows));
    const row = code.let(task.rem(rowBlocks).mul(block.aRows));
    const column = code.let(task.div(rowBlocks).mul(block.bRows));
    const aRows = code.let(given.aRows.sub(row).min(block.aRows));
    const bRows = code.let(given.bRows.sub(column).min(block.bRows));
    const out = code.let(code.at(given.out.step(row, outStride), column));
    code.when(given.lowerOnly.equals(0).or(column.below(row.add(block.aRows))), () =>
      code.for(column.mul(given.upperB), given.depth, block.depth, (start) => {
        const a = code.at(given.a.step(row, aStride), start);
        const b = code.at(given.b.step(column, bStride), start);
        const depth = code.let(given.depth.sub(start).min(block.depth));
        if (method === "dots")
          return code.call(dots("add"), { out, outStride, a, aStride, aRows, b, bStride, bRows, depth });
        const toStride = tileRowBytes(code);
        code.call(transpose, {
          to: scratch,
          toStride,
          from: b,
          fromStride: bStride,
          rows: bRows,
          columns: depth,
        });
        code.call(combine("add"), {
          ...{ out, outStride, outCount: aRows },
          ...{ factors: a, factorStride: aStride, factorStep: code.lanes.elementBytes },
          ...{ rows: scratch, rowStride: toStride, rowCount: depth, width: bRows },
          ...NOTHING_AHEAD,
        });
      }),
    );
  });
}

const MIX = ["task", "scratch", "out", "outCount", "factors", "vectors", "vectorCount", "stride"] as const;

/** Vector i of out gets Σₖ factors[i][k] · vectors[k]. Each task takes one tile's length of all the vectors. */
export function mixVectors(mode: Mode): Routine<(typeof MIX)[number]> {
  return routine(
    `mixVectors/${mode}`,
    MIX,
    (code, { task, out, outCount, factors, vectors, vectorCount, stride }) =>
      code.call(combine(mode), {
        out: out.step(task, tileRowBytes(code)),
        outStride: stride,
        outCount,
        factors,
        factorStride: vectorCount.mul(code.lanes.elementBytes),
        factorStep: code.lanes.elementBytes,
        rows: vectors.step(task, tileRowBytes(code)),
        rowStride: stride,
        rowCount: vectorCount,
        width: TILE,
        ...NOTHING_AHEAD,
      }),
  );
}
