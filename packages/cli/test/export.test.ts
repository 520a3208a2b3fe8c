import { existsSync, readFileSync } from "node:fs";
import { OnnxClassifier } from "@tabwise/classifiers";
import { readTable } from "@tabwise/datasets";
import { beforeAll, expect, test } from "vitest";
import { csvOf, people, scratch, tabwise } from "./helpers.js";

const { path, save } = scratch();
const table = save(csvOf(people(120)), "people.csv");
const model = path("people.tabwise");

beforeAll(async () => {
  const { status } = await tabwise(
    "fit",
    table,
    "--target",
    "bought",
    "--drop",
    "spent",
    "--no-tune",
    "--threads",
    "1",
    "--out",
    model,
  );
  expect(status).toBe(0);
});

test("the file predicts as the model does, and the output says how to call it", async () => {
  const file = path("people.onnx");
  const { status, out, err } = await tabwise("export", model, "--onnx", file);
  expect([status, err]).toEqual([0, ""]);
  expect(out).toMatch(
    /input +zip +string +\[rows, 1\] +category\n.*output +probabilities +float64 +\[rows, 2\]\n.*no, yes/s,
  );
  const { predictions } = (await tabwise("predict", model, table, "--json")).json();
  const imported = new OnnxClassifier(readFileSync(file), { threads: 1 });
  const rows = await readTable(table);
  expect(await imported.predict(rows)).toEqual(predictions.map(({ prediction }) => prediction));
  const found = (await imported.predictProba(rows)).toArray();
  expect(found).toEqual(
    predictions.map(({ probabilities }) => probabilities.map((p) => expect.closeTo(p, 4))),
  );
});

test("--json gives the same facts", async () => {
  const file = path();
  const result = (await tabwise("export", model, "--onnx", file, "--json")).json();
  expect(result).toMatchObject({ file, bytes: readFileSync(file).length, classes: ["no", "yes"] });
  expect(result.inputs[0]).toEqual({ name: "age", type: "float64", shape: ["rows", 1], holds: "number" });
  expect(result.outputs.map(({ name }) => name)).toEqual(["label", "probabilities"]);
});

test.each([
  [[model], 2, /--onnx FILE, .* is required/],
  [[model, "--onnx", model], 2, /would replace the input/],
  [[model, "--onnx", path("absent/a.onnx")], 1, /its folder does not exist/],
  [[table, "--onnx", path("never.onnx")], 1, /is not a Tabwise model/],
])("wrong use %# writes nothing", async (words, status, message) => {
  const before = readFileSync(model);
  expect(await tabwise("export", ...words)).toMatchObject({
    status,
    out: "",
    err: expect.stringMatching(message),
  });
  expect([existsSync(path("never.onnx")), readFileSync(model).equals(before)]).toEqual([false, true]);
});
