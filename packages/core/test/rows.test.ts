import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { Splitter } from "../src/index.js";
import { RowFacts, TrainingRows } from "../src/toolkit.js";

const range = (count: number) => Array.from({ length: count }, (_, row) => row);
const at = (values: ArrayLike<number>, rows: Int32Array) => Array.from(rows, (row) => values[row]);

describe("splitters", () => {
  const tables = fc.array(fc.record({ group: fc.nat(9), time: fc.nat(9), label: fc.nat(2) }), {
    minLength: 2,
    maxLength: 60,
  });

  test.each(["random", "group", "time", "group-time"] as const)("%s obeys its rule", (splitter) => {
    const property = fc.property(tables, fc.integer({ min: 2, max: 6 }), fc.nat(), (table, count, seed) => {
      const [groups, time] = [table.map((row) => row.group), table.map((row) => row.time)];
      fc.pre(new Set(groups).size > 1 && new Set(time).size > 1);
      const labels = Int32Array.from(table, (row) => row.label);
      const rows = RowFacts.read(table.length, { groups, time, splitter }, labels);
      const folds = rows.folds(count, seed);
      const tested = folds.flatMap(({ test }) => [...test]);
      expect(new Set(tested).size).toBe(tested.length);
      if (!splitter.includes("time")) expect(tested).toHaveLength(table.length);
      for (const { train, test } of [...folds, rows.holdOut(0.8, seed)]) {
        expect(train.length).toBeGreaterThan(0);
        expect(new Set([...train, ...test]).size).toBe(train.length + test.length);
        if (splitter.includes("group"))
          expect(at(groups, test).filter((group) => at(groups, train).includes(group))).toEqual([]);
        if (splitter.includes("time"))
          expect(Math.max(...at(time, train))).toBeLessThan(Math.min(...at(time, test)));
      }
    });
    fc.assert(property, { seed: 1 });
  });

  test("group splits keep the sizes and the class shares", () => {
    const groups = range(1000).map((row) => row % 200);
    const labels = Int32Array.from(groups, (group) => Number(group < 20));
    const rows = RowFacts.read(1000, { groups }, labels);
    for (const { test } of [...rows.folds(5, 0), rows.holdOut(0.8, 0)]) {
      expect(test).toHaveLength(200);
      expect(at(labels, test).filter(Boolean)).toHaveLength(20);
    }
    expect(rows.holdOut(0.8, 1).test).not.toEqual(rows.holdOut(0.8, 0).test);
  });

  test("folds in time hold out the newer half, block by block", () => {
    const time = range(12).map((row) => `2024-${String(12 - row).padStart(2, "0")}`);
    const folds = RowFacts.read(12, { time }).folds(3, 0);
    expect(folds.map(({ test }) => [...test])).toEqual([
      [4, 5],
      [2, 3],
      [0, 1],
    ]);
    expect(folds.map(({ train }) => train.length)).toEqual([6, 8, 10]);
  });

  test("where every group is in every month, time and groups together still leave rows for both parts", () => {
    const [groups, time] = [
      range(1500).map((row) => row % 300),
      range(1500).map((row) => Math.floor(row / 300)),
    ];
    const { train, test } = RowFacts.read(1500, { groups, time }).holdOut(0.8, 0);
    expect([train.length, test.length]).toEqual([800, 100]);
  });

  test("an own splitter sees the caller's positions, also from an inner fit, and is checked", () => {
    const odd: Splitter = {
      folds: ({ positions }) => {
        const rows = positions.map((_, row) => row);
        const [train, test] = [0, 1].map((rest) => rows.filter((row) => positions[row] % 2 === rest));
        return [{ train, test }];
      },
    };
    const inner = RowFacts.read(10, { splitter: odd }).take([3, 4, 5]);
    expect([...inner.holdOut(0.8, 0).test]).toEqual([0, 2]);
    expect([...RowFacts.read(3, inner.options).holdOut(0.8, 0).test]).toEqual([0, 2]);
    const leaky: Splitter = { folds: () => [{ train: Int32Array.of(0, 1), test: Int32Array.of(1) }] };
    expect(() => RowFacts.read(3, { splitter: leaky }).folds(2, 0)).toThrow(/row 1 in one split twice/);
  });
});

describe("the options of each row", () => {
  test("a weight of 0 drops the row and its class, and the scale of the weights is lost", async () => {
    const read = (scale: number) =>
      TrainingRows.ofLabels([[1], [2], [3]], ["a", "c", "b"], { weights: [scale, 0, 3 * scale] });
    const rows = await read(0.1);
    expect(rows.classes).toEqual(["a", "b"]);
    expect(rows.table.column("x0")).toEqual([1, 3]);
    expect([[...rows.positions], [...(rows.weights ?? [])]]).toEqual([
      [0, 2],
      [0.5, 1.5],
    ]);
    expect((await read(7e300)).weights).toEqual(rows.weights);
    expect(rows.take([1])).toMatchObject({ positions: Int32Array.of(2), labels: Int32Array.of(1) });
    expect(RowFacts.read(2, { weights: [3, 3] }).options).toEqual({});
  });

  test.each([
    [{ weights: [1, -1, 1] }, /weights has -1 at row 1/],
    [{ weights: [1, 1, null] }, /weights has null at row 2/],
    [{ weights: [0, 0, 0] }, /Every weight is 0/],
    [{ groups: [1, 2] }, /groups has 2 values, but X has 3 rows/],
    [{ groups: ["a", "a", "a"] }, /groups is the same in every row/],
    [{ time: [1, "March", 3] }, /time has "March" at row 1/],
    [{ splitter: "time" as const }, /needs the option time/],
  ])("%j is refused", (options, message) => {
    expect(() => RowFacts.read(3, options)).toThrow(message);
  });
});
