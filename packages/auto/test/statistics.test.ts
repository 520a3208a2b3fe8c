import { expect, test } from "vitest";
import { chiSquareTail, likenessWithin, studentTail, twoShareStatistic } from "../src/statistics.js";

// The expected values are SciPy's.
test.each([
  [1, 12.7062],
  [2, 4.3027],
  [3, 3.1824],
  [4, 2.7764],
  [9, 2.2622],
  [30, 2.0423],
])("Student's t with %i degrees of freedom", (freedom, expected) => {
  expect(studentTail(freedom)).toBeCloseTo(expected, 2);
});

test.each([
  [0.05, 3, 7.8147],
  [0.001, 10, 29.5883],
  [0.0001, 30, 67.6326],
])("the chi-square's tail of %f with %i", (chance, freedom, expected) => {
  expect(Math.abs(chiSquareTail(chance, freedom) / expected - 1)).toBeLessThan(0.01);
});

test("the likelihood ratio of two shares", () => {
  expect(twoShareStatistic(30, 100, 100, 1000)).toBeCloseTo(26.891866, 5);
});

test("the intraclass correlation is (MSB - MSW) / (MSB + MSW) for pairs", () => {
  const pairs = [Int32Array.of(0, 1), Int32Array.of(2, 3), Int32Array.of(4, 5)];
  expect(likenessWithin([0, 2, 4, 6, 8, 10], pairs)).toBeCloseTo((32 - 2) / (32 + 2), 12);
});
