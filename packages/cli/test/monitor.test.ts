import { existsSync, readFileSync } from "node:fs";
import { loadPredictor } from "@tabwise/auto";
import { expect, test } from "vitest";
import { customers, dailySales, monthlyRows } from "../../auto/test/tables.js";
import { csvOf, scratch, tabwise } from "./helpers.js";

const { save, path } = scratch();
const [classifier, regressor] = [path(), path()];
const training = save(csvOf(customers(600).map((row, at) => ({ id: at + 1, ...row }))));
const sales = save(csvOf(dailySales(300)));
const fitted = await tabwise(
  "fit",
  training,
  "--target",
  "churned",
  "--no-tune",
  "--out",
  classifier,
  "--json",
);
await tabwise("fit", sales, "--target", "sales", "--time", "date", "--no-tune", "--out", regressor);
const fresh = customers(300, 1);
const [clean, broken] = [fresh, fresh.map((row) => ({ ...row, minutes: 60 * row.minutes }))].map((rows) =>
  save(csvOf(rows)),
);

test("fit gives its warnings as data, with advice in flags, and an interval for its score", () => {
  const { warnings, validation } = fitted.json();
  expect(warnings).toEqual([
    { code: "IDENTIFIER_COLUMN", column: "id", message: expect.stringContaining("--types id=number") },
  ]);
  expect([validation.split, validation.low < validation.score, validation.score < validation.high]).toEqual([
    "random",
    true,
    true,
  ]);
});

test.each(["predict", "evaluate", "report", "quantify"])(
  "%s names a broken column in its JSON, and fails under --strict",
  async (command) => {
    const operands = command === "quantify" ? [broken, "--model", classifier] : [classifier, broken];
    const words = [command, ...operands, ...(command === "report" ? ["--out", path("report.html")] : [])];
    expect((await tabwise(...words, "--json")).json().warnings).toContainEqual(
      expect.objectContaining({ code: "OUT_OF_RANGE", column: "minutes", count: 300 }),
    );
    expect(await tabwise(...words, "--strict")).toMatchObject({
      status: 1,
      out: "",
      err: expect.stringMatching(/^error: Column "minutes"/),
    });
  },
);

test("drift ends with status 1 only under --strict, and only if a column drifted", async () => {
  expect(await tabwise("drift", classifier, clean, "--strict")).toMatchObject({
    status: 0,
    out: expect.stringMatching(/^No drift/),
  });
  const chart = path("drift.svg");
  const { status, json } = await tabwise("drift", classifier, broken, "--json", "--plot", chart);
  expect([
    status,
    json().drifted,
    json().columns[0].name,
    readFileSync(chart, "utf8").includes("minutes"),
  ]).toEqual([0, true, "minutes", true]);
  expect(await tabwise("drift", classifier, broken, "--strict")).toMatchObject({
    status: 1,
    out: expect.stringMatching(/^minutes /m),
  });
});

test("predict --level and --keep add their columns, and --level needs a number to predict", async () => {
  const { low, high } = await loadPredictor(readFileSync(regressor)).predictWithIntervals(
    readFileSync(sales),
    { level: 0.9 },
  );
  const words = ["predict", regressor, sales, "--level", "0.9", "--keep", "date"];
  expect((await tabwise(...words)).out).toMatch(
    new RegExp(`^date,prediction,low,high\n2020-01-01,[\\d.]+,${low[0]},${high[0]}\n`),
  );
  expect((await tabwise(...words, "--json")).json().predictions[0]).toMatchObject({
    kept: { date: "2020-01-01" },
    low: low[0],
    high: high[0],
  });
  expect(await tabwise("predict", classifier, clean, "--level", "0.9")).toMatchObject({ status: 2, out: "" });
});

test("inspect shows what a model knows", async () => {
  const { out } = await tabwise("inspect", classifier);
  expect(out).toMatch(/^A model of kind \w+\n\nTask +classification of "churned"/);
  expect(out).toMatch(/^calls +number +0.0% +0 to 5, median [23]$/m);
  expect((await tabwise("inspect", regressor, "--json")).json()).toMatchObject({
    target: "sales",
    schema: { rows: 300, time: "date" },
    validation: { split: "time" },
  });
});

test("export writes the row's type and its JSON Schema", async () => {
  const [types, schema] = [path(), path()];
  await tabwise("export", classifier, "--typescript", types, "--json-schema", schema);
  expect(readFileSync(types, "utf8")).toContain("readonly minutes: number | null;");
  expect(JSON.parse(readFileSync(schema, "utf8")).required).toEqual(["minutes", "calls", "plan", "age"]);
  const same = path();
  expect([
    (await tabwise("export", classifier, "--typescript", same, "--onnx", same)).status,
    existsSync(same),
  ]).toEqual([2, false]);
});

test("repeated customers get advice to use --group, which cross-validate obeys", async () => {
  const words = [
    "cross-validate",
    save(csvOf(monthlyRows(150))),
    "--target",
    "churned",
    "--no-tune",
    "--folds",
    "3",
    "--metrics",
    "brier",
  ];
  const mixed = await tabwise(...words, "--json");
  expect(mixed.err).toContain("Use --group customer_id.");
  const { metrics, split } = (await tabwise(...words, "--group", "customer_id", "--json")).json();
  expect([split, metrics.brier.mean > mixed.json().metrics.brier.high]).toEqual(["group", true]);
  expect((await tabwise(...words, "--group", "customer_id")).out).toMatch(
    /^brier +[\d.]+ +[\d.]+ to [\d.]+ +[\d.]+ +lower is better$/m,
  );
});
