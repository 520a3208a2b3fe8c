import { CsrMatrix, Matrix, Table } from "@tabwise/core";
import { describe, expect, test } from "vitest";
import { OnnxClassifier } from "../src/index.js";
import { readScores } from "../src/onnx/scores.js";
import { bare, fixture, gap } from "./helpers.js";

const expected = JSON.parse(String(fixture("onnx/expected.json")));
const open = (name: string, options = {}) =>
  new OnnxClassifier(fixture(`onnx/${name}.onnx`), { threads: 1, ...options });
const failure = (code: string, message: RegExp) =>
  expect.objectContaining({ code, message: expect.stringMatching(message) });

test.each(Object.keys(expected))("the scikit-learn model %s predicts as it did in Python", async (name) => {
  const { X, classes, predictions, probabilities } = expected[name];
  const model = open(name);
  expect(model.classes).toEqual(classes);
  expect(await model.predict(X)).toEqual(predictions);
  if (probabilities) expect(gap(await model.predictProba(X), probabilities)).toBeLessThan(1e-5);
  expect(await model.predict([])).toEqual([]);
});

describe("rows", () => {
  const { X, probabilities } = expected.logistic;

  test("may come in any form", async () => {
    const records = X.map(([a, b, c]) => ({ c, id: "other", b, a }));
    for (const rows of [Matrix.from(X), CsrMatrix.from(X), Table.fromRecords(records).select("a", "b", "c")])
      expect(gap(await open("logistic").predictProba(rows), probabilities)).toBeLessThan(1e-5);
    expect(
      gap(await open("logistic", { columns: ["a", "b", "c"] }).predictProba(records), probabilities),
    ).toBeLessThan(1e-5);
    const shuffled = expected.table.X.map(({ age, city, rooms }) => ({ rooms, extra: 1, city, age }));
    expect(gap(await open("table").predictProba(shuffled), expected.table.probabilities)).toBeLessThan(1e-5);
  });

  test("go in batches, with progress, and errors count from the first", async () => {
    const many = Array.from({ length: 9000 }, (_, row) => X[row % 20]);
    const fractions = [];
    const found = await open("logistic").predictProba(many, {
      onProgress: ({ fraction }) => fractions.push(fraction),
    });
    expect(
      gap(
        found,
        many.map((_, row) => probabilities[row % 20]),
      ),
    ).toBeLessThan(1e-5);
    expect(fractions).toEqual([8192 / 9000, 1]);
    await expect(open("logistic").predict([...many, [0, Number.NaN, 0]])).rejects.toEqual(
      failure("NON_FINITE", /row 9000 .* imputer/),
    );
    await expect(open("logistic").predict(X, { signal: AbortSignal.abort("stopped") })).rejects.toBe(
      "stopped",
    );
  });

  test.each([
    ["logistic", [[1, 2]], "SHAPE_MISMATCH", /X has 2 columns, but the model takes 3/],
    ["logistic", [[1, 2, 1e39]], "INVALID_INPUT", /1e\+39 at row 0, column "x2", .* takes float32/],
    ["logistic", [{ a: 1, b: "two", c: 3 }], "INVALID_INPUT", /"two" at row 0, column "b"/],
    [
      "logistic",
      new CsrMatrix({ values: [], columnIndexes: [], rowStarts: [0, 0], columns: 2e9 }),
      "SHAPE_MISMATCH",
      /X has 2000000000 columns/,
    ],
    ["table", [{ age: 1, city: "Oslo" }], "MISSING_COLUMN", /"rooms"/],
    [
      "table",
      [{ age: 1, city: "Oslo", rooms: 1.5 }],
      "INVALID_INPUT",
      /1.5 at row 0, column "rooms", .* takes int64/,
    ],
    ["table", [{ age: 1, city: "Oslo", rooms: null }], "NON_FINITE", /row 0, column "rooms"/],
  ])("that do not fit %s are refused: %j", async (name, rows, code, message) => {
    await expect(open(name).predict(rows)).rejects.toEqual(failure(code, message));
  });
});

test("classes renames the model's, and the columns follow their sorted order", async () => {
  const { X, predictions, probabilities } = expected.boosting;
  const model = open("boosting", { classes: [true, false] });
  expect(model.classes).toEqual([false, true]);
  expect(await model.predict(X)).toEqual(predictions.map((label) => label === 0));
  expect(
    gap(
      await model.predictProba(X),
      probabilities.map((row) => row.toReversed()),
    ),
  ).toBeLessThan(1e-5);
});

test("logits, and the score of the second class alone, become probabilities", async () => {
  const logits = new OnnxClassifier(bare(["n", 3]), { scores: "logits" });
  expect(gap(await logits.predictProba([[0, Math.log(3), Math.log(4)]]), [1 / 8, 3 / 8, 4 / 8])).toBeLessThan(
    1e-7,
  );
  expect(await logits.predict([[0, 5, 1]])).toEqual([1]);
  const single = new OnnxClassifier(bare(["n"]), { classes: ["no", "yes"] });
  expect((await single.predictProba([[0.25]])).toArray()).toEqual([[0.75, 0.25]]);
  expect(
    gap(await single.with({ scores: "logits" }).predictProba([[Math.log(3)]]), [0.25, 0.75]),
  ).toBeLessThan(1e-7);
});

