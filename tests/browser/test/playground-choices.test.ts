import { utils, write } from "@e965/xlsx";
import { loadPredictor, train as trainPredictor } from "@tabwise/auto";
import { expect } from "vitest";
import { customers, monthlyRows } from "../../../packages/auto/test/tables.js";
import { csvOf } from "../../../packages/cli/test/helpers.js";
import { test } from "../src/browser-test.js";
import {
  button,
  cellsOf,
  codesIn,
  downloadBy,
  drop,
  errorIn,
  playground,
  textsOfChart,
  train,
  unfold,
} from "./playground-steps.js";

const site = await playground();
const fresh = csvOf(customers(30, 1));

test("results that no longer follow the choices say so, name their target, and are not lost", async ({
  open,
}) => {
  const { page, errors } = await open(site);
  const marks = () => page.locator(".stale").allInnerTexts();
  const rows = customers(120).map((row, at) => ({
    ...row,
    churned: at === 3 ? row.churned.toUpperCase() : row.churned,
  }));
  await drop(page, "#table", { "t.csv": csvOf(rows) });
  await page.getByText("120 rows").waitFor();
  expect((await cellsOf(page, "The first rows", 0)).at(-1)).toBe(rows[0].churned);
  await train(page);
  await button(page, "Download the model").waitFor();
  expect([await marks(), await codesIn(page, "#results")]).toEqual([
    ["", ""],
    expect.arrayContaining(["LABELS_MERGED"]),
  ]);

  await page.getByLabel("Column to predict").selectOption("minutes");
  await page.getByLabel("Tune for up to").selectOption("10 minutes");
  // In one turn, so that the training cannot end between them.
  await page.evaluate(() =>
    ["#train .primary", ".running button"].map((selector) => document.querySelector(selector).click()),
  );
  expect(await marks()).toEqual(
    Array(2).fill(expect.stringContaining("earlier model, which predicts “churned”")),
  );
  await drop(page, "#predict", { "new.csv": fresh });
  expect((await downloadBy(page, "Download the predictions")).name).toBe("new-churned-predictions.csv");
  await page.getByRole("heading", { name: "Predictions of “churned”" }).waitFor();
  await page.getByLabel("Column to predict").selectOption("churned");
  expect(await marks()).toEqual(["", ""]);

  await drop(page, "#predict", { "bad.csv": "a,b\n1,2" });
  await errorIn(page, "#predict");
  expect(await button(page, "Download the predictions").count()).toBe(0);
  await drop(page, "#table", { "empty.csv": "" });
  await errorIn(page, "#table");
  expect([await button(page, "Train").isVisible(), (await marks())[0]]).toEqual([
    false,
    expect.stringContaining("came from t.csv"),
  ]);

  const asksToStay = () =>
    page.evaluate(() => !dispatchEvent(new Event("beforeunload", { cancelable: true })));
  expect(await asksToStay()).toBe(true);
  await downloadBy(page, "Download the model");
  expect([await asksToStay(), errors]).toEqual([false, []]);
});

test("any sheet, header row and type can be chosen, even when the first sheet is refused", async ({
  open,
}) => {
  const { page, errors } = await open(site);
  const book = utils.book_new();
  const sheets = {
    Notes: [["about"], ["nothing"], ["more"], ["of"], ["it"]],
    Other: [["x"], [1]],
    Third: [
      ["Sales", "by", "shop"],
      ["zip", "size", "sold"],
      [1001, 3, 5],
    ],
  };
  for (const [name, cells] of Object.entries(sheets))
    utils.book_append_sheet(book, utils.aoa_to_sheet(cells), name);
  await drop(page, "#table", {
    "book.xlsx": new Uint8Array(write(book, { type: "array", bookType: "xlsx" })),
  });
  await page.locator("#table .reading summary").waitFor();
  await page.locator("#table .reading details").evaluate((node) => Object.assign(node, { open: true }));
  for (const sheet of ["Notes", "Third"]) {
    await page.getByLabel("Sheet", { exact: true }).selectOption(sheet);
    await page
      .locator("#table")
      .getByText(sheet === "Notes" ? "needs at least two columns" : "sheet “Third”")
      .waitFor();
  }
  await page.getByLabel("Row of the column names").fill("2");
  await page.keyboard.press("Tab");
  await page.getByText("has 1 row and 3 columns").waitFor();
  await page.locator("#table").getByLabel("zip").selectOption("Categories");
  await page.locator("#table th", { hasText: "zipCategories" }).waitFor();
  expect(errors).toEqual([]);
});

