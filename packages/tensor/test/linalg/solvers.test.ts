import { Matrix } from "@tabwise/core";
import { minimise, rowProducts, semidefiniteSolver } from "@tabwise/tensor/toolkit";
import fc from "fast-check";
import { expect, test } from "vitest";

function rosenbrock([x, y], gradient) {
  gradient.set([-400 * x * (y - x * x) - 2 * (1 - x), 200 * (y - x * x)]);
  return 100 * (y - x * x) ** 2 + (1 - x) ** 2;
}

test("L-BFGS follows Rosenbrock's valley, and leaves its start alone", () => {
  const start = Float64Array.of(-1.2, 1);
  const { point, converged, iterations } = minimise(rosenbrock, start);
  expect([...point]).toEqual([expect.closeTo(1, 5), expect.closeTo(1, 5)]);
  expect(converged).toBe(true);
  expect(iterations).toBeLessThan(60);
  expect([...start]).toEqual([-1.2, 1]);
  expect(minimise(rosenbrock, start, { maxIterations: 3 }).converged).toBe(false);
});

test("an exact preconditioner solves a badly scaled quadratic in one step", () => {
  const scales = [1e-6, 1, 1e6];
  const objective = (point, gradient) => {
    gradient.set(point.map((x, i) => scales[i] * (x - 2)));
    return point.reduce((sum, x, i) => sum + (scales[i] * (x - 2) ** 2) / 2, 0);
  };
  const precondition = (vector) => vector.set(vector.map((value, i) => value / scales[i]));
  const { point, iterations } = minimise(objective, new Float64Array(3), { precondition });
  expect([...point]).toEqual(scales.map(() => expect.closeTo(2, 12)));
  expect(iterations).toBe(1);
});

test("with lower bounds it ends where the Karush-Kuhn-Tucker conditions hold", () => {
  const numbers = fc.array(fc.integer({ min: -5, max: 5 }), { minLength: 5, maxLength: 5 });
  const property = fc.property(fc.array(numbers, { minLength: 6, maxLength: 6 }), (rows) => {
    const leastSquares = (point, gradient) => {
      let value = 0;
      for (const row of rows) {
        const residual = point.reduce((sum, x, i) => sum + x * row[i], -row[4]);
        for (let i = 0; i < 4; i++) gradient[i] += residual * row[i];
        value += residual ** 2 / 2;
      }
      return value;
    };
    const { point } = minimise(leastSquares, new Float64Array(4).fill(1), { lower: new Float64Array(4) });
    const gradient = new Float64Array(4);
    leastSquares(point, gradient);
    for (const [i, x] of point.entries()) expect(Math.abs(Math.min(x, gradient[i]))).toBeLessThan(1e-4);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("the small solver solves, and gives 0 to an unknown that repeats another", () => {
  const regular = Float64Array.of(2, 1);
  semidefiniteSolver(Float64Array.of(4, 0, 2, 3), 2)(regular);
  expect([...regular]).toEqual([expect.closeTo(0.5, 14), expect.closeTo(0, 14)]);
  const singular = Float64Array.of(3, 6, 4);
  semidefiniteSolver(Float64Array.of(1, 2, 0, 2, 4, 0, 0, 0, 2), 3)(singular);
  expect([...singular]).toEqual([3, 0, expect.closeTo(2, 14)]);
});

test("row products equal the plain sums, at every remainder of the tile", () => {
  const size = fc.integer({ min: 1, max: 9 });
  const property = fc.property(size, size, size, (m, n, depth) => {
    const [a, b] = [m, n].map(
      (rows) =>
        new Matrix(
          new Float64Array(rows * depth).map((_, at) => (at * at + rows) % 11),
          rows,
          depth,
        ),
    );
    const found = new Float64Array(m * n).fill(-1);
    rowProducts(a, b, found);
    expect([...found]).toEqual(
      a.toArray().flatMap((x) => b.toArray().map((y) => x.reduce((sum, value, k) => sum + value * y[k], 0))),
    );
  });
  fc.assert(property, { seed: 2 });
});
