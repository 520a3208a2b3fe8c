import { Matrix, Rng } from "@tabwise/core";
import { expect, test } from "vitest";
import { plainPasses, SUMS_PER_ROW } from "../../src/softmax/passes.js";
import { createSimdPasses } from "../../src/softmax/simd-passes.js";

const simd = createSimdPasses();

function expectClose(found, expected, tolerance) {
  expect(found.length).toBe(expected.length);
  const errors = found.map((value, i) => Math.abs(value - expected[i]) / (Math.abs(expected[i]) + 1e-250));
  expect(errors.reduce((most, error) => Math.max(most, error), 0)).toBeLessThan(tolerance);
}

test("exp agrees with Math.exp, over several blocks and an odd tail", () => {
  const rng = new Rng(1);
  const values = Float64Array.from({ length: 20_001 }, () => -50 * rng.uniform());
  values.set([0, -Infinity, -1e4, -1e300]);
  const expected = values.map(Math.exp);
  simd.expInPlace(values);
  expectClose(values, expected, 2e-14);
  expect([...values.subarray(0, 4)]).toEqual([1, 0, 0, 0]);
});

test.each([-87, -708])("log agrees with Math.log above a floor of %d", (floor) => {
  const rng = new Rng(2);
  const values = Float64Array.from({ length: 20_001 }, (_, i) => rng.uniform() ** (i % 60));
  values.set([0, 1, 5e-324, 1e-300, 1 - 1e-15]);
  expectClose(simd.flooredLog(values, floor), plainPasses.flooredLog(values, floor), 2e-15);
});

test.each([1, 2, 3, 10, 101, 8192, 8193])("softmax sums agree with plain code at %d columns", (columns) => {
  const rng = new Rng(columns);
  const rows = Math.ceil(20_000 / columns);
  const data = Float64Array.from({ length: rows * columns }, (_, at) =>
    at % columns === 1 && at % 3 === 0 ? -Infinity : 4 * rng.normal(),
  );
  const [found, expected] = [simd, plainPasses].map((passes) => {
    const sums = new Float64Array(SUMS_PER_ROW * rows).fill(7);
    passes.softmaxSums(new Matrix(data, rows, columns), 0.7, sums);
    return sums;
  });
  expectClose(found, expected, 1e-13);
});

test("softmax sums have their stated meaning", () => {
  const sums = new Float64Array(SUMS_PER_ROW);
  plainPasses.softmaxSums(Matrix.from([[3, 5]]), Math.LN2, sums);
  expectClose(sums, [5, 1.25, -0.5, 1, -2], 1e-15);
});
