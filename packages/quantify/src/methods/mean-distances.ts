import { countBelow } from "@tabwise/calibration/toolkit";
import { Matrix } from "@tabwise/core";
import { rowRange, transpose, zeros } from "@tabwise/core/toolkit";
import { denseProducts, dot } from "@tabwise/tensor/toolkit";
import { columnMeans } from "../numeric/vectors.js";
import { rowView } from "../vector-input.js";

/** The distance between two rows. */
export type DistanceName = "manhattan" | "euclidean";

/** Each row's mean distance to a fixed set of rows. */
type MeanDistance = (points: Matrix) => Float64Array;

/** The Manhattan distance to a set depends only on each column's values, so this copy serves as well, and holds no real row. */
export function withSortedColumns(rows: Matrix): Matrix {
  const columns = transpose(rows);
  for (let j = 0; j < columns.rows; j++) rowView(columns, j).sort();
  return transpose(columns);
}

/** By sorted columns and their running sums, with no pairs at all. */
function manhattanTo(set: Matrix): MeanDistance {
  const columns = transpose(set);
  const count = set.rows;
  const sums = zeros(set.columns, count + 1);
  for (let j = 0; j < set.columns; j++) {
    const running = rowView(sums, j);
    for (const [i, value] of rowView(columns, j).sort().entries()) running[i + 1] = running[i] + value;
  }
  return ({ data, rows, columns: width }) => {
    const means = new Float64Array(rows);
    for (let j = 0; j < width; j++) {
      const [sorted, running] = [rowView(columns, j), rowView(sums, j)];
      for (let row = 0; row < rows; row++) {
        const value = data[row * width + j];
        const below = countBelow(sorted, value);
        means[row] += (value * (2 * below - count) + running[count] - 2 * running[below]) / count;
      }
    }
    return means;
  };
}

/** The pairs that are held at once. */
const BLOCK_PAIRS = 2 ** 16;

/** By ‖x‖² + ‖z‖² - 2x·z around the set's mean, where little cancels. */
function euclideanTo(set: Matrix): MeanDistance {
  const centre = columnMeans(set);
  const centred = ({ data, rows, columns }: Matrix): Matrix =>
    new Matrix(
      data.map((value, at) => value - centre[at % columns]),
      rows,
      columns,
    );
  const squaresOf = (rows: Matrix): Float64Array =>
    Float64Array.from({ length: rows.rows }, (_, row) => dot(rowView(rows, row), rowView(rows, row)));
  const members = centred(set);
  const squares = squaresOf(members);
  const count = set.rows;
  const step = Math.max(8, Math.floor(BLOCK_PAIRS / count));
  return (given) => {
    const points = centred(given);
    const means = squaresOf(points);
    const products = new Float64Array(Math.min(step, points.rows) * count);
    for (let start = 0; start < points.rows; start += step) {
      const block = rowRange(points, start, Math.min(points.rows, start + step));
      denseProducts().multiply(members, block.data, block.rows, products);
      for (let row = 0, at = 0; row < block.rows; row++) {
        const own = means[start + row];
        let total = 0;
        for (let i = 0; i < count; i++, at++)
          total += Math.sqrt(Math.abs(own + squares[i] - 2 * products[at]));
        means[start + row] = total / count;
      }
    }
    return means;
  };
}

/** Gives a column for each set: each row's mean distance to it. */
export function meanDistances(
  sets: readonly Matrix[],
  distance: DistanceName = "manhattan",
): (points: Matrix) => Matrix {
  const measures = sets.map(distance === "manhattan" ? manhattanTo : euclideanTo);
  return (points) => transpose(Matrix.from(measures.map((measure) => measure(points))));
}
