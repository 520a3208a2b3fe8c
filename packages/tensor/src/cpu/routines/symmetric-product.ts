import { type Code, type Routine, routine, times, wideRoutine } from "../../generator/code.js";
import { laneSums } from "../../generator/math.js";
import { type Int, int } from "../../generator/scalars.js";
import { WIDEST_VECTOR_BYTES } from "../../generator/vectors.js";
import { CACHE_LINE, TILE } from "../layout.js";
import {
  type Ahead,
  clear,
  type RowBlock,
  tileBytes,
  tileRowBytes,
  timesTile,
  transposeTile,
  triangleOf,
} from "./dense.js";
import { type KernelShape, shapeName } from "./kernel-shape.js";
import { gramTile } from "./kernel-tiles.js";
import { chooseNeighbours, neighbourElements, offerNeighbours, resetNeighbours } from "./neighbours.js";
import { PACKED_TILE_BYTES, packTile, STORAGE, snapTile, unpackTile } from "./stored-tiles.js";

// K is kept as the tiles of its lower triangle, row after row. Only the first `storedTiles` tiles are stored;
// the others are computed again whenever they are needed, with the same result.

const MATRIX = [
  "task",
  "scratch",
  "kernel",
  "points",
  "count",
  "tiles",
  "stored",
  "storedTiles",
  "storage",
] as const;
type Stored = Readonly<Record<(typeof MATRIX)[number], Int>>;
const BUILD = [...MATRIX, "exactTiles", "neighbours"] as const;

/** From this many vectors, a product pays for transposing each tile. The partial sums of fewer fit the scratch. */
const LEAST_MATRIX_VECTORS = 8;
const ACROSS_BYTES = TILE * WIDEST_VECTOR_BYTES;

export const matrixScratchBytes = (elementBytes: number): number =>
  (TILE * TILE + neighbourElements) * elementBytes;

const isPacked = ({ storage }: Stored): Int => storage.equals(STORAGE.packed);

const storedBytes = (code: Code, given: Stored): Int =>
  isPacked(given).select(int(PACKED_TILE_BYTES), int(tileBytes(code)));

const storedTile = (code: Code, given: Stored, tileRow: Int, tileColumn: Int): Int =>
  given.stored.step(triangleOf(tileRow).add(tileColumn), storedBytes(code, given));

const isStored = ({ storedTiles }: Stored, tileRow: Int, tileColumn: Int): Int =>
  triangleOf(tileRow).add(tileColumn).below(storedTiles);

/** Only float32 has other forms than the plain one. */
function whenSingle(code: Code, condition: Int, body: () => void): void {
  if (code.lanes.precision === "single") code.when(condition, body);
}

/** Stores K's tiles and finds the neighbours of each row past `exactTiles`. One task a row of tiles, the longest first. */
export function buildMatrix(shape: KernelShape, slots: number): Routine<(typeof BUILD)[number]> {
  return routine(`buildMatrix/${shapeName(shape)}/${slots}`, BUILD, (code, given) => {
    const { scratch, kernel, points, count } = given;
    const tileRow = code.let(given.tiles.sub(given.task).sub(1));
    const keys = scratch.add(tileBytes(code));
    const searches = code.let(tileRow.atLeast(given.exactTiles));
    const tileMask = code.let(1);
    code.while(tileMask.below(tileRow), () => code.advance(tileMask, tileMask.add(1)));
    code.when(searches, () => code.call(resetNeighbours, { keys }));
    code.for(0, tileRow.add(1), 1, (tileColumn) => {
      const place = code.let(storedTile(code, given, tileRow, tileColumn));
      const isKept = code.let(isStored(given, tileRow, tileColumn));
      const tile = code.let(isKept.and(isPacked(given).equals(0)).select(place, scratch));
      code.call(gramTile(shape), { kernel, points, count, tileRow, tileColumn, out: tile });
      code.when(searches, () => code.call(offerNeighbours, { tile, keys, tileRow, tileColumn, tileMask }));
      whenSingle(code, isKept.and(isPacked(given)), () => code.call(packTile, { tile, packed: place }));
      whenSingle(code, isKept.and(given.storage.equals(STORAGE.snapped)), () =>
        code.call(snapTile, { tile }),
      );
    });
    const firstRow = tileRow.mul(TILE);
    const neighbours = given.neighbours.step(firstRow, 4 * slots);
    code.when(searches, () => code.call(chooseNeighbours(slots), { keys, neighbours, firstRow, tileMask }));
  });
}

