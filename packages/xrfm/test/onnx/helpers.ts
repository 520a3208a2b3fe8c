import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Rng } from "@tabwise/core";
import { expect } from "vitest";

process.env.ORT_DISABLE_TELEMETRY = "1";
const { InferenceSession, Tensor } = await import("onnxruntime-node");

/** The promise of the export. Most cases ask for much less. */
export const TOLERANCE = 1e-3;

let opened: { file: Uint8Array; session } | undefined;

/** The last file stays open, since opening takes longer than running. */
async function sessionOf(file: Uint8Array) {
  if (opened?.file !== file) {
    await opened?.session.release();
    opened = undefined;
    opened = { file, session: await InferenceSession.create(file, { intraOpNumThreads: 1 }) };
  }
  return opened.session;
}

/** Runs a file as a user would: in plain onnxruntime-node, with a tensor for each input that the session names. */
export async function runFile(file: Uint8Array, rows) {
  const session = await sessionOf(file);
  const feeds = session.inputMetadata.map(({ name, type, shape }) => {
    const cells = name === "X" ? rows.flat() : rows.map((row) => row[name]);
    const data =
      type === "string"
        ? cells.map((cell) => cell ?? "")
        : Float64Array.from(cells, (cell) => Number(cell ?? Number.NaN));
    return [name, new Tensor(type, data, [rows.length, shape[1]])];
  });
  const outputs = await session.run(Object.fromEntries(feeds));
  return { feeds: Object.fromEntries(feeds), outputs };
}

const plain = (data) => Array.from(data, (value) => (typeof value === "bigint" ? Number(value) : value));

let written = 0;

/** Demands these outputs of the file. With TABWISE_ONNX_CASES, it also leaves the case in that folder for .ci/onnx to give to Python. */
export async function expectOutputs(
  file: Uint8Array,
  rows,
  expected: Record<string, ArrayLike<unknown>>,
  tolerance: number,
) {
  const { feeds, outputs } = await runFile(file, rows);
  expect(Object.keys(outputs).sort()).toEqual(Object.keys(expected).sort());
  for (const [name, wanted] of Object.entries(expected)) {
    const found = plain(outputs[name].data);
    expect(outputs[name].dims[0]).toBe(rows.length);
    expect(found).toHaveLength(wanted.length);
    if (!(wanted instanceof Float64Array))
      expect(outputs[name].type === "bool" ? found.map(Boolean) : found).toEqual(wanted);
    else
      expect(Math.max(0, ...found.map((value, i) => Math.abs(value - wanted[i])))).toBeLessThanOrEqual(
        tolerance,
      );
  }
  const folder = process.env.TABWISE_ONNX_CASES;
  if (!folder) return;
  const path = join(folder, `${process.pid}-${written++}`);
  const lists = (entries) =>
    Object.fromEntries(Object.entries(entries).map(([name, each]) => [name, plain(each.data ?? each)]));
  const name = expect.getState().currentTestName;
  writeFileSync(`${path}.onnx`, file);
  writeFileSync(`${path}.json`, JSON.stringify({ name, inputs: lists(feeds), outputs: lists(expected) }));
}

export async function expectSame(model, file: Uint8Array, rows, tolerance = 1e-4) {
  const predictions = await model.predict(rows);
  const expected = model.predictProba
    ? { label: predictions, probabilities: (await model.predictProba(rows)).data }
    : { prediction: predictions.data ?? predictions };
  await expectOutputs(file, rows, expected, tolerance);
}

const DAY = 86_400_000;

/** Records with every type of column, some cells missing, and a number that depends on most of them. */
export function mixedTable(count: number, seed = 0) {
  const rng = new Rng(seed);
  const sometimes = (value) => (rng.uniform() < 0.1 ? null : value);
  const X = Array.from({ length: count }, () => ({
    age: sometimes(40 + 10 * rng.normal()),
    "income ($)": 1e9 + rng.normal(),
    city: sometimes(["Oslo", "São Paulo", "東京", "😀"][rng.integer(4)]),
    plan: sometimes(rng.uniform() < 0.5 ? "free" : "paid"),
    member: sometimes(rng.uniform() < 0.3),
    joined: sometimes(new Date(Math.round((rng.uniform() - 0.3) * 2000 * DAY))),
    constant: 7,
    empty: null,
  }));
  const y = X.map(
    (row) =>
      ((row.age ?? 55) - 40) / 10 +
      (row["income ($)"] - 1e9) +
      Number(row.city === "東京") -
      Number(row.plan === "paid") +
      Number(row.member) +
      Math.sin((2 * Math.PI * Number(row.joined)) / (7 * DAY)) +
      0.3 * rng.normal(),
  );
  return { X, y };
}
