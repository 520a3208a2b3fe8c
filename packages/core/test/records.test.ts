import { expect, test } from "vitest";
import { Table } from "../src/index.js";
import { extendModel, readModel, writeModel } from "../src/toolkit.js";
import { TableEncoder } from "../src/toolkit-columns.js";

const training = Table.fromRecords([
  { tenure: 1, joined: new Date("2024-01-31") },
  { tenure: 5, joined: new Date("2024-03-01T10:30:00Z") },
]);
const encoder = await TableEncoder.fit("X", training, { preprocess: true, byName: true });

async function warningsOf(records) {
  const warnings = [];
  await encoder.transform("X", records, undefined, (warning) => warnings.push(warning));
  return warnings;
}

test("a misspelt key beside a correct record gets a warning", async () => {
  const good = { tenure: 1, joined: null };
  expect(await warningsOf([good, { tenur: 2, joined: null }])).toEqual([
    {
      code: "MISSING_KEY",
      column: "tenure",
      count: 1,
      total: 2,
      message: expect.stringMatching(/row 1.*"tenur"/),
    },
  ]);
  expect((await warningsOf([good, { a: 1 }])).map(({ column }) => column)).toEqual(["tenure", "joined"]);
});

test("a key that is only left out, or has a namesake in every record, gets none", async () => {
  expect(await warningsOf([{ tenure: 1, joined: null }, { tenure: 2 }, {}])).toEqual([]);
  expect(
    await warningsOf([
      { tenure: 1, tenure2: 1, joined: null },
      { tenure2: 2, joined: null },
    ]),
  ).toEqual([]);
});

test("dates cross JSON, and text without a zone is UTC", async () => {
  const expected = await encoder.transform("X", training);
  expect(await encoder.transform("X", JSON.parse(JSON.stringify(training.toRecords())))).toEqual(expected);
  const plain = [
    { tenure: 1, joined: "2024-01-31" },
    { tenure: 5, joined: "2024-03-01 10:30" },
  ];
  expect(await encoder.transform("X", plain)).toEqual(expected);
  for (const joined of ["2024-02-30", "01/02/2024"]) {
    await expect(encoder.transform("X", [{ tenure: 1, joined }])).rejects.toThrow(
      /at row 0, column "joined"/,
    );
  }
});

test("an entry added to a model file leaves the rest as it was", () => {
  const format = { kind: "Thing", version: 1 };
  const bytes = extendModel(writeModel(format, {}, { own: Float64Array.of(1, 2) }), "more", {
    counts: Int32Array.of(3),
  });
  const { state } = readModel(format, bytes);
  expect([...state.get("own").vector(), ...state.get("more").get("counts").integers()]).toEqual([1, 2, 3]);
});