/** The address of a tile, which is in the scratch if it had to be unpacked or computed again. */
function fetchTile(
  code: Code,
  shape: KernelShape,
  given: Stored,
  tileRow: Int,
  tileColumn: Int,
  ahead?: Int,
): Int {
  const { kernel, points, count, scratch } = given;
  const tile = code.let(storedTile(code, given, tileRow, tileColumn));
  code.when(
    isStored(given, tileRow, tileColumn),
    () =>
      whenSingle(code, isPacked(given), () => {
        code.call(unpackTile, { tile: scratch, packed: tile, ahead: ahead ?? tile });
        code.set(tile, scratch);
      }),
    () => {
      code.set(tile, scratch);
      code.call(gramTile(shape), { kernel, points, count, tileRow, tileColumn, out: tile });
      whenSingle(code, given.storage, () => code.call(snapTile, { tile }));
    },
  );
  return tile;
}

const wholeTile = (code: Code, given: Stored, ahead: Int): Ahead => ({
  ahead,
  aheadEnd: ahead.add(storedBytes(code, given)),
});

/** Reads a tile in order, which memory serves much faster than the columns that `combine` walks. */
function prefetch(code: Code, tile: Int): void {
  code.for(tile, tile.add(tileBytes(code)), 4 * CACHE_LINE, (at) => {
    for (let line = 0; line < 4; line++) code.prefetch(at, line * CACHE_LINE);
  });
}

const COUPLING = [...MATRIX, "exactTiles", "vectors", "vectorCount", "stride"] as const;

/** Of each vector (v₁, v₂), cut after `exactTiles`: v₁ -= K₁₂ · v₂. One task a tile of v₁. */
export function subtractCoupling(shape: KernelShape): Routine<(typeof COUPLING)[number]> {
  return routine(`subtractCoupling/${shapeName(shape)}`, COUPLING, (code, given) => {
    const { task, vectors, stride } = given;
    code.for(given.exactTiles, given.tiles, 1, (tileRow) => {
      const next = code.let(storedTile(code, given, tileRow.add(1), task));
      const isLight = given.vectorCount.below(LEAST_MATRIX_VECTORS);
      const tile = fetchTile(code, shape, given, tileRow, task, isLight.select(next, given.scratch));
      code.when(isPacked(given).equals(0), () => prefetch(code, tile));
      const [out, left] = [task, tileRow].map((index) => ({
        address: vectors.step(index, tileRowBytes(code)),
        stride,
      }));
      timesTile(code, "subtract", out, left, given.vectorCount, tile, wholeTile(code, given, next));
    });
  });
}

/**
 * Adds tileᵀ · rowIn to `down`, and tile · columnIn to `across`, reading the tile once.
 * `across` keeps 64 bytes of partial sums for each row, so that any vector width adds in the same order.
 */
const bothWays = wideRoutine(
  "bothWays",
  ["tile", "rowIn", "columnIn", "across", "down"],
  (code, { tile, rowIn, columnIn, across, down }) => {
    const { lanes } = code;
    const stride = tileRowBytes(code);
    code.for(0, TILE, 4, (row) => {
      const rows = code.let(tile.step(row, stride));
      const xs = times(4, (i) => code.let(lanes.broadcast(code.at(rowIn, row), i * lanes.elementBytes)));
      code.for(0, WIDEST_VECTOR_BYTES, lanes.bytes, (part) => {
        const partials = code.let(across.step(row, WIDEST_VECTOR_BYTES).add(part));
        const sums = times(4, (i) => code.let(lanes.load(partials, i * WIDEST_VECTOR_BYTES)));
        code.for(part, stride, WIDEST_VECTOR_BYTES, (at) => {
          const x = code.let(lanes.load(columnIn.add(at)));
          const total = code.let(lanes.load(down.add(at)));
          for (const [i, sum] of sums.entries()) {
            const k = code.let(lanes.load(rows.add(at), i * stride));
            code.set(sum, k.mulAdd(x, sum));
            code.set(total, k.mulAdd(xs[i], total));
          }
          code.store(down.add(at), total);
        });
        for (const [i, sum] of sums.entries()) code.store(partials, sum, i * WIDEST_VECTOR_BYTES);
      });
    });
  },
);

/** Adds the sum of each row's partial sums to out, and clears them. */
const collectRows = routine("collectRows", ["across", "out"], (code, { across, out }) => {
  const { lanes } = code;
  code.for(0, TILE, lanes.count, (row) => {
    const partials = code.let(across.step(row, WIDEST_VECTOR_BYTES));
    const sums = times(lanes.count, (i) => {
      const [a, b, c, d] = times(4, (part) =>
        lanes.load(partials, i * WIDEST_VECTOR_BYTES + part * lanes.bytes),
      );
      return code.let(a.add(b).add(c.add(d)));
    });
    const target = code.let(code.at(out, row));
    code.store(target, lanes.load(target).add(laneSums(code, sums)));
    clear(code, partials, (lanes.count * WIDEST_VECTOR_BYTES) / lanes.elementBytes);
  });
});

