import fc from "fast-check";
import { expect, test } from "vitest";
import { Table } from "../src/index.js";
import { readModel, writeModel } from "../src/toolkit.js";
import { TableEncoder } from "../src/toolkit-columns.js";

async function fitted(columns, options = {}) {
  const warnings = [];
  const onWarning = ({ message }) => warnings.push(message);
  const encoder = await TableEncoder.fit("X", Table.fromColumns(columns), {
    preprocess: true,
    byName: true,
    onWarning,
    ...options,
  });
  const encode = async (rows) => (await encoder.transform("X", rows, undefined, onWarning)).toArray();
  return { encoder, encode, warnings, names: encoder.outputs.map(({ name }) => name) };
}

const closeTo = (rows) => rows.map((row) => row.map((value) => expect.closeTo(value, 9)));

test("numbers are standardised, and a missing one becomes the mean and a flag", async () => {
  const { encode, names } = await fitted({ a: [1, 3, null], constant: [5, 5, 5], full: [0, 3, 0] });
  expect(names).toEqual(["a", "a is missing", "constant", "full"]);
  expect(
    await encode([
      { a: 4, constant: 9, full: null },
      { a: null, constant: 5, full: 3 },
    ]),
  ).toEqual(
    closeTo([
      [2, 0, 0, 0],
      [0, 1, 0, Math.SQRT2],
    ]),
  );
});

test("the encoding of a column does not depend on its unit or its offset", async () => {
  const property = fc.asyncProperty(
    fc.integer({ min: -200, max: 200 }),
    fc.constantFrom(0, 1e6),
    async (exponent, offset) => {
      const values = [1, 2, 6].map((value) => (value + offset) * 10 ** exponent);
      const { encode } = await fitted({ a: values });
      expect(await encode(values.map((a) => ({ a })))).toEqual(
        closeTo([-2, -1, 3].map((value) => [value / Math.sqrt(14 / 3)])),
      );
    },
  );
  await fc.assert(property, { seed: 1 });
});

test("values that differ only by rounding are a constant", async () => {
  expect(await (await fitted({ a: [0.3, 0.1 + 0.2] })).encode([{ a: 0.3 }])).toEqual([[0]]);
});

test("categories are one-hot or ±1, with zeros and a warning for an unseen level", async () => {
  const { encode, names, warnings } = await fitted({
    city: ["Oslo", "Lima", "Rome"],
    sex: ["m", "f", "f"],
    paid: [true, false, false],
  });
  expect(names).toEqual(["city=Lima", "city=Oslo", "city=Rome", "sex=m", "paid"]);
  const rows = [
    { city: "Oslo", sex: "f", paid: true },
    { city: "oslo", sex: null, paid: null },
  ];
  expect(await encode(rows)).toEqual([
    [0, 1, 0, -1, 1],
    [0, 0, 0, 0, 0],
  ]);
  expect(warnings).toEqual([
    'Column "city" has values that the model never saw, in 1 row: "oslo". They count as missing.',
  ]);
});

test("a column of very many levels keeps the 64 most frequent", async () => {
  const zip = Array.from({ length: 6000 }, (_, row) => (row < 1000 ? `z${row % 64}` : `r${row % 2500}`));
  const { encoder, encode, names, warnings } = await fitted({ zip, id: zip.map((_, row) => `id${row}`) });
  expect(encoder.width).toBe(64);
  expect(names.every((name) => name.startsWith("zip=z"))).toBe(true);
  expect(await encode([{ zip: "r7", id: "new" }])).toEqual([new Array(64).fill(0)]);
  expect(warnings).toEqual([
    expect.stringMatching(/"zip" has 2564 .* 64 most frequent/),
    expect.stringMatching(/"id" has 6000 .* ignored/),
  ]);
});

test("dates get the seasons that they go through", async () => {
  const days = Array.from({ length: 30 }, (_, day) => new Date(Date.UTC(2024, 0, 1 + day)));
  const { encode, names } = await fitted({ on: days });
  expect(names).toEqual(["on", "on: sine of the week", "on: cosine of the week"]);
  const [first, weekLater] = await encode([{ on: days[0] }, { on: days[7] }]);
  expect([weekLater.slice(1)]).toEqual(closeTo([first.slice(1)]));
  expect(weekLater[0]).toBeGreaterThan(first[0]);
});

test("columns are matched by name, extra ones are ignored, and the fitted types rule", async () => {
  const { encode } = await fitted({ code: ["1", "2", "x"], n: [0, 2, 1] });
  expect(await encode([{ extra: { any: "thing" }, n: 1, code: 2 }])).toEqual([[0, 1, 0, 0]]);
  await expect(encode([{ code: "1", N: 1 }])).rejects.toMatchObject({
    code: "MISSING_COLUMN",
    message: expect.stringMatching(/lacks the column "n".*Is "N" misspelt/),
  });
  await expect(
    encode([
      { code: "1", n: null },
      { code: "1", n: "many" },
    ]),
  ).rejects.toThrow(/"many" at row 1, column "n", but the model was fitted on numbers/);
  expect(await encode([])).toEqual([]);
});

test("only the given rows are learned from, but errors name rows of the whole table", async () => {
  const { encode } = await fitted({ a: [100, 1, 3] }, { rows: [1, 2] });
  expect(await encode([{ a: 3 }])).toEqual([[1]]);
  await expect(fitted({ a: [1, 2, Number.POSITIVE_INFINITY] }, { rows: [2, 0] })).rejects.toThrow(
    /Infinity at row 2, column "a"/,
  );
});

test("without preprocessing, numbers pass through and all else is refused", async () => {
  const raw = { preprocess: false };
  expect(await (await fitted({ a: [1e6, 2], b: [true, false] }, raw)).encode([{ a: 5, b: true }])).toEqual([
    [5, 1],
  ]);
  await expect(fitted({ a: [1, null] }, raw)).rejects.toThrow(/NaN at row 1, column "a".*preprocess: true/);
  await expect(fitted({ a: ["x"] }, raw)).rejects.toThrow(/"a" of X holds text/);
});

test("a column that was empty is ignored, whatever it holds later", async () => {
  const { encode } = await fitted({ empty: [null, null], a: [0, 2] });
  for (const empty of ["text", 5, new Date(0)]) expect(await encode([{ empty, a: 2 }])).toEqual([[1]]);
});

test("a table with nothing to learn from is refused", async () => {
  await expect(fitted({})).rejects.toThrow(/no columns/);
  await expect(fitted({ a: ["x", "x"] })).rejects.toThrow(/nothing to learn from/);
});

test("a saved encoder encodes the same", async () => {
  const columns = {
    n: [1, null, 4],
    c: ["a", "b", "c"],
    s: ["a", "b", "a"],
    d: [0, 3e8, 9e8].map((time) => new Date(time)),
  };
  const { encoder } = await fitted(columns);
  const format = { kind: "Encoder", version: 1 };
  const again = TableEncoder.read(readModel(format, writeModel(format, {}, encoder.state)).state);
  expect(await again.transform("X", Table.fromColumns(columns))).toEqual(
    await encoder.transform("X", Table.fromColumns(columns)),
  );
});
