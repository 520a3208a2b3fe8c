import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CsrMatrix, Dataset, LabelledCollection, Matrix, Table } from "../src/index.js";
import { gridSize, prevalenceGrid } from "../src/toolkit-collections.js";

const range = (length: number) => Array.from({ length }, (_, i) => i);
const labelsOf = (...counts: number[]) => counts.flatMap((count, k) => range(count).map(() => "abcd"[k]));
const numbered = (labels: string[], classes?: string[]) =>
  new LabelledCollection(
    labels.map((_, row) => [row]),
    labels,
    classes,
  );

describe("CsrMatrix", () => {
  const dense = fc.integer({ min: 1, max: 5 }).chain((width) =>
    fc.array(fc.array(fc.constantFrom(0, 0, 1, -2.5), { minLength: width, maxLength: width }), {
      minLength: 1,
    }),
  );

  test("holds the same cells as the dense rows, also after take", () => {
    const holds = fc.property(dense, fc.array(fc.nat()), (rows, picks) => {
      const sparse = CsrMatrix.from(rows);
      const taken = picks.map((pick) => pick % rows.length);
      expect(sparse.values.length).toBe(rows.flat().filter(Boolean).length);
      expect(rows.map((row, i) => row.map((_, j) => sparse.get(i, j)))).toEqual(rows);
      expect(sparse.take(taken).toArray()).toEqual(taken.map((row) => rows[row]));
    });
    fc.assert(holds, { seed: 1 });
  });

  test.each([
    [{ columnIndexes: [2, 0] }, "row 0 names column 0"],
    [{ columnIndexes: [0, 3] }, "row 0 names column 3"],
    [{ columnIndexes: [0] }, "2 values, but 1 columnIndexes"],
    [{ rowStarts: [0, 1] }, "end with the number of values"],
    [{ rowStarts: [0, 2, 1, 2] }, "1 after 2"],
    [{ values: [1, "x"] }, 'column 2 has "x"'],
  ])("refuses %j", (change, message) => {
    const parts = { values: [5, 7], columnIndexes: [0, 2], rowStarts: [0, 2], columns: 3, ...change };
    expect(() => new CsrMatrix(parts as never)).toThrow(message);
  });
});

