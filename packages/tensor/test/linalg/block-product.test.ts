import { Matrix, Rng } from "@tabwise/core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { blockProduct, createSimdProduct, plainProduct } from "../../src/linalg/block-product.js";

const side = fc.integer({ min: 1, max: 21 });

test.each([
  ["plain code", plainProduct, 0],
  ["float64 vectors", createSimdProduct("double"), 0],
  ["float32 vectors", createSimdProduct("single"), 2e-5],
])("the product by %s is the sum in order, at any shape", (_, product, tolerance) => {
  const property = fc.property(side, side, side, fc.boolean(), (rows, depth, columns, transposed) => {
    const rng = new Rng(rows);
    const random = (m, n) =>
      new Matrix(
        new Float64Array(m * n).map(() => rng.normal()),
        m,
        n,
      );
    const [a, b] = [transposed ? random(depth, rows) : random(rows, depth), random(depth, columns)];
    const found = new Float64Array(rows * columns + 1).fill(7);
    product(a, b, found, transposed);
    const gaps = found.subarray(0, -1).map((value, at) => {
      const [i, j] = [Math.floor(at / columns), at % columns];
      let sum = 0;
      for (let k = 0; k < depth; k++) sum += (transposed ? a.get(k, i) : a.get(i, k)) * b.get(k, j);
      return Math.abs(value - sum);
    });
    expect(Math.max(...gaps)).toBeLessThanOrEqual(tolerance);
    expect(found.at(-1)).toBe(7);
  });
  fc.assert(property, { seed: 0, numRuns: 200 });
});

test("factors that do not match are refused", () => {
  const a = Matrix.from([[1, 2]]);
  expect(() => blockProduct(a, a, new Float64Array(4))).toThrow(/do not match/);
});
