import type { Value } from "@tabwise/tensor/toolkit/onnx";
import { indexesOf } from "./algebra.js";

/** Values `y` at the rising positions `x`. */
export interface Curve {
  readonly x: ArrayLike<number>;
  readonly y: ArrayLike<number>;
}

/** The lists one after another, each made `length` long by `filler`. */
function packed(
  lists: readonly ArrayLike<number>[],
  length: number,
  filler: (list: ArrayLike<number>) => number,
): Float64Array {
  const table = new Float64Array(lists.length * length);
  for (const [i, list] of lists.entries()) {
    table.fill(filler(list), i * length, (i + 1) * length);
    table.set(list, i * length);
  }
  return table;
}

const lastOf = (list: ArrayLike<number>): number => list[list.length - 1];

/** Where each cell of `values` falls on its column's curve: `at(list)` gives entry i of a list, if i of the curve's x are below the cell. */
function search(
  curves: readonly Curve[],
  values: Value,
  side: "below" | "atMost",
): (list: (curve: Curve) => ArrayLike<number>) => Value {
  const { graph } = values;
  const length = 2 ** Math.ceil(Math.log2(curves.reduce((most, { x }) => Math.max(most, x.length + 1), 2)));
  const knots = graph.numbers(
    packed(
      curves.map(({ x }) => x),
      length,
      () => Number.POSITIVE_INFINITY,
    ),
  );
  let position = indexesOf(
    graph,
    curves.map((_, column) => column * length),
  );
  // ONNX has no search, so this is a bisection of all cells at once.
  for (let step = length / 2; step >= 1; step /= 2) {
    const knot = knots.gather(position.add(step - 1));
    const isPast =
      side === "below" ? values.above(knot) : graph.node("GreaterOrEqual", [values, knot], "bool");
    position = position.add(isPast.cast("int64").mul(step));
  }
  return (list) => graph.numbers(packed(curves.map(list), length, lastOf)).gather(position);
}

/** Curves of steps, each with one more y than x. `side` says which x count as passed. */
export function stepAt(curves: readonly Curve[], values: Value, side: "below" | "atMost"): Value {
  return search(curves, values, side)(({ y }) => y);
}

/** Linear between the points, and constant outside them. There is a curve for each column. */
export function interpolate(curves: readonly Curve[], values: Value): Value {
  const at = search(curves, values, "below");
  const before = (list: ArrayLike<number>): number[] => [list[0], ...Array.from(list)];
  const [left, right, low, high] = [
    at(({ x }) => before(x)),
    at(({ x }) => x),
    at(({ y }) => before(y)),
    at(({ y }) => y),
  ];
  const along = values.sub(left).div(right.sub(left)).where(right.above(left), 0);
  return low.add(along.mul(high.sub(low)));
}
