import fc from "fast-check";
import { expect, test } from "vitest";
import { estimatorCarrier, NotPortable } from "../src/executors/carriers.js";
import { dataCarriers } from "../src/executors/data-carriers.js";
import { pack, unpack } from "../src/executors/parcel.js";
import { CsrMatrix, LabelledCollection, Matrix, Table } from "../src/index.js";

const plain = { carriers: dataCarriers, kinds: [] };
const travel = async (value, catalogue = plain) =>
  unpack(structuredClone(await pack(value, catalogue)), catalogue);

test("any plain value comes back exactly", async () => {
  const anything = fc.anything({ withBigInt: true, withDate: true, maxDepth: 3, stringUnit: "binary" });
  const long = (item) => fc.array(item, { minLength: 256, maxLength: 260 });
  const values = fc.oneof(
    anything,
    long(fc.double()),
    long(fc.array(fc.double(), { maxLength: 3 })),
    long(fc.float32Array({ maxLength: 3 })),
    long(fc.oneof(fc.double(), fc.string(), fc.int32Array({ maxLength: 1 }))),
  );
  await fc.assert(
    fc.asyncProperty(values, async (value) => void expect(await travel(value)).toEqual(value)),
    { seed: 1, numRuns: 100 },
  );
});

test("containers keep their classes, and a view travels without the rest of its buffer", async () => {
  const table = Table.fromRecords([
    { city: "Oslo", seen: new Date(5) },
    { city: null, seen: null },
  ]);
  const value = {
    matrix: new Matrix(new Float32Array(10_000).fill(0.1).subarray(3, 7), 2, 2),
    sparse: new CsrMatrix({ values: [5, 7], columnIndexes: [0, 2], rowStarts: [0, 1, 2], columns: 3 }),
    data: new LabelledCollection(table, ["a", "b"], ["a", "b", "c"]),
    odd: JSON.parse('{ "__proto__": [1], "executor": "a column" }'),
  };
  const copy = await travel(value);
  expect(copy).toStrictEqual(value);
  expect(copy.data.instances.column("city")).toEqual(["Oslo", null]);
  const sizes = (await pack(value, plain)).map(({ buffer }) => buffer.byteLength);
  expect(Math.max(...sizes)).toBeLessThan(2000);
});

test("an executor among options stays behind", async () => {
  expect(await travel({ seed: 1, executor: { map() {} } })).toStrictEqual({ seed: 1 });
});

const circle = [];
circle.push(circle);

test.each([
  [{ error: function mine() {} }, "the function mine"],
  [{ metric: { name: "mine", compute() {} } }, '"mine"'],
  [[new Map()], "an object of class Map"],
  [circle, "circular"],
])("what cannot travel is named (%#)", async (value, name) => {
  const error = await pack(value, plain).catch((error) => error);
  expect([error instanceof NotPortable, error.message]).toEqual([true, expect.stringContaining(name)]);
});

test("an estimator travels only if its constructor rebuilds it", async () => {
  class Regular {
    constructor(options) {
      this.options = { depth: 1, ...options };
    }
  }
  class Positional {
    constructor(depth) {
      this.options = { depth };
    }
  }
  const catalogue = {
    carriers: [Regular, Positional].map((Class) => estimatorCarrier(Class.name, Class)),
    kinds: [],
  };
  expect(await travel(new Regular({ depth: 3 }), catalogue)).toStrictEqual(new Regular({ depth: 3 }));
  await expect(pack(new Positional(3), catalogue)).rejects.toThrow(
    "new Positional(options) does not rebuild",
  );
  const fitted = Object.assign(new Regular(), { classes: [0, 1] });
  await expect(pack(fitted, catalogue)).rejects.toThrow("lacks kind, save or load");
});
