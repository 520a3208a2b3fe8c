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

const LANCZOS_STEPS = 96;

/** The unit eigenvector of the largest eigenvalue, by Lanczos iteration in O(d²). Its largest entry is positive. */
export async function topEigenvector(
  { data, rows: size }: Matrix,
  signal?: AbortSignal,
): Promise<Float64Array> {
  const most = Math.min(size, LANCZOS_STEPS);
  const store = await createRowStore(most * size);
  const basis = store.data;
  const diagonal: number[] = [];
  const coupling: number[] = [];
  const rng = new Rng(0);
  let next = Float64Array.from({ length: size }, () => rng.normal());
  let length = norm(next);
  let scale = 0;
  while (diagonal.length < most && length > 1e-12 * scale) {
    const current = next.map((value) => value / length);
    basis.set(current, diagonal.length * size);
    next = current.map((_, row) => dot(data, row * size, current, 0, size));
    scale = Math.max(scale, norm(next));
    diagonal.push(dot(next, 0, current, 0, size));
    // Twice, since once leaves errors that bring back vectors already found.
    for (let pass = 0; pass < 2 * diagonal.length; pass++) {
      const earlier = (pass % diagonal.length) * size;
      addScaled(next, 0, -dot(next, 0, basis, earlier, size), basis, earlier, size);
    }
    length = norm(next);
    coupling.push(length);
    await breathe(signal);
  }
  const found = new Matrix(basis.subarray(0, diagonal.length * size), diagonal.length, size);
  const form = {
    diagonal: Float64Array.from(diagonal),
    coupling: Float64Array.from(coupling),
    basis: found,
    store,
  };
  const vector = (await diagonalise(form, signal)).vectors.row(0);
  const largest = vector.reduce((best, value) => (Math.abs(value) > Math.abs(best) ? value : best), 0);
  return largest < 0 ? vector.map((value) => -value) : vector;
}
