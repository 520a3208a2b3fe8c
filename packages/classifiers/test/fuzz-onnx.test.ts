import { expect, test } from "vitest";
import { fuzz, fuzzTest, mutated, pick, unlessRefused } from "../../core/test/fuzzing.js";
import { OnnxClassifier } from "../src/index.js";
import { batchesOf } from "../src/onnx/feeds.js";
import { readSignature } from "../src/onnx/signature.js";
import { bare, fixture } from "./helpers.js";

const subjects = [
  ...Object.entries(JSON.parse(String(fixture("onnx/expected.json")))).map(([name, { X }]) => ({
    file: fixture(`onnx/${name}.onnx`),
    X: X.slice(0, 2),
  })),
  { file: Buffer.from(bare(["n", 2])), X: [[0.25, 0.75]] },
];

const NUMBERS = [0n, 1n, 2n, 7n, 8n, 11n, 99_999n, 2n ** 31n, 2n ** 32n - 1n, 2n ** 53n, 2n ** 64n - 1n];
const TEXTS = ["", "__proto__", "constructor", "ZipMap", "Identity", "Gather", "label", "probabilities", "X"];

const varint = (value: bigint) =>
  value < 128n ? [Number(value)] : [128 + Number(value % 128n), ...varint(value / 128n)];

/** The fields of a Protocol Buffers message, or undefined if the bytes are none. */
function fieldsOf(bytes: Buffer) {
  let at = 0;
  const number = () => {
    const byte = bytes[at++] ?? 0;
    return byte < 128 ? byte : byte - 128 + 128 * number();
  };
  const fields = [];
  while (at < bytes.length) {
    const start = at;
    const wire = number() % 8;
    const key = bytes.subarray(start, at);
    if (![0, 1, 2, 5].includes(wire)) return undefined;
    const size = wire === 1 ? 8 : wire === 5 ? 4 : number();
    if (wire !== 0) at += size;
    fields.push({ wire, key, whole: bytes.subarray(start, at), body: bytes.subarray(at - size, at) });
  }
  return at === bytes.length && fields.length > 0 ? fields : undefined;
}

/** Changes one field at any depth, and keeps the lengths around it right, so that the change gets past the framing. */
function reshaped(bytes: Buffer, rng) {
  const fields = fieldsOf(bytes);
  if (!fields) return Buffer.from(pick(rng, TEXTS));
  const nested = fields.filter(({ wire }) => wire === 2);
  const largest = nested.toSorted((a, b) => b.body.length - a.body.length)[0];
  const chosen = largest && rng.integer(3) === 0 ? largest : pick(rng, fields);
  const changed = () => {
    const { wire, key, whole, body } = chosen;
    if (rng.integer(8) === 0 || (wire !== 0 && wire !== 2))
      return new Array(pick(rng, [0, 2, 20])).fill(whole);
    if (wire === 0) return [key, Buffer.from(varint(pick(rng, NUMBERS)))];
    const inner = reshaped(body, rng);
    return [key, Buffer.from(varint(BigInt(inner.length))), inner];
  };
  return Buffer.concat(fields.flatMap((field) => (field === chosen ? changed() : field.whole)));
}

test("a damaged .onnx file is refused, or it has classes and takes rows", fuzzTest, async () => {
  let opened = 0;
  await fuzz(1200, async (rng, run) => {
    const { file, X } = pick(rng, subjects);
    let bytes = file;
    if (run % 3 === 0) bytes = mutated(file, rng);
    else for (let left = 1 + rng.integer(3); left > 0; left--) bytes = reshaped(bytes, rng);
    const model = await unlessRefused(() => new OnnxClassifier(bytes, { threads: 1 }));
    if (!model) return;
    const { classes } = model;
    expect(classes.length).toBeGreaterThan(1);
    await unlessRefused(() => [...batchesOf(X, readSignature(bytes, {}).inputs)]);
    // Few are run, since ONNX Runtime starts anew after each model that it refuses.
    if (opened++ % 400 > 0) return;
    for (const label of (await unlessRefused(() => model.predict(X))) ?? []) expect(classes).toContain(label);
  });
  expect(opened).toBeGreaterThan(0);
});
