import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Matrix, modelKind, TabwiseError } from "../src/index.js";
import { readContainer, writeContainer } from "../src/model-file/container.js";
import { crc32 } from "../src/model-file/crc32.js";
import { readModel, writeModel } from "../src/toolkit.js";

const format = { kind: "Toy", version: 2 };
const state = {
  odd: Uint8Array.of(7, 8, 9),
  parts: [
    {
      w: Matrix.from([
        [1, 2, 3],
        [4, 5, 6],
      ]),
    },
  ],
  counts: Int32Array.of(-1),
  name: "é😀",
};
const bytes = writeModel(format, { depth: 3 }, state);
const failure = (code, message) => expect.objectContaining({ code, message: expect.stringMatching(message) });

/** The same length, so that the header stays well-formed. */
const edited = (from, to) => Buffer.from(Buffer.from(bytes).toString("latin1").replace(from, to), "latin1");

/** With these changes, and the right checksum. */
function rewritten(changes, arrays = {}) {
  const { metadata, verify } = readContainer(bytes);
  return writeContainer({ ...metadata, ...changes }, new Map([...verify(), ...Object.entries(arrays)]));
}
const withArray = (shape, values) => {
  const array = { dtype: "F64", shape, bytes: new Uint8Array(Float64Array.from(values).buffer) };
  return readModel(format, rewritten({ state: '{"$array":"state"}' }, { state: array })).state;
};
const nested = (depth) => (depth === 0 ? bytes : writeModel(format, {}, nested(depth - 1)));
const unnested = (file, depth) =>
  depth === 0 ? file : unnested(readModel(format, file).state.bytes(), depth - 1);

test("state and options come back, from a view at any offset", () => {
  const shifted = new Uint8Array(bytes.length + 3);
  shifted.set(bytes, 3);
  const { state: read, construct, version } = readModel({ ...format, version: 3 }, shifted.subarray(3));
  expect(read.get("parts").list((part) => part.get("w").matrix(2, 3))).toEqual([state.parts[0].w]);
  expect([read.get("odd").bytes(), read.get("counts").integers(1), read.get("name").string()]).toEqual([
    state.odd,
    state.counts,
    state.name,
  ]);
  expect([construct((options) => options), version, modelKind(bytes)]).toEqual([{ depth: 3 }, 2, "Toy"]);
});

test("the file has the safetensors layout, with aligned arrays and no gaps", () => {
  const length = Number(Buffer.from(bytes).readBigUInt64LE(0));
  const { __metadata__, ...arrays } = JSON.parse(Buffer.from(bytes).toString("utf8", 8, 8 + length));
  expect(Object.values(__metadata__).every((value) => typeof value === "string")).toBe(true);
  expect(arrays).toEqual({
    "state.parts.0.w": { dtype: "F64", shape: [2, 3], data_offsets: [0, 48] },
    "state.counts": { dtype: "I32", shape: [1], data_offsets: [48, 52] },
    "state.odd": { dtype: "U8", shape: [3], data_offsets: [52, 55] },
  });
  expect([length % 8, bytes.length, Buffer.from(bytes).readDoubleLE(8 + length + 40)]).toEqual([
    0,
    8 + length + 55,
    6,
  ]);
});

test("the checksum is the CRC-32 of gzip", () => {
  const property = fc.property(fc.uint8Array(), fc.nat(10), (data, cut) => {
    expect(crc32(data.subarray(cut), crc32(data.subarray(0, cut)))).toBe(
      gzipSync(data).subarray(-8).readUInt32LE(0),
    );
  });
  fc.assert(property, { seed: 1 });
});

test("a file that is cut, or changed at any byte, is refused", () => {
  function codeOf(damaged) {
    try {
      return readModel(format, damaged) && "opened";
    } catch (error) {
      return error instanceof TabwiseError ? error.code : error;
    }
  }
  const codes = new Set();
  for (let at = 0; at < bytes.length; at++) {
    expect(codeOf(bytes.subarray(0, at))).toBe("DAMAGED_MODEL");
    for (let bit = 0; bit < 8; bit++) codes.add(codeOf(bytes.with(at, bytes[at] ^ (1 << bit))));
  }
  // A version that has grown is believed before the checksum is.
  expect(codes).toEqual(new Set(["DAMAGED_MODEL", "NEWER_MODEL"]));
  expect(() => readModel(format, Buffer.concat([bytes, Buffer.of(0)]))).toThrow(/too many/);
});

test("files may lie 32 deep in each other", () => {
  expect(unnested(nested(32), 32)).toEqual(bytes);
});

test.each([
  [() => readModel({ ...format, version: 1 }, bytes), "NEWER_MODEL", /format version 2.*Upgrade Tabwise/],
  [() => readModel(format, edited('"version":"2"', '"version":"9"')), "NEWER_MODEL", /format version 9/],
  [() => readModel({ kind: "Other", version: 1 }, bytes), "WRONG_MODEL_KIND", /kind "Toy", not "Other"/],
  [() => readModel(format, edited("[2,3]", "[9,9]")), "DAMAGED_MODEL", /does not fit its shape/],
  [() => readModel(format, Buffer.from("a,b\n1,2\n")), "DAMAGED_MODEL", /not a Tabwise model/],
  [() => readModel(format, "model.tabwise"), "INVALID_INPUT", /takes the bytes/],
  [
    () =>
      readModel(format, bytes)
        .state.get("parts")
        .list((part) => part.get("w").matrix(3)),
    "DAMAGED_MODEL",
    /state.parts.0.w is not an F64 array of shape 3 × any/,
  ],
  [() => readModel(format, bytes).state.get("toString").string(), "DAMAGED_MODEL", /is not text/],
  [() => withArray([1], [Number.NaN]).vector(), "DAMAGED_MODEL", /not finite/],
  [() => withArray([2 ** 40, 0], []).matrix(), "DAMAGED_MODEL", /of shape any × any/],
  [
    () => readModel(format, rewritten({ state: '{"$array":"state.odd"}' })).state.bytes(),
    "DAMAGED_MODEL",
    /not an U8/,
  ],
  [() => readModel(format, rewritten({ version: { toString: 0 } })), "DAMAGED_MODEL", /version is not valid/],
  [
    () => readModel(format, rewritten({ state: "[".repeat(1e5) + "]".repeat(1e5) })),
    "DAMAGED_MODEL",
    /too deeply/,
  ],
  [() => unnested(nested(33), 33), "DAMAGED_MODEL", /more than 32 deep/],
  [() => writeModel(format, {}, { w: Float64Array.of(0, 1 / 0) }), "NON_FINITE", /state.w.1 is Infinity/],
  [() => writeModel(format, {}, { score: Number.NaN }), "NON_FINITE", /state.score is NaN/],
])("a wrong file gets its own error: %#", (action, code, message) =>
  expect(action).toThrow(failure(code, message)),
);
