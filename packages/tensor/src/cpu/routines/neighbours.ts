import { type Routine, routine, times, wideRoutine } from "../../generator/code.js";
import { int, real } from "../../generator/scalars.js";
import { VECTOR_BYTES } from "../../generator/vectors.js";
import { TILE } from "../layout.js";
import { tileRowBytes } from "./dense.js";

// Each row has `slots` slots for its nearest earlier rows; the last is kept for the row itself, whose index also
// marks a slot as empty. A slot's key is the float32 1 - k with the slot's number in its low bits, so that one
// integer maximum finds the farthest neighbour and its place, without a branch.

const SLOT_BITS = 63;
const FARTHEST = 0x3f800000;

/** The keys of one row, then the largest of them. */
export const keyBytes = (slots: number): number => 4 * slots + VECTOR_BYTES;

/** Empties the slots of a tile of rows. */
export function resetNeighbours(slots: number): Routine<"keys" | "neighbours" | "firstRow"> {
  return routine(
    `resetNeighbours/${slots}`,
    ["keys", "neighbours", "firstRow"],
    (code, { keys, neighbours, firstRow }) =>
      code.for(0, TILE, 1, (row) => {
        const rowKeys = code.let(keys.step(row, keyBytes(slots)));
        code.for(0, slots, 1, (slot) => {
          code.store(rowKeys.step(slot, 4), slot.or(FARTHEST));
          code.store(neighbours.step(row.mul(slots).add(slot), 4), firstRow.add(row));
        });
        code.store(rowKeys, int(-1), 4 * (slots - 1));
        code.store(rowKeys, int(FARTHEST | (slots - 2)), 4 * slots);
      }),
  );
}

const OFFER = ["tile", "keys", "neighbours", "firstRow", "firstColumn"] as const;

/** Offers the entries of a kernel tile to its rows' slots, while the tile is still in the cache. */
export function offerNeighbours(slots: number): Routine<(typeof OFFER)[number]> {
  return wideRoutine(
    `offerNeighbours/${slots}`,
    OFFER,
    (code, { tile, keys, neighbours, firstRow, firstColumn }) => {
      const { lanes } = code;
      const one = real(1, lanes.precision);
      code.for(0, TILE, 1, (row) => {
        const rowKeys = code.let(keys.step(row, keyBytes(slots)));
        const worst = code.let(rowKeys.load(4 * slots));
        code.for(0, TILE, 32, (start) => {
          const values = code.let(code.at(tile.step(row, tileRowBytes(code)), start));
          const threshold = code.let(lanes.of(one.sub(worst.and(~SLOT_BITS).asFloat().to(lanes.precision))));
          const masks = times(32 / lanes.count, (v) =>
            lanes
              .load(values, v * lanes.bytes)
              .above(threshold)
              .maskBits()
              .shiftLeft(v * lanes.count),
          );
          const candidates = code.let(masks.reduce((all, mask) => all.or(mask)));
          code.while(candidates, () => {
            const position = code.let(candidates.trailingZeros());
            code.set(candidates, candidates.and(candidates.sub(1)));
            const column = code.let(firstColumn.add(start).add(position));
            const distance = one.sub(code.load(code.at(values, position))).abs();
            const slot = code.let(worst.and(SLOT_BITS));
            const key = code.let(distance.floatBits().and(~SLOT_BITS).or(slot));
            code.when(key.below(worst).and(column.below(firstRow.add(row))), () => {
              code.store(rowKeys.step(slot, 4), key);
              code.store(neighbours.step(row.mul(slots).add(slot), 4), column);
              const all = times(slots / 4, (v) => lanes.narrow.load(rowKeys, v * VECTOR_BYTES));
              const four = code.let(all.reduce((largest, next) => largest.maxInt32(next)));
              const two = code.let(four.maxInt32(four.shuffle(four, [2, 3, 0, 1])));
              code.set(worst, two.maxInt32(two.shuffle(two, [1, 0, 3, 2])).firstInt32());
            });
          });
        });
        code.store(rowKeys, worst, 4 * slots);
      });
    },
  );
}
