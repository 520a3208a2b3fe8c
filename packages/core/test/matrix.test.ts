import { expect, test } from "vitest";
import { Matrix } from "../src/index.js";
import { assertFinite, takeRows, toMatrix, transpose } from "../src/toolkit.js";

test("a matrix is row-major, and hands out copies", () => {
  const rows = [
    [1, 2, 3],
    [4, 5, 6],
  ];
  const matrix = Matrix.from(rows);
  expect([matrix.rows, matrix.columns, [...matrix.data], matrix.get(1, 0)]).toEqual([
    2,
    3,
    [1, 2, 3, 4, 5, 6],
    4,
  ]);
  matrix.row(0).fill(0);
  expect(matrix.toArray()).toEqual(rows);
  expect(transpose(matrix).toArray()).toEqual([
    [1, 4],
    [2, 5],
    [3, 6],
  ]);
  expect(takeRows(matrix, [1, 1, 0]).toArray()).toEqual([rows[1], rows[1], rows[0]]);
});

test("float32 input, and a matrix that crossed a thread, are read", () => {
  expect(toMatrix("X", new Matrix(Float32Array.of(0.5, 2), 1, 2)).data).toEqual(Float64Array.of(0.5, 2));
  expect(toMatrix("X", structuredClone(Matrix.from([[1], [2]]))).toArray()).toEqual([[1], [2]]);
});

test.each([
  [() => Matrix.from([[1, 2], [3]]), "SHAPE_MISMATCH", /1 value at row 1, but 2 at row 0/],
  [() => Matrix.from([[1, "2"]]), "INVALID_INPUT", /"2" at row 0, column 1/],
  [() => Matrix.from([[1, null]]), "INVALID_INPUT", /null at row 0, column 1/],
  [() => Matrix.from([1, 2]), "INVALID_INPUT", /Wrap a single row/],
  [() => new Matrix(new Float64Array(5), 2, 3), "SHAPE_MISMATCH", /2 × 3 matrix cannot be made of 5 values/],
  [() => new Matrix([1, 2], 1, 2), "INVALID_INPUT", /use Matrix.from/],
  [() => Matrix.from([[1, 2]]).get(0, 2), "INVALID_INPUT", /no column 2/],
  [
    () =>
      assertFinite(
        "X",
        Matrix.from([
          [1, 2],
          [3, Number.NaN],
        ]),
      ),
    "NON_FINITE",
    /X has NaN at row 1, column 1/,
  ],
])("bad input is refused with its place: %#", (action, code, message) => {
  expect(action).toThrow(expect.objectContaining({ code, message: expect.stringMatching(message) }));
});
