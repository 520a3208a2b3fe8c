import { type Code, times } from "../../../generator/code.js";
import { CELL_BYTES, GROUP } from "./layout.js";

/** Calls `make` with the byte offset of each of the vectors that make up a line, whatever their width. */
export function acrossLine<T>({ lanes }: Code, make: (offset: number, index: number) => T): T[] {
  return times(GROUP / lanes.count, (index) => make(index * lanes.count * CELL_BYTES, index));
}