test("fit only checks the labels, and saving keeps the model and its options", async () => {
  const { X, predictions } = expected.logistic;
  const bytes = fixture("onnx/logistic.onnx");
  const model = new OnnxClassifier(bytes, { classes: [1, 2, 3], threads: 1 });
  bytes.fill(0);
  const wanted = predictions.map((label) => 1 + expected.logistic.classes.indexOf(label));
  expect(await model.fit(X, wanted)).toBe(model);
  await expect(model.fit(X, predictions)).rejects.toEqual(
    failure("INVALID_INPUT", /not one of the classes: 1, 2, 3/),
  );
  await expect(model.fit(X, [1])).rejects.toEqual(failure("SHAPE_MISMATCH", /20 rows, but y has 1 label/));
  for (const saved of [model.with({}).save(), fixture("onnx/OnnxClassifier-1.tabwise")]) {
    const opened = OnnxClassifier.load(saved, { kinds: [] });
    expect(opened.options).toEqual({ classes: [1, 2, 3] });
    expect(await opened.predict(X)).toEqual(wanted);
  }
});

describe("a model of the wrong form gets an error that says how to export it", () => {
  const howTo = (problem: RegExp) =>
    failure("INVALID_FILE", new RegExp(`${problem.source}.*skl2onnx\\.to_onnx`));

  test.each([
    ["a regressor", fixture("onnx/regressor.onnx"), /one number for each row, as from a regressor/],
    ["a fixed batch", fixture("onnx/one-row.onnx"), /exactly 1 row\. Leave the first dimension open/],
    ["images", bare(["n", 3, 8, 8]), /"x" has 4 dimensions/],
    ["labels alone", bare(["n"], undefined, "int64"), /none of its outputs \("y"\) holds scores/],
    ["a billion classes", bare(["n", 1e9]), /1000000000 columns, but there can be at most 100000 classes/],
    ["a pickle", Buffer.from("\x80\x04\x95sklearn", "latin1"), /not an ONNX model/],
    ["nothing", new Uint8Array(), /not an ONNX model/],
    ["half a file", fixture("onnx/forest.onnx").subarray(0, 1000), /not an ONNX model/],
  ])("%s", (_, bytes, problem) => expect(() => new OnnxClassifier(bytes)).toThrow(howTo(problem)));

  test("scores that turn out to be integers", () => {
    const tensor = { type: "int64", dims: [1, 2], data: BigInt64Array.of(0n, 1n) };
    expect(() => readScores(tensor, { start: 0, rows: 1 }, { scores: "y" })).toThrow(
      howTo(/"y" does not hold the floats/),
    );
  });

  test("decision values or distances in place of probabilities", async () => {
    const { X } = expected.logistic;
    await expect(open("linear-svc").predictProba(X)).rejects.toEqual(
      howTo(/does not hold probabilities.*scores: "logits"/),
    );
    expect(() => open("clusters")).toThrow(failure("INVALID_OPTION", /does not name its classes/));
  });
});

test("options that do not fit the model are refused", () => {
  const two = bare(["n", 2], (x) => ({
    a: { value: x, shape: ["n", 2] },
    b: { value: x.neg(), shape: ["n", 2] },
  }));
  expect(() => new OnnxClassifier(two)).toThrow(/pass output, to say which of "a", "b"/);
  expect(new OnnxClassifier(two, { output: "b" }).classes).toEqual([0, 1]);
  expect(() => open("forest", { output: "probability" })).toThrow('Did you mean "probabilities"?');
  expect(() => open("forest", { classes: [1, 2] })).toThrow("classes has 2 labels, but the model has 3");
  expect(() => open("forest", { classes: [1, "2", 3] })).toThrow("mixes types");
  expect(() => open("forest", { columns: ["a"] })).toThrow("columns has 1 name, but the model takes 3");
  expect(() => new OnnxClassifier("model.onnx")).toThrow("the bytes of an .onnx file");
});

test("deviceId without the provider cuda gives a warning", async () => {
  const codes = [];
  await open("logistic", { deviceId: 1 }).predict([], { onWarning: ({ code }) => codes.push(code) });
  expect(codes).toEqual(["OPTION_IGNORED"]);
});

test("noted classes that do not match the model's labels are refused", () => {
  const entry = Buffer.concat([Buffer.from("\n\x07tabwise\x12\x11"), Buffer.from('{"classes":[1,2]}')]);
  const bytes = Buffer.concat([fixture("onnx/logistic.onnx"), Buffer.of(14 * 8 + 2, entry.length), entry]);
  expect(() => new OnnxClassifier(bytes)).toThrow("it names 2 classes, but its labels are drawn from 3");
});
