import { Matrix, Rng } from "@tabwise/core";
import { breathe, takeRows, zeros } from "@tabwise/core/toolkit";
import { createRowStore, type RowStore } from "./row-store.js";
import { addScaled, dot, norm } from "./vectors.js";

/** Largest value first. */
export interface Eigenpairs {
  readonly values: Float64Array;
  /** Row i is the unit eigenvector of value i. */
  readonly vectors: Matrix;
}

interface Tridiagonal {
  readonly diagonal: Float64Array;
  /** Entry i couples i and i + 1. */
  readonly coupling: Float64Array;
  /** Its rows are the basis in which the matrix is tridiagonal. */
  readonly basis: Matrix;
  /** Holds `basis` at its start. */
  readonly store: RowStore;
}

export function identity(size: number): Matrix {
  const result = zeros(size, size);
  for (let i = 0; i < size; i++) result.data[i * size + i] = 1;
  return result;
}

/** Householder reduction. It reads and updates only the lower triangle, from the last row up. */
async function tridiagonalise(matrix: Matrix, signal?: AbortSignal): Promise<Tridiagonal> {
  const size = matrix.rows;
  const store = await createRowStore((2 * size + 1) * size);
  const { data } = store;
  const rowAt = (row: number): number => (size + row) * size;
  const w = rowAt(size);
  data.set(matrix.data, rowAt(0));
  const coupling = new Float64Array(size);
  for (let k = size - 1; k > 0; k--) {
    // Row k becomes the unit vector v of the reflection I - 2vvᵀ that leaves one entry of it.
    const v = rowAt(k);
    coupling[k - 1] = (data[v + k - 1] > 0 ? -1 : 1) * Math.sqrt(store.dot(v, v, k));
    data[v + k - 1] -= coupling[k - 1];
    const length = Math.sqrt(store.dot(v, v, k));
    for (let i = v; i < v + k; i++) data[i] = length > 1e-140 ? data[i] / length : 0;
    data.fill(0, w);
    for (let i = 0; i < k; i++) {
      data[w + i] += store.dot(rowAt(i), v, i + 1);
      store.addScaled(w, data[v + i], rowAt(i), i);
    }
    store.addScaled(w, -store.dot(w, v, k), v, k);
    for (let i = 0; i < k; i++) {
      store.addScaled(rowAt(i), -2 * data[v + i], w, i + 1);
      store.addScaled(rowAt(i), -2 * data[w + i], v, i + 1);
    }
    if (size > 64) await breathe(signal);
  }
  for (let row = 0; row < size; row++) {
    data[row * size + row] = 1;
    for (let k = row + 1; k < size; k++)
      store.addScaled(row * size, -2 * store.dot(row * size, rowAt(k), k), rowAt(k), k);
    if (size > 64) await breathe(signal);
  }
  const diagonal = Float64Array.from({ length: size }, (_, i) => data[rowAt(i) + i]);
  return { diagonal, coupling, store, basis: new Matrix(data.subarray(0, size * size), size, size) };
}

/** One implicit QR step with Wilkinson's shift, on rows `first` to `last`. */
function chaseBulge(
  { diagonal: d, coupling: e, basis, store }: Tridiagonal,
  first: number,
  last: number,
): void {
  const half = (d[last - 1] - d[last]) / 2;
  const shift = d[last] - e[last - 1] ** 2 / (half + (half < 0 ? -1 : 1) * Math.hypot(half, e[last - 1]));
  let x = d[first] - shift;
  let bulge = e[first];
  for (let k = first; k < last; k++) {
    const radius = Math.hypot(x, bulge);
    const cos = radius === 0 ? 1 : x / radius;
    const sin = radius === 0 ? 0 : bulge / radius;
    if (k > first) e[k - 1] = radius;
    const t = (d[k + 1] - d[k]) * sin + 2 * cos * e[k];
    d[k] += sin * t;
    d[k + 1] -= sin * t;
    e[k] = cos * t - e[k];
    x = e[k];
    bulge = k + 1 < last ? sin * e[k + 1] : 0;
    if (k + 1 < last) e[k + 1] *= cos;
    store.rotate(k * basis.columns, (k + 1) * basis.columns, cos, sin, basis.columns);
  }
}

