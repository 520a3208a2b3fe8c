// The library, the command and the playground are given the same files.
import { readFileSync } from "node:fs";
import { loadPredictor, toCsv, train as trainPredictor } from "@tabwise/auto";
import { expect } from "vitest";
import { customers } from "../../../packages/auto/test/tables.js";
import { csvOf, scratch, tabwise } from "../../../packages/cli/test/helpers.js";
import { test } from "../src/browser-test.js";
import { button, cellsOf, codesIn, downloadBy, drop, playground } from "./playground-steps.js";

const { save, path } = scratch();
const day = (days: number) => new Date(Date.UTC(2024, 0, 1 + days)).toISOString().slice(0, 10);

// Churn grew with time, so a later date alone would call every row a leaver.
const training = csvOf(
  customers(200).map((row, at) => ({
    id: at + 1,
    joined: day((at % 60) + (row.churned === "yes" ? 12 : 0)),
    ...row,
    churned: at === 5 ? "" : row.churned,
  })),
);
const pool = customers(900, 1);
const later = [
  ...pool.filter(({ churned }) => churned === "yes").slice(0, 45),
  ...pool.filter(({ churned }) => churned === "no").slice(0, 255),
];
const lines = csvOf(
  later.map(({ churned: _, ...row }, at) => ({ id: at + 1, joined: day(100 + (at % 30)), ...row })),
).split("\n");
const batch = lines.toSpliced(3, 0, ",,,,,").join("\n");
const [trainingFile, batchFile] = [save(training, "training.csv"), save(batch, "batch.csv")];

const codesOf = (...results) =>
  [...new Set(results.flatMap(({ warnings }) => warnings.map(({ code }) => code)))].sort();
const cellsIn = (text: string) =>
  text
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));

async function inLibrary() {
  const trained = await trainPredictor(trainingFile, { target: "churned" });
  const predictor = loadPredictor(trained.save());
  const warnings = [];
  let csv = "";
  for await (const piece of toCsv(
    predictor.predictInParts(batchFile, { onWarning: (warning) => warnings.push(warning) }),
  ))
    csv += piece;
  const result = await predictor.quantify(batchFile);
  return {
    csv,
    shares: result.shares,
    score: trained.validation.score,
    training: codesOf(trained),
    applying: codesOf({ warnings }, result),
  };
}

async function inCommand() {
  const model = path();
  const json = async (...words) => (await tabwise(...words, "--json")).json();
  const fitted = await json("fit", trainingFile, "--target", "churned", "--out", model);
  const result = await json("quantify", batchFile, "--model", model);
  const applying = codesOf(await json("predict", model, batchFile), result);
  return {
    csv: (await tabwise("predict", model, batchFile)).out,
    shares: result.shares,
    score: fitted.validation.score,
    training: codesOf(fitted),
    applying,
  };
}

test("all three give the same rows, numbers and warning codes", { timeout: 300_000 }, async ({ open }) => {
  const expected = await inLibrary();
  expect(expected.training).toEqual(expect.arrayContaining(["IDENTIFIER_COLUMN", "MISSING_TARGET"]));
  expect(expected.applying).toEqual(expect.arrayContaining(["DATES_LEFT_OUT", "EMPTY_ROWS_LEFT_OUT"]));
  expect(cellsIn(expected.csv)).toHaveLength(302);
  expect(Math.abs(expected.shares[1].estimate - 0.15)).toBeLessThan(0.12);
  expect(await inCommand()).toEqual(expected);

  const { page, errors } = await open(await playground());
  await drop(page, "#table", { "training.csv": readFileSync(trainingFile, "utf8") });
  // A limit that is never reached leaves the search as it is without one.
  await page.getByLabel("Tune for up to").selectOption("10 minutes");
  await button(page, "Train").click();
  await button(page, "Download the model").waitFor({ timeout: 200_000 });
  await drop(page, "#predict", { "batch.csv": batch });
  const written = cellsIn(String((await downloadBy(page, "Download the predictions")).bytes));
  const numbers = (rows, convert) =>
    rows.map(([label, ...cells], row) => [label, ...(row === 0 ? cells : cells.map(convert))]);
  expect(numbers(written, Number)).toEqual(
    numbers(cellsIn(expected.csv), (cell) => expect.closeTo(Number(cell), 3)),
  );
  expect((await cellsOf(page, "Class shares", 1)).slice(0, 2)).toEqual([
    "yes",
    `${(100 * expected.shares[1].estimate).toFixed(1)}%`,
  ]);
  const shown = async (area) => [...new Set(await codesIn(page, area))].sort();
  expect([await shown("#results"), await shown("#predict"), errors]).toEqual([
    expected.training,
    expected.applying,
    [],
  ]);
});