const PRODUCT = [
  ...MATRIX,
  "bandTiles",
  "usedTiles",
  "vectors",
  "vectorCount",
  "stride",
  "partials",
  "lastTask",
] as const;

/**
 * K · vectors, as partial sums, for vectors that are 0 past `usedTiles`.
 * The rows are cut into bands, and each task takes one pair of bands A ≥ B.
 * It alone writes the rows of A in partial B and the rows of B in partial A, so any thread count gives the same sums.
 * Unless `lastTask` is 0, the tasks count down from it.
 */
export function symmetricProduct(shape: KernelShape): Routine<(typeof PRODUCT)[number]> {
  return wideRoutine(`symmetricProduct/${shapeName(shape)}`, PRODUCT, (code, given) => {
    const { scratch, tiles, bandTiles, vectorCount, stride } = given;
    const { lanes } = code;
    const task = code.let(given.lastTask.select(given.lastTask.sub(given.task), given.task));
    const rowBand = code.let(0);
    code.while(task.atLeast(triangleOf(rowBand.add(1))), () => code.advance(rowBand, 1));
    const columnBand = code.let(task.sub(triangleOf(rowBand)));
    const start = (band: Int): Int => band.mul(bandTiles);
    const end = (band: Int): Int => start(band.add(1)).min(tiles);
    const part = (vectors: Int, vector: Int, tile: Int): Int =>
      vectors.step(vector, stride).step(tile, tileRowBytes(code));
    const [rowSums, columnSums] = [columnBand, rowBand].map((band) =>
      code.let(given.partials.step(band.mul(vectorCount), stride)),
    );
    code.for(0, vectorCount, 1, (vector) => {
      for (const [sums, band] of [
        [rowSums, rowBand],
        [columnSums, columnBand],
      ]) {
        clear(code, part(sums, vector, start(band)), end(band).sub(start(band)).mul(TILE));
      }
    });

    const spare = code.let(scratch.add(tileBytes(code)));
    const eachTile = (tileRow: Int, visit: (tileColumn: Int, next: Int) => void): void => {
      const last = code.let(end(columnBand).min(tileRow.add(1)).min(given.usedTiles));
      code.for(start(columnBand), last, 1, (tileColumn) => {
        const beside = storedTile(code, given, tileRow, tileColumn.add(1));
        const below = storedTile(code, given, tileRow.add(1), start(columnBand));
        visit(tileColumn, code.let(tileColumn.add(1).below(last).select(beside, below)));
      });
    };

    const asMatrices = (tileRow: Int): void =>
      eachTile(tileRow, (tileColumn, next) => {
        const tile = fetchTile(code, shape, given, tileRow, tileColumn);
        const all = (vectors: Int, index: Int): RowBlock => ({
          address: part(vectors, int(0), index),
          stride,
        });
        transposeTile(code, spare, tile);
        timesTile(
          code,
          "add",
          all(rowSums, tileRow),
          all(given.vectors, tileColumn),
          vectorCount,
          spare,
          wholeTile(code, given, next),
        );
        code.when(tileColumn.below(tileRow), () =>
          timesTile(code, "add", all(columnSums, tileColumn), all(given.vectors, tileRow), vectorCount, tile),
        );
      });

    const down = spare;
    const across = (vector: Int): Int => spare.add(tileRowBytes(code)).step(vector, ACROSS_BYTES);
    const oneByOne = (tileRow: Int): void => {
      eachTile(tileRow, (tileColumn, next) => {
        const tile = fetchTile(code, shape, given, tileRow, tileColumn, next);
        code.for(0, vectorCount, 1, (vector) => {
          // Summing each tile from zero keeps the rounding error near that of K's own entries.
          clear(code, down, TILE);
          const [rowIn, columnIn] = [tileRow, tileColumn].map((index) => part(given.vectors, vector, index));
          code.call(bothWays, { tile, rowIn, columnIn, across: across(vector), down });
          code.when(tileColumn.below(tileRow), () => {
            const target = code.let(part(columnSums, vector, tileColumn));
            for (let at = 0; at < tileRowBytes(code); at += lanes.bytes)
              code.store(target, lanes.load(target, at).add(lanes.load(down, at)), at);
          });
        });
      });
      code.for(0, vectorCount, 1, (vector) =>
        code.call(collectRows, { across: across(vector), out: part(rowSums, vector, tileRow) }),
      );
    };

    code.when(
      vectorCount.atLeast(LEAST_MATRIX_VECTORS),
      () => code.for(start(rowBand), end(rowBand), 1, asMatrices),
      () => {
        clear(code, across(int(0)), vectorCount.mul(ACROSS_BYTES / lanes.elementBytes));
        code.for(start(rowBand), end(rowBand), 1, oneByOne);
      },
    );
  });
}
