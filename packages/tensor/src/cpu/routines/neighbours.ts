import { type Code, type Routine, routine, times, wideRoutine } from "../../generator/code.js";
import { type Int, int, type Real } from "../../generator/scalars.js";
import type { Vector } from "../../generator/vectors.js";
import { TILE } from "../layout.js";
import { tileBytes, tileRowBytes, transposeTile } from "./dense.js";

// Finds nearly the nearest earlier rows of a tile of rows, without a branch. Each row keeps the two nearest at each of
// a tile's 64 columns, over all tiles, and in the end takes the best of those 128. The rows are in random order, so
// three close neighbours seldom share a column. A key is 1 - k, with the number of its tile in the low bits.

/** Two tiles of keys, and a spare row. */
export const neighbourElements: number = 2 * TILE * TILE + TILE;

const KEYS = 2 * TILE;
/** Above every key. */
const NO_KEY = 2;
/** They narrow the threshold to the first dozen bits of a key's mantissa. */
const HALVINGS = { single: 19, double: 22 } as const;

const spareOf = (code: Code, keys: Int): Int => keys.add(2 * tileBytes(code));

/** The integer, in the low bits of each lane. */
function bitsOf(code: Code, keys: Int, value: Int): Vector {
  code.store(spareOf(code, keys), value);
  code.store(spareOf(code, keys), int(0), 4);
  return code.let(code.lanes.broadcast(spareOf(code, keys)));
}

export const resetNeighbours = wideRoutine("resetNeighbours", ["keys"], (code, { keys }) =>
  code.for(keys, spareOf(code, keys), code.lanes.bytes, (at) => code.store(at, code.lanes.of(NO_KEY))),
);

/** Takes in a tile of K while it is still in the cache. `tileMask` is all ones, and no less than any tile's number. */
export const offerNeighbours = wideRoutine(
  "offerNeighbours",
  ["tile", "keys", "tileRow", "tileColumn", "tileMask"],
  (code, { tile, keys, tileRow, tileColumn, tileMask }) => {
    const { lanes } = code;
    const mask = bitsOf(code, keys, tileMask);
    const down = bitsOf(code, keys, tileMask.sub(tileColumn));
    // Just above 1, so that no key is subnormal.
    const top = lanes.of(1 + lanes.pick(2 ** -20, 2 ** -48));
    const keyAt = (at: Int): Vector =>
      top
        .sub(lanes.load(tile.add(at)))
        .or(mask)
        .subBits(down);
    const offer = (at: Int, value: Vector): void => {
      const [key, best] = [code.let(value), code.let(lanes.load(keys.add(at)))];
      code.store(keys.add(at), best.min(key));
      code.store(keys.add(at), lanes.load(keys.add(at), tileBytes(code)).min(best.max(key)), tileBytes(code));
    };
    const onlyEarlier = (): void => {
      const columns = code.let(spareOf(code, keys));
      code.for(0, TILE, 1, (i) => code.store(code.at(columns, i), i.toReal(lanes.precision)));
      code.for(0, TILE, 1, (row) =>
        code.for(0, row, lanes.count, (column) => {
          const at = code.let(code.at(row.mul(tileRowBytes(code)), column));
          const isEarlier = lanes
            .broadcast(code.at(columns, row))
            .above(lanes.load(code.at(columns, column)));
          offer(at, isEarlier.select(keyAt(at), lanes.of(NO_KEY)));
        }),
      );
    };
    code.when(tileColumn.equals(tileRow), onlyEarlier, () =>
      code.for(0, tileBytes(code), lanes.bytes, (at) => offer(at, keyAt(at))),
    );
  },
);

/** For each row, finds by bisection a `low` with at most `wanted` keys below it, and a `high` with more. `turned` has a row's keys in a column. */
const bracket = wideRoutine("bracketNeighbours", ["turned", "wanted", "lows", "highs"], (code, given) => {
  const { lanes } = code;
  const stride = tileRowBytes(code);
  const wanted = code.let(lanes.of(given.wanted.toReal(lanes.precision)));
  code.for(0, stride, lanes.bytes, (offset) => {
    const [low, high] = [code.let(lanes.of(0)), code.let(lanes.of(NO_KEY))];
    code.for(0, HALVINGS[lanes.precision], 1, () => {
      const middle = code.let(low.addBits(high).shiftBitsRight(1));
      const counts = times(4, () => code.let(lanes.of(0)));
      const first = code.let(given.turned.add(offset));
      code.for(first, first.add(KEYS * stride), 4 * stride, (at) => {
        for (const [i, count] of counts.entries())
          code.set(count, count.add(lanes.of(1).and(middle.above(lanes.load(at, i * stride)))));
      });
      const isTooMany = code.let(counts.reduce((a, b) => a.add(b)).above(wanted));
      code.set(high, isTooMany.select(middle, high));
      code.set(low, isTooMany.select(low, middle));
    });
    code.store(given.lows.add(offset), low);
    code.store(given.highs.add(offset), high);
  });
});

/**
 * Writes `slots` indexes for each row: its neighbours, and last the row itself. Each row has at least 64 earlier ones.
 * `keys` follows a tile of scratch.
 */
export function chooseNeighbours(slots: number): Routine<"keys" | "neighbours" | "firstRow" | "tileMask"> {
  return routine(
    `chooseNeighbours/${slots}`,
    ["keys", "neighbours", "firstRow", "tileMask"],
    (code, given) => {
      const { keys } = given;
      const stride = tileRowBytes(code);
      const turned = code.let(keys.sub(tileBytes(code)));
      transposeTile(code, turned, keys);
      transposeTile(code, keys, keys.add(tileBytes(code)));
      const lows = code.let(keys.add(tileBytes(code)));
      code.call(bracket, { turned, wanted: slots - 1, lows, highs: lows.add(stride) });
      code.for(0, TILE, 1, (row) => {
        const list = code.let(given.neighbours.step(row, 4 * slots));
        const [low, high] = times(2, (i) => code.let(code.load(code.at(lows, row), i * stride)));
        const count = code.let(0);
        // Should K hold NaN, there are too few keys, and the slots that are left must still name a row.
        code.for(0, slots, 1, (slot) => code.store(list.step(slot, 4), given.firstRow.add(row)));
        const take = (isWanted: (key: Real) => Int): void =>
          code.for(0, KEYS, 1, (i) => {
            const at = code.let(code.at(turned.step(i, stride), row));
            code.store(list.step(count, 4), at.load().and(given.tileMask).mul(TILE).add(i.rem(TILE)));
            code.advance(count, isWanted(code.load(at)).and(count.below(slots - 1)));
          });
        take((key) => low.above(key));
        code.when(count.below(slots - 1), () => take((key) => key.atLeast(low).and(high.above(key))));
        code.store(list, given.firstRow.add(row), 4 * (slots - 1));
      });
    },
  );
}
