import { Matrix } from "@tabwise/core";
import { transpose, zeros } from "@tabwise/core/toolkit";
import fc from "fast-check";
import { expect, test } from "vitest";
import {
  dotAt,
  identity,
  multiply,
  pivotedCholesky,
  symmetricEigen,
  topEigenvector,
  whitening,
} from "../../src/toolkit.js";
import { normals, relativeError } from "../helpers.js";

const gramOf = (size, rank, seed) =>
  multiply(normals(size, rank, seed), transpose(normals(size, rank, seed)));
const shapes = fc.tuple(fc.integer({ min: 1, max: 24 }), fc.integer({ min: 1, max: 30 }), fc.nat());
const forAllGrams = (check) =>
  fc.assert(
    fc.asyncProperty(shapes, ([size, rank, seed]) => check(gramOf(size, rank, seed), Math.min(size, rank))),
    { seed: 1, numRuns: 60 },
  );

// The larger size takes the SIMD path.
test.each([70, 201])("the second-difference matrix of size %i has its known eigenvalues", async (size) => {
  const matrix = Matrix.from(
    Array.from({ length: size }, (_, i) =>
      Array.from({ length: size }, (_, j) => [2, -1][Math.abs(i - j)] ?? 0),
    ),
  );
  const wanted = Array.from({ length: size }, (_, k) => 2 + 2 * Math.cos(((k + 1) * Math.PI) / (size + 1)));
  expect(relativeError((await symmetricEigen(matrix)).values, wanted)).toBeLessThan(1e-14);
});

test("eigenpairs are orthonormal and rebuild the matrix", () =>
  forAllGrams(async (matrix) => {
    const { values, vectors } = await symmetricEigen(matrix);
    const scaled = new Matrix(
      vectors.data.map((value, i) => value * values[Math.floor(i / matrix.rows)]),
      matrix.rows,
      matrix.rows,
    );
    expect(relativeError(multiply(transpose(vectors), scaled).data, matrix.data)).toBeLessThan(1e-13);
    expect(
      relativeError(multiply(vectors, transpose(vectors)).data, identity(matrix.rows).data),
    ).toBeLessThan(1e-13);
  }));

test("Lanczos finds the top eigenvector, also past its number of steps", async () => {
  for (const matrix of [gramOf(1, 1, 0), gramOf(9, 2, 1), gramOf(200, 300, 2)]) {
    const { vectors } = await symmetricEigen(matrix);
    expect(Math.abs(dotAt(await topEigenvector(matrix), 0, vectors.data, 0, matrix.rows))).toBeCloseTo(1, 8);
  }
});

test("large matrices are decomposed as exactly as small ones", async () => {
  const matrix = gramOf(259, 300, 1);
  const { values, vectors } = await symmetricEigen(matrix);
  const rotated = multiply(multiply(vectors, matrix), transpose(vectors));
  const diagonal = identity(259).data.map((one, i) => one * values[i % 259]);
  expect(relativeError(rotated.data, diagonal)).toBeLessThan(1e-13);
  const { factor } = await pivotedCholesky(matrix, 0);
  expect(relativeError(multiply(factor, transpose(factor)).data, matrix.data)).toBeLessThan(1e-13);
});

test.each([
  [1000, 1e-4],
  [200, 1e-7],
])("the top eigenvector of %i values is found when the first two are %d apart", async (size, gap) => {
  const matrix = identity(size);
  for (let i = 1; i < size; i++) matrix.data[i * size + i] = (1 - gap) * (1 - ((i - 1) / size) ** 1.5);
  expect((await topEigenvector(matrix))[0]).toBeCloseTo(1, 6);
});

test("a zero matrix has unit eigenvectors", async () => {
  expect(Math.hypot(...(await topEigenvector(zeros(4, 4))))).toBeCloseTo(1, 12);
  expect((await symmetricEigen(zeros(3, 3))).vectors).toEqual(identity(3));
});

test("pivoted Cholesky finds the rank and rebuilds the matrix", () =>
  forAllGrams(async (matrix, rank) => {
    const { factor } = await pivotedCholesky(matrix, 1e-10);
    expect(factor.columns).toBe(rank);
    expect(relativeError(multiply(factor, transpose(factor)).data, matrix.data)).toBeLessThan(1e-11);
  }));

test("whitening makes independent vectors orthonormal and drops the others", () =>
  forAllGrams(async (matrix, rank) => {
    const T = await whitening(matrix, 1e-10);
    expect(relativeError(multiply(multiply(T, matrix), transpose(T)).data, identity(rank).data)).toBeLessThan(
      1e-7,
    );
  }));
