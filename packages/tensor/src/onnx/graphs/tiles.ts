import type { Value } from "../format/graph.js";

/** ⌈count / size⌉, and at least 1. */
export const piecesOf = (count: Value, size: Value): Value => count.add(size).sub(1).div(size).atLeast(1);

/** Applies `map`, from a matrix to one of as many rows, to at most `mostRows` rows at a time. */
export function mapRows(matrix: Value, mostRows: Value, map: (tile: Value) => Value): Value {
  const rows = matrix.size(0);
  const tiles = piecesOf(rows, mostRows);
  const height = piecesOf(rows, tiles);
  // A loop stacks only results of one shape, and at least one of them.
  const padded = matrix.padRows(tiles.mul(height).sub(rows));
  const [stack] = matrix.graph.loop(tiles, [], (round) => {
    const start = round.mul(height);
    return { stacked: [map(padded.slice(start, start.add(height)))] };
  });
  return stack.apply("Flatten", [], { axis: 2 }).slice(0, rows);
}
