import type { Matrix } from "@tabwise/core";
import { breathe } from "@tabwise/core/toolkit";
import { addScaled, dot } from "../../linalg/vectors.js";

/** Power iterations towards the direction in which a set of rows is widest. */
const REFINEMENTS = 3;
const SAMPLE_ROWS = 256;

function widestDirection({ data, columns }: Matrix, rows: Int32Array): Float64Array {
  const stride = Math.ceil(rows.length / SAMPLE_ROWS);
  const sample = rows.filter((_, i) => i % stride === 0);
  const mean = new Float64Array(columns);
  for (const row of sample) addScaled(mean, 0, 1 / sample.length, data, row * columns, columns);
  let direction = mean.map((value, j) => data[sample[0] * columns + j] - value);
  for (let round = 0; round < REFINEMENTS; round++) {
    const next = new Float64Array(columns);
    const centre = dot(mean, 0, direction, 0, columns);
    for (const row of sample)
      addScaled(
        next,
        0,
        dot(data, row * columns, direction, 0, columns) - centre,
        data,
        row * columns,
        columns,
      );
    const length = Math.sqrt(dot(next, 0, next, 0, columns)) || 1;
    direction = next.map((value) => value / length);
  }
  return direction;
}

/** An order of the rows in which each run of `blockRows` lies close together: the leaves of a tree of median cuts. */
export async function clusteredOrder(
  points: Matrix,
  blockRows: number,
  signal?: AbortSignal,
): Promise<Int32Array> {
  const { data, columns } = points;
  const order = Int32Array.from({ length: points.rows }, (_, row) => row);
  const positions = new Float64Array(points.rows);
  const open = [order];
  for (let rows = open.pop(); rows; rows = open.pop()) {
    if (rows.length <= blockRows) continue;
    const direction = widestDirection(points, rows);
    for (const row of rows) positions[row] = dot(data, row * columns, direction, 0, columns);
    rows.sort((a, b) => positions[a] - positions[b] || a - b);
    const cut = blockRows * Math.ceil(rows.length / blockRows / 2);
    open.push(rows.subarray(0, cut), rows.subarray(cut));
    await breathe(signal);
  }
  return order;
}