describe("LabelledCollection", () => {
  const rows = [
    [1, 0],
    [0, 2],
    [3, 0],
  ];
  const kinds = {
    lists: rows,
    matrix: Matrix.from(rows),
    sparse: CsrMatrix.from(rows),
    table: Table.fromRecords([
      { a: 1, b: "x" },
      { a: null, b: "y" },
      { a: 3, b: null },
    ]),
    records: rows.map(([a, b]) => ({ a, b })),
    text: ["one", "two", "three"],
  };
  const plain = (X: object) =>
    X instanceof Table ? X.toRecords() : "toArray" in X ? (X as Matrix).toArray() : (X as unknown[]);

  test.each(Object.entries(kinds))(
    "takes and joins %s, and keeps classes that have no instance",
    (type, instances) => {
      const data = new LabelledCollection(instances, ["b", "a", "b"], ["z", "b", "a"]);
      const joined = data
        .samplingFromIndex([2, 2])
        .join(data.samplingFromIndex([1]), data.samplingFromIndex([]), data);
      expect(plain(joined.instances)).toEqual([2, 2, 1, 0, 1, 2].map((row) => plain(instances)[row]));
      expect(joined.stats()).toMatchObject({ size: 6, type, classes: ["a", "b", "z"] });
      expect([...joined.counts]).toEqual([2, 4, 0]);
    },
  );

  test("joins token lists of any lengths, but not rows of different widths, kinds or classes", () => {
    const of = (instances: unknown, labels = [0, 1]) =>
      new LabelledCollection(instances as unknown[], labels);
    expect(
      of([[1], [2, 3]]).join(
        of([
          [4, 5, 6],
          [7, 8, 9],
        ]),
      ).length,
    ).toBe(4);
    expect(() =>
      of([[1], [2]]).join(
        of([
          [1, 2],
          [3, 4],
        ]),
      ),
    ).toThrow("different numbers of columns");
    expect(() => of([[1], [2]]).join(of(["a", "b"]))).toThrow("different kinds");
    expect(() => of(["a", "b"]).join(of(["a", "b"], [0, 2]))).toThrow("different classes");
  });

  test("refuses labels that do not fit", () => {
    expect(() => new LabelledCollection(rows, [0, 1])).toThrow("3 instances, but 2 labels");
    expect(() => new LabelledCollection(rows, [0, 1, 2], [0, 1])).toThrow("2 at row 2");
    expect(() => numbered(["a"]).samplingFromIndex([1])).toThrow("no row 1");
  });

  test("rounds halves to even, and takes the last share as implied", () => {
    expect([...numbered(labelsOf(20, 20)).sampling(10, [0.25]).counts]).toEqual([2, 8]);
  });

  test("a sample has its size, nearly its shares, and repeats only in a class that is too small", () => {
    const data = numbered(labelsOf(30, 5, 50, 12));
    const weights = fc.array(fc.nat(9), { minLength: 4, maxLength: 4 }).filter((list) => list.some(Boolean));
    const holds = fc.property(weights, fc.nat(70), fc.nat(), (list, size, seed) => {
      const shares = list.map((weight) => weight / list.reduce((a, b) => a + b));
      const index = data.samplingIndex(size, shares, { seed });
      expect(index.length).toBe(size);
      expect(data.samplingIndex(size, shares, { seed })).toEqual(index);
      for (const [k, label] of data.classes.entries()) {
        const own = index.filter((row) => data.labels[row] === label);
        expect(Math.abs(own.length - size * shares[k])).toBeLessThanOrEqual(shares[k] === 0 ? 0 : 2.5);
        expect(new Set(own).size === own.length).toBe(own.length <= data.counts[k]);
      }
    });
    fc.assert(holds, { seed: 1, numRuns: 200 });
  });

  test("every row is as likely as any other, and replacement can be asked for", () => {
    const data = numbered(labelsOf(6, 4));
    const counts = range(10).fill(0);
    for (const index of data.naturalSamplingIndexGenerator(3, { repeats: 4000 }))
      for (const row of index) counts[row]++;
    for (const count of counts) expect(Math.abs(count - 1200)).toBeLessThan(110);
    expect(new Set(data.uniformSamplingIndex(10, { replacement: "always" })).size).toBeLessThan(10);
    expect(data.sampling(4, [0.5], { shuffle: false }).labels).toEqual(["a", "a", "b", "b"]);
  });

  test.each([
    [[1.2], "1.2 at position 0"],
    [[0.7, 0.7], "sums to 1.4"],
    [[0.5, 0.2, 0.3], 'class "c"'],
    [[0.2, 0.2, 0.2, 0.4], "4 shares"],
  ])("refuses the shares %j", (shares, message) => {
    const classes = shares.length === 1 ? ["a", "b"] : ["a", "b", "c"];
    expect(() => numbered(labelsOf(5, 5), classes).sampling(10, shares)).toThrow(message);
  });

  test("splits and folds cover each row once", () => {
    const data = numbered(labelsOf(60, 30));
    const ids = (...parts: (typeof data)[]) =>
      parts.flatMap(({ instances }) => instances.flat()).sort((a, b) => a - b);
    const { training, test } = data.splitStratified({ trainProp: 0.7 });
    expect([[...training.counts], ids(training, test)]).toEqual([[41, 21], range(90)]);
    expect([0.5, 7].map((trainProp) => data.splitRandom({ trainProp }).training.length)).toEqual([45, 7]);
    const folds = [...data.kFCV({ folds: 3, repeats: 2 })].map((split) => split.test);
    expect([ids(...folds.slice(0, 3)), ids(...folds.slice(3))]).toEqual([range(90), range(90)]);
    expect(ids(folds[0])).not.toEqual(ids(folds[3]));
  });

  test("generates samples on a grid", () => {
    const samples = numbered(labelsOf(9, 9)).artificialSamplingGenerator(4, { nPrevalences: 3, repeats: 2 });
    expect([...samples].map(({ counts }) => counts[0])).toEqual([0, 0, 2, 2, 4, 4]);
  });
});

test("the prevalence grid is in order, and rounding loses none of its points", () => {
  const grid = [...prevalenceGrid(3, 5)].map((point) => [...point]);
  expect([grid[0], grid[1], grid[5], grid.at(-1)]).toEqual([
    [0, 0, 1],
    [0, 0.25, 0.75],
    [0.25, 0, 0.75],
    [1, 0, 0],
  ]);
  expect([new Set([...prevalenceGrid(4, 21)].map(String)).size, gridSize(4, 21)]).toEqual([1771, 1771n]);
});

describe("Dataset", () => {
  test("load gives both parts all classes and the larger width", async () => {
    const files = {
      train: { instances: CsrMatrix.from([[1], [2]]), labels: [0, 1] },
      test: { instances: CsrMatrix.from([[0, 0, 3]]), labels: [2] },
    };
    const { training, test } = await Dataset.load("train", "test", (name: "train" | "test") => files[name]);
    expect([training.instances.toArray()[1], test.classes]).toEqual([
      [2, 0, 0],
      [0, 1, 2],
    ]);
  });

  test("splits, folds and reduces", () => {
    const data = numbered(labelsOf(80, 20));
    const { training, test } = Dataset.splitStratified(data).reduce({ nTrain: 10, nTest: 5 });
    expect([[...training.counts], [...test.counts]]).toEqual([
      [8, 2],
      [4, 1],
    ]);
    expect([...Dataset.kFCV(data, { folds: 2, repeats: 2 })][2].name).toBe("fold 1/2 (round 2)");
    expect(() => new Dataset(data, numbered(["a"]))).toThrow("different classes");
  });
});
