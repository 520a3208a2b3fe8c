import { readTable } from "@tabwise/datasets";
import { AutoXRFMClassifier, AutoXRFMRegressor } from "@tabwise/xrfm";
import { expect } from "vitest";
import { makeRows } from "../pages/rows.js";
import { test } from "../src/browser-test.js";
import { ISOLATION } from "../src/serve.js";
import {
  button,
  cellsOf,
  csv,
  downloadBy,
  drop,
  errorIn,
  focused,
  playground,
  tabTo,
  textsOfChart,
  train,
  unfold,
} from "./playground-steps.js";

const MARKUP = "<img src=x onerror=alert(1)>";
const FORMULA = "=1+<b>1</b>";

const site = await playground();

test("the sample goes from table to class shares by keyboard at phone width, and Cancel keeps them", async ({
  open,
}) => {
  const { page, errors } = await open(site, { headers: ISOLATION, viewport: { width: 360, height: 700 } });
  await tabTo(page, "Use the sample");
  await page.keyboard.press("Enter");
  await page.getByText("4,000 rows and 11 columns").waitFor();
  expect(await focused(page)).toBe("Train a model");
  await tabTo(page, "1 second");
  await page.keyboard.press("ArrowUp");
  await tabTo(page, "Train");
  await page.keyboard.press("Enter");

  const auc = page.locator(".scores > div", { hasText: "AUC" });
  expect(Number(await auc.locator(".value").innerText())).toBeGreaterThan(0.65);
  expect(await auc.innerText()).toContain("Baseline 0.500");
  expect(await focused(page)).toBe("See how good it is");
  expect(await textsOfChart(page, /^Importance/)).toContain("Wildlife Size");
  expect(await textsOfChart(page, /^Reliability/)).toContain("Predicted probability");
  await page.getByRole("heading", { name: "Can its probabilities of “yes” be trusted?" }).waitFor();

  await tabTo(page, "Use the sample’s new rows");
  await page.keyboard.press("Enter");
  const drawn = await textsOfChart(page, /class shares/);
  const [label, share, interval, naive] = await cellsOf(page, "Class shares", 1);
  const [low, high] = interval.split(" to ").map(Number.parseFloat);
  expect(label).toBe("yes");
  expect(drawn).toContain(share);
  const estimate = Number.parseFloat(share);
  expect([low < estimate, estimate < high], interval).toEqual([true, true]);
  // The sample's new rows are drawn so that 30% of them did damage.
  expect(Math.abs(estimate - 30)).toBeLessThan(Math.abs(Number.parseFloat(naive) - 30));
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);

  await page.getByLabel("Tune for up to").selectOption("10 minutes");
  await button(page, "Train").press("Enter");
  await page.getByText(/Training… \d+% · Best Brier score so far: 0\.\d+/).waitFor();
  expect(await focused(page)).toBe("Cancel");
  await page.keyboard.press("Enter");
  expect(await page.locator("#train .activity").innerText()).toMatch(/^Cancelled\./);
  expect(await focused(page)).toBe("Train");
  expect((await cellsOf(page, "Class shares", 1))[1]).toBe(share);
  expect(errors).toEqual([]);
});

test("markup stays text, the downloads agree with Node, and no data can leave", async ({ open }) => {
  const { page, errors } = await open(site);
  const events: string[] = [];
  page.on("dialog", (dialog) => events.push(dialog.message()) && dialog.dismiss());
  page.on("request", (request) => {
    const path = request.url().replace(page.url(), "/");
    if (request.method() !== "GET" || !site.has(path)) events.push(path);
  });
  const { X, labels } = makeRows(200, 2);
  const rows = X.map((cells, row) => [row + 1, labels[row] === "high" ? MARKUP : FORMULA, ...cells]);
  await drop(page, "#table", { [`${MARKUP}.csv`]: csv(["id", "<b>kind</b>", MARKUP, "b"], ...rows) });
  await page.getByLabel("Column to predict").selectOption({ index: 1 });
  expect(await page.locator("#column-count").innerText()).toBe("Learn from 2 of the 3 other columns");
  await train(page);
  expect(await textsOfChart(page, /^Importance/)).toContain(MARKUP);

  const batch = csv(["b", "extra", MARKUP], ...makeRows(30, 2, 1).X.map(([a, b]) => [b, "x", a]));
  await drop(page, "#predict", { "new.csv": batch });
  expect(await textsOfChart(page, /class shares/)).toEqual(expect.arrayContaining([MARKUP, FORMULA]));
  expect(await page.locator("main img[src=x], main b").count()).toBe(0);

  const model = AutoXRFMClassifier.load((await downloadBy(page, "Download the model")).bytes);
  const download = await downloadBy(page, "Download the predictions");
  const [given, written] = [await readTable(new Blob([batch])), await readTable(download.bytes)];
  expect(download.name).toBe("new-b-kind-b-predictions.csv");
  expect(model.targetName).toBe("<b>kind</b>");
  // The apostrophe keeps a spreadsheet from running the formula.
  expect(written.column("prediction")).toEqual(
    (await model.predict(given)).map((label) => (label === FORMULA ? `'${label}` : label)),
  );
  expect(written.column(`probability_${MARKUP}`)).toEqual(
    (await model.predictProba(given)).toArray().map(([first]) => expect.closeTo(first, 4)),
  );
  expect([...events, ...errors]).toEqual([]);
  await expect(page.evaluate(() => fetch("/index.html"))).rejects.toThrow("Failed to fetch");
});

