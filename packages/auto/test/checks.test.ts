import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadPredictor, toCsv, train } from "../src/index.js";
import { bytesOf, csvOf, customers, dailySales, heard, without } from "./tables.js";

const predictor = loadPredictor((await train(customers(600), { target: "churned", tune: false })).save());
const fresh = without(customers(200, 1), "churned");

async function complaints(rows, model = predictor) {
  const { warnings } = await heard((run) => model.predict(rows, run));
  return warnings.map(({ code, column }) => `${code} ${column}`);
}

const changed = (change, rows = fresh) => rows.map((row, at) => ({ ...row, ...change(row, at) }));

test("ordinary rows get no warning, however few", async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 2, max: 10_000 }),
      fc.integer({ min: 1, max: 60 }),
      async (seed, count) => {
        expect(await complaints(customers(count, seed))).toEqual([]);
      },
    ),
    { seed: 1, numRuns: 60 },
  );
});

describe.each([
  ["records", (rows) => rows],
  ["a file", csvOf],
])("a broken feed in %s", (_, asInput) => {
  test.each([
    ["seconds for minutes", ({ minutes }) => ({ minutes: 60 * minutes }), "OUT_OF_RANGE minutes"],
    ["hours for minutes", ({ minutes }) => ({ minutes: minutes / 60 }), "OUT_OF_RANGE minutes"],
    ["a blank column", () => ({ calls: null }), "COLUMN_BLANK calls"],
    ["a constant column", () => ({ age: 40 }), "COLUMN_CONSTANT age"],
    ["new levels", ({ plan }) => ({ plan: `${plan}-2025` }), "UNSEEN_LEVELS plan"],
  ])("%s is named, and is an error under strict", async (_, change, expected) => {
    const rows = asInput(changed(change));
    expect(await complaints(rows)).toEqual([expected]);
    await expect(predictor.predict(rows, { strict: true })).rejects.toThrow(`"${expected.split(" ")[1]}"`);
  });

  test("even one row is checked", async () => {
    expect(await complaints(asInput([{ ...fresh[0], minutes: 12_000 }]))).toEqual(["OUT_OF_RANGE minutes"]);
  });
});

test("a misspelt key is named, alone or beside a correct record", async () => {
  const { minutes, ...others } = fresh[0];
  const misspelt = { ...others, minuts: minutes };
  await expect(predictor.predict([misspelt])).rejects.toThrow(
    /lacks the column "minutes". Is "minuts" misspelt/,
  );
  const lines = bytesOf([fresh[1], misspelt].map((row) => JSON.stringify(row)).join("\n"));
  for (const rows of [[fresh[1], misspelt], lines])
    expect(await complaints(rows)).toContain("MISSING_KEY minutes");
});

test("an empty row keeps its place, and kept columns stay as they were written", async () => {
  const file = bytesOf("id,minutes,calls,plan,age\n007,300,5,pro,30\n,,,,\n=1+1,80,0,basic,30\n");
  let csv = "";
  for await (const piece of toCsv(predictor.predictInParts(file, { keep: ["id"] }))) csv += piece;
  const cells = csv
    .trimEnd()
    .split("\n")
    .map((line) => line.split(",").slice(0, 2));
  expect(cells).toEqual([
    ["id", "prediction"],
    ["007", "yes"],
    ["", expect.any(String)],
    ["'=1+1", "no"],
  ]);
});

test("a new file is read by the training file's decimal mark, date order and missing marks", async () => {
  const rows = dailySales(200).map(({ date, price, sales }, at) => ({
    date,
    price: at % 10 ? price / 8 : null,
    sales,
  }));
  const spelled = (some) =>
    csvOf(
      some.map(({ date, price, sales }) => ({
        date: date.split("-").reverse().join("/"),
        price: (price?.toFixed(4) ?? "-999").replace(".", ","),
        sales: String(sales).replace(".", ","),
      })),
      ";",
    );
  const model = loadPredictor(
    (await train(spelled(rows), { target: "sales", tune: false, missing: ["-999"] })).save(),
  );
  const unclear = bytesOf("date;price\n02/03/2020;1,250\n03/02/2020;-999\n");
  const records = [
    { date: "2020-03-02", price: 1.25 },
    { date: new Date("2020-02-03"), price: null },
  ];
  expect(await model.predict(unclear)).toEqual(await model.predict(records));
  expect(await model.predict(JSON.parse(JSON.stringify(records)))).toEqual(await model.predict(records));
});

test("later dates are no fault, but dates in seconds are", async () => {
  const rows = dailySales(330);
  const model = await train(rows.slice(0, 300), { target: "sales", tune: false, time: "date" });
  expect(await complaints(rows.slice(300), model)).toEqual([]);
  const inSeconds = changed(({ date }) => ({ date: new Date(Date.parse(date) / 1000) }), rows.slice(300));
  expect(await complaints(inSeconds, model)).toEqual(["OUT_OF_RANGE date"]);
});

test("where training had rare values, a large batch may have a new one, but not many", async () => {
  const model = await train(
    changed((row, at) => ({ plan: at < 3 ? `rare${at}` : row.plan }), customers(600)),
    { target: "churned", tune: false },
  );
  const withNew = (count) => changed((row, at) => ({ plan: at < count ? "new" : row.plan }));
  expect([await complaints(withNew(2), model), await complaints(withNew(20), model)]).toEqual([
    [],
    ["UNSEEN_LEVELS plan"],
  ]);
});
