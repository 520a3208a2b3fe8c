import { transpose, zeros } from "@tabwise/core/toolkit";
import { denseProducts, semidefiniteSolver } from "@tabwise/tensor/toolkit";
import { type Design, forSampledRows } from "../design/design.js";

/** Multiplies all outputs' weights, followed by all intercepts, in place by a rough inverse of the Hessian. */
export type Preconditioner = (vector: Float64Array) => void;

const SAMPLED_ROWS_PER_COLUMN = 12;
const LEAST_SAMPLED_ROWS = 400;
/** What a full matrix may cost to build, in passes over the data, and in multiplications on small data. */
const AFFORDABLE_PASSES = 12;
const ALWAYS_AFFORDABLE = 2e7;
/** Keeps collinear columns from losing their pivot. */
const JITTER = 1e-10;

const sampleSize = ({ rows, columns }: Design): number =>
  Math.min(rows, Math.max(LEAST_SAMPLED_ROWS, SAMPLED_ROWS_PER_COLUMN * columns));

function denseGram(design: Design, curvatures: Float64Array): Float64Array {
  const size = design.columns + 1;
  const sample = zeros(sampleSize(design), size);
  let start = 0;
  forSampledRows(curvatures, sample.rows, (row, weight) => {
    const { values } = design.row(row);
    const root = Math.sqrt(weight);
    for (let j = 0; j < values.length; j++) sample.data[start + j] = root * values[j];
    sample.data[start + design.columns] = root;
    start += size;
  });
  const gram = new Float64Array(size * size);
  denseProducts().multiplyTransposed(sample, transpose(sample).data, size, gram);
  return gram;
}

/** The lower triangle of Σ curvature · x̃x̃ᵀ, where x̃ ends in a 1, from a sample of the rows. */
function sampledGram(design: Design, curvatures: Float64Array): Float64Array {
  if (design.size === design.rows * design.columns) return denseGram(design, curvatures);
  const size = design.columns + 1;
  const gram = new Float64Array(size * size);
  const lastRow = design.columns * size;
  forSampledRows(curvatures, sampleSize(design), (row, weight) => {
    const { columns, values } = design.row(row);
    for (let a = 0; a < values.length; a++) {
      const scaled = weight * values[a];
      const start = columns[a] * size;
      for (let b = 0; b <= a; b++) gram[start + columns[b]] += scaled * values[b];
      gram[lastRow + columns[a]] += scaled;
    }
    gram[lastRow + design.columns] += weight;
  });
  return gram;
}

/** Whether any two columns are more alike than a sample of `rows` rows makes unrelated ones look. */
function showsCorrelation(gram: Float64Array, size: number, rows: number): boolean {
  let [largest, total] = [0, 0];
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < i; j++) {
      const squared = gram[i * size + j] ** 2 / (gram[i * size + i] * gram[j * size + j]) || 0;
      largest = Math.max(largest, squared);
      total += squared;
    }
  }
  return largest * rows > 36 || total * rows > size * (size - 1);
}

function diagonal(squares: Float64Array, ofIntercept: number, outputs: number): Preconditioner {
  const columns = squares.length;
  const inverses = squares.map((square) => 1 / (1 + square));
  return (vector) => {
    for (let k = 0; k < outputs; k++) {
      for (let j = 0; j < columns; j++) vector[k * columns + j] *= inverses[j];
      vector[outputs * columns + k] /= ofIntercept;
    }
  };
}

/** Overwrites `gram`. */
function whole(
  gram: Float64Array,
  squares: Float64Array,
  interceptPenalty: number,
  outputs: number,
): Preconditioner {
  const columns = squares.length;
  const size = columns + 1;
  for (let j = 0; j < size; j++) {
    const sampled = gram[j * size + j];
    // A rare column that the sample missed would otherwise look flat.
    const entry = j < columns && squares[j] > 4 * sampled ? squares[j] : sampled;
    gram[j * size + j] = entry * (1 + JITTER) + (j < columns ? 1 : interceptPenalty + JITTER);
  }
  const solve = semidefiniteSolver(gram, size);
  const block = new Float64Array(size);
  return (vector) => {
    for (let k = 0; k < outputs; k++) {
      block.set(vector.subarray(k * columns, (k + 1) * columns));
      block[columns] = vector[outputs * columns + k];
      solve(block);
      vector.set(block.subarray(0, columns), k * columns);
      vector[outputs * columns + k] = block[columns];
    }
  };
}

/**
 * Builds, for any curvature of the rows, one Hessian block that all outputs share. It is whole where that is cheap and
 * the columns are correlated, which makes them harmless, and otherwise its diagonal.
 */
export function preconditioners(
  design: Design,
  outputs: number,
  interceptPenalty: number,
): (curvatures: Float64Array) => Preconditioner {
  const { columns, rows, size } = design;
  const sampled = sampleSize(design);
  const cost = (sampled * (size / rows) ** 2) / 2 + columns ** 3 / 6;
  let isWhole = cost <= Math.max(ALWAYS_AFFORDABLE, AFFORDABLE_PASSES * size * outputs);
  return (curvatures) => {
    const squares = design.columnSquares(curvatures);
    const gram = isWhole && sampledGram(design, curvatures);
    if (gram && (sampled === rows || showsCorrelation(gram, columns + 1, sampled)))
      return whole(gram, squares, interceptPenalty, outputs);
    isWhole = false;
    let total = interceptPenalty + JITTER;
    for (let row = 0; row < rows; row++) total += curvatures[row];
    return diagonal(squares, total, outputs);
  };
}