test("a quantity is predicted on WebGPU", async ({ open }) => {
  const { page, errors } = await open(site);
  const { X, y } = makeRows(40, 2);
  await drop(page, "#table", {
    "small.csv": csv(["a", "b", "y"], ...X.map((cells, row) => [...cells, y[row]])),
  });
  await unfold(page, "Groups, time");
  await page.getByLabel("Backend").selectOption("WebGPU");
  await train(page);
  expect(await textsOfChart(page, /^Predicted against actual/)).toContain("Actual “y”");
  const [chooser] = await Promise.all([
    page.waitForEvent("filechooser"),
    button(page, "Choose new rows").click(),
  ]);
  await chooser.setFiles({ name: "one.csv", mimeType: "text/csv", buffer: Buffer.from("a,b\n0.5,0.5") });
  await button(page, "Download the predictions").waitFor();
  const saved = await downloadBy(page, "Download the model");
  const [expected] = await AutoXRFMRegressor.load(saved.bytes).predict([{ a: 0.5, b: 0.5 }]);
  expect(Number((await cellsOf(page, "Predictions", 0))[1])).toBeCloseTo(expected, 2);
  expect(errors).toEqual([]);
});

test("errors are told in words, with a remedy where there is one, and lose nothing", async ({ open }) => {
  const { page, errors } = await open(site);
  for (const [files, words] of [
    [{ "empty.csv": "" }, "empty.csv"],
    [{ "names.csv": "a,b\n" }, "names.csv has column names, but no rows."],
    [{ "one.csv": "a\n1\n2" }, "one.csv needs at least two columns"],
    [{ "a.csv": "", "b.csv": "" }, "Drop one at a time."],
    [{ "days.csv": "day,y\n01/02/2024,1\n03/04/2024,2" }, "Use “Day first” if that is 2024-02-01"],
  ] as const) {
    await drop(page, "#table", files);
    expect(await errorIn(page, "#table")).toContain(words);
  }
  await button(page, "Day first").click();
  await page.locator("#column-count").click();
  await page.getByRole("checkbox", { name: "day" }).uncheck();
  await button(page, "Train").click();
  expect(await cellsOf(page, "The first rows", 0)).toEqual(["2024-02-01", "1"]);
  expect(await errorIn(page, "#train")).toContain("No column is left");

  const { X, labels } = makeRows(40, 2);
  const rows = X.map((cells, row) => [...cells, ["", "rare"][row] ?? labels[row]]);
  await drop(page, "#table", { "t.csv": csv(["a", "b", "y"], ...rows) });
  await page.getByText("40 rows and 3 columns").waitFor();
  await train(page);
  await button(page, "Download the model").waitFor();
  expect(await page.locator("#results").textContent()).toContain('Dropped 1 row with no value for "y".');
  await drop(page, "#predict", { "new.csv": "a,c\n1,2" });
  expect(await errorIn(page, "#predict")).toMatch(/new\.csv.*"b"/);
  await drop(page, "#predict", { "new.csv": "a,b\n1,2" });
  await button(page, "Download the predictions").waitFor();
  expect(await page.locator("#predict .activity").first().textContent()).toContain('"rare"');

  await page.evaluate(() => Reflect.deleteProperty(Navigator.prototype, "gpu"));
  await unfold(page, "Groups, time");
  await page.getByLabel("Backend").selectOption("WebGPU");
  await train(page);
  expect(await errorIn(page, "#train")).toContain("WebGPU");
  await drop(page, "#table", { "empty.csv": "" });
  await errorIn(page, "#table");
  expect(await button(page, "Download the model").isVisible()).toBe(true);
  expect(errors).toEqual([]);
});
