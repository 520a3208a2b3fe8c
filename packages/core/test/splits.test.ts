import fc from "fast-check";
import { expect, test } from "vitest";
import { Rng, randomSplit, stratifiedFolds, stratifiedSplit } from "../src/index.js";
import { sortedClasses, stratifiedHoldOut } from "../src/toolkit.js";

const labelsOf = (counts) => counts.flatMap((count, label) => new Array(count).fill(label));
const countIn = (rows, labels, label) => [...rows].filter((row) => labels[row] === label).length;
const expectPartition = ({ train, test }, count) =>
  expect([...train, ...test].sort((a, b) => a - b)).toEqual([...new Array(count).keys()]);
const classSizes = (least) => fc.array(fc.integer({ min: least, max: 40 }), { minLength: 1, maxLength: 6 });

test("unshuffled folds are those of scikit-learn", () => {
  const folds = stratifiedFolds(labelsOf([7, 5, 3]), { folds: 3, shuffle: false });
  expect(folds.map(({ test }) => [...test])).toEqual([
    [0, 1, 2, 7, 12],
    [3, 4, 8, 9, 13],
    [5, 6, 10, 11, 14],
  ]);
});

test("the training size is floored in doubles", () => {
  expect(stratifiedSplit(labelsOf([45, 45]), { trainProp: 0.7 }).train).toHaveLength(62);
  expect(randomSplit(90, { trainProp: 0.7 }).train).toHaveLength(63);
});

test("a stratified split gives each class its share, to within one row", () => {
  const property = fc.property(
    classSizes(4),
    fc.double({ min: 0.3, max: 0.7, noNaN: true }),
    fc.nat(),
    (sizes, trainProp, seed) => {
      const labels = labelsOf(sizes);
      const split = stratifiedSplit(labels, { trainProp, seed });
      expectPartition(split, labels.length);
      expect(split.train).toHaveLength(Math.floor(trainProp * labels.length));
      for (const [label, size] of sizes.entries()) {
        expect(
          Math.abs(countIn(split.train, labels, label) - (size * split.train.length) / labels.length),
        ).toBeLessThan(1);
      }
      expect(stratifiedSplit(labels, { trainProp, seed })).toEqual(split);
    },
  );
  fc.assert(property, { seed: 1 });
});

test("folds test every row once, and spread each class evenly", () => {
  const property = fc.property(
    classSizes(5),
    fc.integer({ min: 2, max: 5 }),
    fc.nat(),
    (sizes, folds, seed) => {
      const labels = labelsOf(sizes);
      const splits = stratifiedFolds(labels, { folds, seed });
      expectPartition({ train: [], test: splits.flatMap(({ test }) => [...test]) }, labels.length);
      for (const split of splits) {
        expectPartition(split, labels.length);
        for (const [label, size] of sizes.entries())
          expect(Math.abs(countIn(split.test, labels, label) - size / folds)).toBeLessThan(1);
      }
    },
  );
  fc.assert(property, { seed: 1 });
});

test("an estimator's own hold-out keeps a training row of every class", () => {
  const property = fc.property(classSizes(1), fc.nat(), (sizes, seed) => {
    const labels = labelsOf(sizes);
    const split = stratifiedHoldOut(labels, 0.8, new Rng(seed));
    expectPartition(split, labels.length);
    expect(new Set([...split.train].map((row) => labels[row])).size).toBe(sizes.length);
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  [() => stratifiedSplit(["a", "a", "b"]), /Class "b" has only row 2/],
  [() => stratifiedSplit(labelsOf([2, 2, 2]), { trainProp: 0.9 }), /a part of 1 row, too few for 3 classes/],
  [() => stratifiedFolds(labelsOf([2, 3])), /No class has 5 rows/],
  [() => stratifiedSplit([1, "1"]), /mixes types: 1 at row 0 and "1" at row 1/],
  [() => stratifiedSplit([1, null]), /null at row 1/],
])("an impossible split is refused: %#", (action, message) => expect(action).toThrow(message));

test("classes sort by value, by code point, and false first", () => {
  expect(sortedClasses([10, 9, -1, 9])).toEqual([-1, 9, 10]);
  expect(sortedClasses(["😀", "ａ", "b", "B", "ba"])).toEqual(["B", "b", "ba", "ａ", "😀"]);
  expect(sortedClasses([true, false])).toEqual([false, true]);
});
