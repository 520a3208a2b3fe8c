import { CsrMatrix, modelKind, Table } from "@tabwise/core";
import { estimatorChecks } from "@tabwise/core/testing";
import { describe, expect, test } from "vitest";
import * as classifiers from "../src/index.js";
import { LinearSVC, LogisticRegression, LowRankLogisticRegression } from "../src/index.js";
import { blobs, fixture, gap, MODELS } from "./helpers.js";

const subjects = {
  LogisticRegression: { create: () => new LogisticRegression(), load: LogisticRegression.load },
  "LogisticRegression with preprocess": {
    create: () => new LogisticRegression({ preprocess: true }),
    load: LogisticRegression.load,
    acceptsMissing: true,
  },
  LinearSVC: { create: () => new LinearSVC(), load: LinearSVC.load },
  "LinearSVC with the hinge": { create: () => new LinearSVC({ loss: "hinge" }), load: LinearSVC.load },
  LowRankLogisticRegression: {
    create: () => new LowRankLogisticRegression({ nComponents: 2 }),
    load: LowRankLogisticRegression.load,
  },
};

describe.each(Object.entries(subjects))("%s", (_, subject) => {
  for (const { name, run } of estimatorChecks({ task: "classification", ...subject })) test(name, run);
});

const { X, y } = blobs(60, 4, 3);

describe.each(Object.entries(MODELS))("%s", (kind, Model) => {
  test("opens a file of the first release", async () => {
    const expected = JSON.parse(String(fixture("saved.json")))[kind];
    const model = Model.load(fixture(`${kind}.tabwise`));
    expect(gap(await model.decisionFunction(expected.rows), expected.scores)).toBeLessThan(1e-12);
  });

  test("takes dense rows after a sparse fit, and the reverse, also once saved", async () => {
    const padded = X.map((row) => [0, ...row, 0]);
    const sparse = Model.load((await new Model({ tol: 1e-10 }).fit(CsrMatrix.from(padded), y)).save());
    const dense = await new Model({ tol: 1e-10 }).fit(padded, y);
    const rows = [[7, 1, 0, 2, -1, 9]];
    expect(
      gap(await sparse.decisionFunction(rows), await dense.decisionFunction(CsrMatrix.from(rows))),
    ).toBeLessThan(1e-6);
  });

  test("encodes a table, and matches its columns by name", async () => {
    const records = y.map((label, row) => ({
      colour: ["red", "green", "blue"][label],
      size: row % 7 ? 1e6 * row : null,
    }));
    const model = await new Model().fit(Table.fromRecords(records), y);
    expect(model.features?.map(({ name }) => name)).toEqual(["colour", "size"]);
    expect(await model.predict([{ size: null, extra: 1, colour: "blue" }])).toEqual([2]);
    await expect(model.predict([{ size: 1 }])).rejects.toMatchObject({ code: "MISSING_COLUMN" });
  });

  test("says what is wrong with its input", async () => {
    const spoilt = CsrMatrix.from(X.with(5, [1, 0, Number.NaN, 0]));
    await expect(new Model().fit(spoilt, y)).rejects.toThrow("NaN at row 5, column 2");
    await expect(
      new Model().fit(
        X,
        y.map(() => "a"),
      ),
    ).rejects.toThrow('only the class "a"');
    await expect(new Model({ classWeight: { 7: 2 } }).fit(X, y)).rejects.toThrow('classWeight names "7"');
    await expect((await new Model().fit(X, y)).predict([{ a: 1 }])).rejects.toThrow(
      "fitted on rows of numbers",
    );
    expect(() => new Model({ classWeight: new Set() })).toThrow("a plain object");
    await expect(new Model({ preprocess: true }).fit(CsrMatrix.from(X), y)).rejects.toThrow("dense");
    await expect(
      new Model().fit(
        X.map((row) => row.map((value) => value * 1e200)),
        y,
      ),
    ).rejects.toThrow("too large");
    expect(() => new Model({ C: 0 })).toThrow("C must be a positive number");
  });

  test("warns when it runs out of iterations", async () => {
    const model = await new Model({ maxIter: 1, tol: 1e-12 }).fit(X, y);
    expect(Model.load(model.save()).warnings).toMatchObject([{ code: "NOT_CONVERGED" }]);
  });

  test("trains on two hundred million sparse columns, which no dense copy could hold", async () => {
    const columnIndexes = y.flatMap((label, row) => [label, 1000 + 3_000_000 * row]);
    const rowStarts = Array.from({ length: y.length + 1 }, (_, row) => 2 * row);
    const wide = new CsrMatrix({
      values: columnIndexes.map(() => 1),
      columnIndexes,
      rowStarts,
      columns: 2e8,
    });
    const model = await new Model().fit(wide, y);
    expect(await model.predict(wide)).toEqual(y);
    expect(model.save().length).toBeLessThan(100_000);
  });
});

test("the embedding of narrow input is the input", async () => {
  const model = await new LowRankLogisticRegression().fit(X, y);
  expect((await model.transform(CsrMatrix.from(X))).toArray()).toEqual(X);
});

test("transform reports its progress", async () => {
  const fractions = [];
  const model = await new LowRankLogisticRegression({ nComponents: 2 }).fit(X, y);
  await model.transform(X, { onProgress: ({ fraction }) => fractions.push(fraction) });
  expect(fractions).toEqual([1]);
});

test("with more components than rows, the embedding keeps the rows' lengths and the rest is 0", async () => {
  const wide = blobs(6, 1200, 2);
  const model = await new LowRankLogisticRegression({ nComponents: 1000 }).fit(wide.X, wide.y);
  for (const [row, values] of (await model.transform(wide.X)).toArray().entries()) {
    expect(Math.hypot(...values)).toBeCloseTo(Math.hypot(...wide.X[row]), 9);
    expect(values.slice(6)).toEqual(new Array(994).fill(0));
  }
});

test.each([
  [new LowRankLogisticRegression({ nComponents: 2 }), 1e100],
  [new LinearSVC({ loss: "hinge" }), 1e200],
])(
  "values that overflow a solver are refused, not answered with weights of 0, case %#",
  async (model, scale) => {
    const huge = X.map((row) => row.map((value) => value * scale));
    await expect(model.fit(huge, y)).rejects.toMatchObject({ code: "NON_FINITE" });
  },
);

test("LinearSVC warns of a seed that its loss does not use", async () => {
  const codes = async (loss) =>
    (await new LinearSVC({ loss, seed: 1 }).fit(X, y)).warnings.map(({ code }) => code);
  expect(await codes("squared_hinge")).toEqual(["OPTION_IGNORED"]);
  expect(await codes("hinge")).toEqual([]);
});

test("there is a saved file of every kind", () => {
  const kinds = Object.values(classifiers).flatMap((exported) => exported.kind ?? []);
  const files = [...Object.keys(MODELS), "SVMperf", "onnx/OnnxClassifier-1"];
  expect(files.map((name) => modelKind(fixture(`${name}.tabwise`))).sort()).toEqual(kinds.sort());
});
