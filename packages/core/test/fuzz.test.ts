import { expect, test } from "vitest";
import { Matrix, modelKind, Table } from "../src/index.js";
import { crc32 } from "../src/model-file/crc32.js";
import { readModel, writeModel } from "../src/toolkit.js";
import { TableEncoder } from "../src/toolkit-columns.js";
import { forged } from "./forging.js";
import { fuzz, fuzzTest, mutated, unlessRefused } from "./fuzzing.js";

const format = { kind: "Toy", version: 1 };
const table = Table.fromColumns({
  size: [1, null, 3],
  city: ["Oslo", "Lima", "Rome"],
  side: ["left", "right", "left"],
  day: [new Date(0), new Date(1e10), new Date(1e11)],
});
const encoder = await TableEncoder.fit("X", table, { preprocess: true, byName: true });
const file = writeModel(
  format,
  { depth: 3 },
  {
    encoder: encoder.state,
    classes: ["a", "b"],
    weights: Matrix.from([[1, 2, 3]]),
    counts: Int32Array.of(4, 5),
    inner: writeModel(format, {}, Float64Array.of(6)),
  },
);

function load(bytes: Uint8Array) {
  const { state } = readModel(format, bytes);
  return {
    kind: modelKind(bytes),
    encoder: TableEncoder.read(state.get("encoder")),
    classes: state.get("classes").classes(),
    weights: state.get("weights").matrix().toArray(),
    counts: state.get("counts").integers(),
    inner: readModel(format, state.get("inner").bytes()).state.vector(),
  };
}

/** With the header's length and the checksum as docs/model-file.md gives them. */
function sealed(header: Buffer, arrays: Uint8Array) {
  const bytes = Buffer.concat([
    Buffer.alloc(8),
    header,
    arrays,
    Buffer.alloc(Math.max(0, 37 - header.length)),
  ]);
  bytes.writeUInt32LE(header.length);
  const checksum = crc32(Buffer.concat([bytes.subarray(0, 37), bytes.subarray(45)]));
  bytes.write(checksum.toString(16).padStart(8, "0"), 37);
  return bytes;
}

const headerEnd = 8 + Buffer.from(file).readUInt32LE(0);
const [header, arrays] = [Buffer.from(file.subarray(8, headerEnd)), file.subarray(headerEnd)];

test("the file that is fuzzed opens, and can be sealed again", () => {
  expect(load(file)).toMatchObject({ kind: "Toy", weights: [[1, 2, 3]] });
  expect(sealed(header, arrays).equals(file)).toBe(true);
});

test("a file with changed bytes is refused", fuzzTest, () =>
  fuzz(500, async (rng) => {
    const bytes = mutated(file, rng);
    expect((await unlessRefused(() => load(bytes))) === undefined).toBe(!bytes.equals(file));
  }),
);

test("a changed header with the right checksum gives a model or a TabwiseError", fuzzTest, () =>
  fuzz(500, (rng) => unlessRefused(() => load(sealed(mutated(header, rng), arrays)))),
);

test("changed contents with the right checksum give finite numbers or a TabwiseError", fuzzTest, () =>
  fuzz(300, async (rng) => {
    const bytes = forged(file, rng);
    const encoded = await unlessRefused(() => load(bytes).encoder.transform("X", table));
    expect(encoded?.data.every(Number.isFinite) ?? true).toBe(true);
  }),
);
