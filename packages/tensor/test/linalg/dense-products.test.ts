import { Matrix, Rng } from "@tabwise/core";
import { transpose } from "@tabwise/core/toolkit";
import fc from "fast-check";
import { expect, test } from "vitest";
import { createSimdProducts, plainProducts } from "../../src/linalg/dense-products.js";
import { multiply } from "../../src/linalg/vectors.js";

test.each([
  ["SIMD", createSimdProducts()],
  ["plain", plainProducts],
])("the %s products are exact on small integers, for any shape", (_, products) => {
  const shapes = fc.oneof(
    fc.tuple(fc.integer({ min: 1, max: 2100 }), fc.integer({ min: 1, max: 21 })),
    fc.tuple(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 9000 })),
  );
  const holds = fc.property(shapes, fc.integer({ min: 1, max: 5 }), ([rows, columns], count) => {
    const rng = new Rng(rows);
    const random = (height: number, width: number) =>
      new Matrix(
        Float64Array.from({ length: height * width }, () => 1 + rng.integer(9)),
        height,
        width,
      );
    const [X, wide, tall] = [random(rows, columns), random(count, columns), random(count, rows)];
    const [forward, backward] = [tall.data.map(() => Number.NaN), wide.data.map(() => Number.NaN)];
    products.multiply(X, wide.data, count, forward);
    products.multiplyTransposed(X, tall.data, count, backward);
    expect(forward.join()).toBe(multiply(wide, transpose(X)).data.join());
    expect(backward.join()).toBe(multiply(tall, X).data.join());
  });
  fc.assert(holds, { seed: 1, numRuns: 60 });
});
