import { type Code, times, wideRoutine } from "../../generator/code.js";
import type { Int } from "../../generator/scalars.js";
import type { Vector } from "../../generator/vectors.js";
import { CACHE_LINE, TILE } from "../layout.js";
import { tileBytes } from "./dense.js";

// A product with a large K is bound by memory. Its entries lie between 0 and 1, so as multiples of 2⁻²⁴ they are as
// exact as float32 is near 1, and take three bytes. A packed row is three lines of 32-bit words. Their upper 24 bits
// hold the first 48 entries, and their low bytes the other 16.

/** How K's entries are kept. "snapped" and "packed" hold the same numbers, so speed and budget may choose between them. */
export const STORAGE = { plain: 0, snapped: 1, packed: 2 } as const;

const PACKED_ROW_BYTES = 3 * TILE;
export const PACKED_TILE_BYTES: number = TILE * PACKED_ROW_BYTES;

const STEPS = 2 ** 24;

/** Subtracting from 1 rounds a float32 below one half to the steps of those above. */
const snap = (value: Vector): Vector => {
  const one = value.lanes.of(1);
  return one.sub(one.sub(value)).min(1 - 1 / STEPS);
};

export const snapTile = wideRoutine("snapTile", ["tile"], (code, { tile }) =>
  code.for(tile, tile.add(tileBytes(code)), CACHE_LINE, (at) => {
    for (let part = 0; part < CACHE_LINE; part += code.lanes.bytes)
      code.store(at, snap(code.lanes.load(at, part)), part);
  }),
);

/** Visits each row's address in both forms, and the offset of each vector in a line. */
function eachRow(
  code: Code,
  tile: Int,
  packed: Int,
  visit: (row: Int, words: Int, parts: number[]) => void,
): void {
  const words = code.let(packed);
  const parts = times(CACHE_LINE / code.lanes.bytes, (i) => i * code.lanes.bytes);
  code.for(tile, tile.add(tileBytes(code)), 4 * CACHE_LINE, (row) => {
    visit(row, words, parts);
    code.advance(words, PACKED_ROW_BYTES);
  });
}

export const packTile = wideRoutine("packTile", ["tile", "packed"], (code, { tile, packed }) =>
  eachRow(code, tile, packed, (row, words, parts) => {
    const steps = (line: number, part: number): Vector =>
      code.let(
        snap(code.lanes.load(row, line * CACHE_LINE + part))
          .mul(STEPS)
          .toInts(),
      );
    const spread = parts.map((part) => steps(3, part));
    for (let line = 0; line < 3; line++) {
      for (const [i, part] of parts.entries()) {
        const low = spread[i].shiftBitsLeft(8 + 8 * line).shiftBitsRight(24);
        code.stream(words, steps(line, part).shiftBitsLeft(8).or(low), line * CACHE_LINE + part);
      }
    }
  }),
);

/** Meanwhile it asks for the packed tile at `ahead`. */
export const unpackTile = wideRoutine(
  "unpackTile",
  ["tile", "packed", "ahead"],
  (code, { tile, packed, ahead }) =>
    eachRow(code, tile, packed, (row, words, parts) => {
      for (let line = 0; line < 3; line++) code.hint(ahead, line * CACHE_LINE);
      code.advance(ahead, PACKED_ROW_BYTES);
      for (const part of parts) {
        const lines = times(3, (line) => code.let(code.lanes.load(words, line * CACHE_LINE + part)));
        const spread = lines
          .map((word, line) => word.shiftBitsLeft(24).shiftBitsRight(8 + 8 * line))
          .reduce((a, b) => a.or(b));
        for (const [line, steps] of [...lines.map((word) => word.shiftBitsRight(8)), spread].entries())
          code.store(row, steps.fromInts().mul(1 / STEPS), line * CACHE_LINE + part);
      }
    }),
);