async function diagonalise(form: Tridiagonal, signal?: AbortSignal): Promise<Eigenpairs> {
  const { diagonal, coupling, basis } = form;
  const scale = diagonal.reduce(
    (most, value, i) => Math.max(most, Math.abs(value) + Math.abs(coupling[i])),
    0,
  );
  const isCoupled = (i: number): boolean => Math.abs(coupling[i]) > Number.EPSILON * scale;
  for (let last = diagonal.length - 1; last > 0; ) {
    let first = last;
    while (first > 0 && isCoupled(first - 1)) first--;
    if (first === last) last--;
    else chaseBulge(form, first, last);
    if (basis.columns > 64) await breathe(signal);
  }
  const order = [...diagonal.keys()].sort((i, j) => diagonal[j] - diagonal[i]);
  return { values: Float64Array.from(order, (i) => diagonal[i]), vectors: takeRows(basis, order) };
}

/** All eigenpairs of a symmetric matrix, in O(d³). */
export async function symmetricEigen(matrix: Matrix, signal?: AbortSignal): Promise<Eigenpairs> {
  return diagonalise(await tridiagonalise(matrix, signal), signal);
}

const FIRST_LANCZOS_STEPS = 96;
/** Of the residual, beside the matrix's size. The vector's error is about this over the gap to the next value. */
const LANCZOS_TOLERANCE = 1e-11;

/** The best vector in a Krylov space of up to `most` dimensions, and whether it is an eigenvector. */
async function lanczos(
  { data, rows: size }: Matrix,
  start: Float64Array,
  most: number,
  signal?: AbortSignal,
): Promise<{ vector: Float64Array; hasConverged: boolean }> {
  const store = await createRowStore((most + 1) * size);
  const basis = store.data;
  const times = (vector: Float64Array): Float64Array =>
    vector.map((_, row) => dot(data, row * size, vector, 0, size));
  const diagonal: number[] = [];
  const coupling: number[] = [];
  const rowOf = (row: number): Float64Array => basis.subarray(row * size, (row + 1) * size);
  basis.set(start);
  let length = norm(start);
  let scale = 0;
  while (diagonal.length < most && length > 1e-12 * scale) {
    const [current, next] = [rowOf(diagonal.length), rowOf(diagonal.length + 1)];
    for (let i = 0; i < size; i++) current[i] /= length;
    next.set(times(current));
    scale = Math.max(scale, norm(next));
    const at = size * diagonal.push(dot(next, 0, current, 0, size));
    // Twice, since once leaves errors that bring back vectors already found.
    for (let pass = 0; pass < 2 * diagonal.length; pass++) {
      const earlier = (pass % diagonal.length) * size;
      store.addScaled(at, -store.dot(at, earlier, size), earlier, size);
    }
    length = norm(next);
    coupling.push(length);
    await breathe(signal);
  }
  const form = {
    diagonal: Float64Array.from(diagonal),
    coupling: Float64Array.from(coupling),
    basis: new Matrix(basis.subarray(0, diagonal.length * size), diagonal.length, size),
    store,
  };
  const { values, vectors } = await diagonalise(form, signal);
  const vector = vectors.row(0);
  const residual = times(vector);
  addScaled(residual, 0, -values[0], vector, 0, size);
  return { vector, hasConverged: !(norm(residual) > LANCZOS_TOLERANCE * scale) };
}

/**
 * The unit eigenvector of the largest eigenvalue. Its largest entry is positive. Lanczos iteration takes O(d²); where
 * the top values lie close it goes on in ever larger spaces, and the last is the whole one, which is exact.
 */
export async function topEigenvector(matrix: Matrix, signal?: AbortSignal): Promise<Float64Array> {
  const rng = new Rng(0);
  let found = {
    vector: Float64Array.from({ length: matrix.rows }, () => rng.normal()) as Float64Array,
    hasConverged: false,
  };
  for (let steps = FIRST_LANCZOS_STEPS; !found.hasConverged; steps *= 2) {
    found = await lanczos(matrix, found.vector, Math.min(matrix.rows, steps), signal);
    if (steps >= matrix.rows) break;
  }
  const { vector } = found;
  const largest = vector.reduce((best, value) => (Math.abs(value) > Math.abs(best) ? value : best), 0);
  return largest < 0 ? vector.map((value) => -value) : vector;
}