test("a warning's button sets the group and trains again", async ({ open }) => {
  const { page, errors } = await open(site);
  await drop(page, "#table", { "months.csv": csvOf(monthlyRows(100)) });
  await train(page);
  await button(page, "Group by customer_id").dispatchEvent("click");
  await page.locator("#results [data-code=REPEATED_GROUPS]").waitFor({ state: "detached" });
  const { validation } = loadPredictor((await downloadBy(page, "Download the model")).bytes);
  expect([await page.getByLabel("Group", { exact: true }).inputValue(), validation.split, errors]).toEqual([
    "customer_id",
    "group",
    [],
  ]);
});

test("a saved model opens, keeps a latitude's decimals, and gives intervals, scores and drift", async ({
  open,
}) => {
  const { page, errors } = await open(site);
  const places = (rows) =>
    rows.map(({ minutes, age, calls }) => ({ minutes, age, latitude: 42 + minutes / 10_000 + calls / 5000 }));
  const predictor = await trainPredictor(places(customers(300)), { target: "latitude", tune: false });
  await drop(page, "#table", { "places.tabwise": predictor.save() });
  await page.getByText("This model predicts latitude. It learned from").waitFor();
  const rows = places(customers(200, 1)).map((row) => ({ ...row, age: row.age + 30 }));
  await drop(page, "#predict", { "new.csv": csvOf(rows) });
  await unfold(page, "Add intervals");
  await page.getByLabel("Interval around each prediction").selectOption("90%");
  await page.locator("#predict th", { hasText: "Low" }).waitFor();
  const { estimate, low, high } = await predictor.predictWithIntervals(rows, { level: 0.9 });
  expect((await cellsOf(page, "Predictions", 0)).map(Number)).toEqual([
    1,
    ...[estimate, low, high].map(([value]) => expect.closeTo(value, 4)),
  ]);
  expect(await page.getByRole("list", { name: "Drifted columns" }).locator("strong").allInnerTexts()).toEqual(
    ["age"],
  );
  expect(await page.locator("#predict .scores > div", { hasText: "R²" }).innerText()).toContain(
    "Baseline 0.000.",
  );
  expect([await page.locator(".stale").allInnerTexts(), errors]).toEqual([["", ""], []]);
});

test("a threshold changes the predictions and both downloads, and a row is explained", async ({ open }) => {
  const { page, errors } = await open(site);
  const saved = await trainPredictor(customers(300), { target: "churned", models: ["trees"] });
  await drop(page, "#table", { "churn.tabwise": saved.save() });
  await page.getByText("It gives the likeliest class").waitFor();
  await drop(page, "#predict", { "new.csv": fresh });
  await button(page, "Download the predictions").waitFor();
  await unfold(page, "Choose a threshold");
  await page.getByLabel("A miss costs").fill("4");
  await page.keyboard.press("Tab");
  await page.locator("#predict").getByText("says “yes” from a probability of 20.0%").waitFor();
  await page.getByLabel("Threshold", { exact: true }).fill("0.1");
  await page.locator("#predict").getByText("from a probability of 10.0%").waitFor();

  const expected = (await saved.predictProba(customers(30, 1)))
    .toArray()
    .map(([, yes]) => (yes >= 0.1 ? "yes" : "no"));
  expect(expected).not.toEqual(await saved.predict(customers(30, 1)));
  expect(String((await downloadBy(page, "Download the predictions")).bytes).match(/^(yes|no)/gm)).toEqual(
    expected,
  );
  expect(
    await loadPredictor((await downloadBy(page, "Download the model")).bytes).predict(customers(30, 1)),
  ).toEqual(expected);

  await unfold(page, "Why did a row");
  await page.getByLabel("Row", { exact: true }).fill("3");
  await page.keyboard.press("Tab");
  expect((await textsOfChart(page, /prediction for row 3$/)).join(" ")).toContain(
    String(customers(30, 1)[2].minutes),
  );
  expect(errors).toEqual([]);
});
