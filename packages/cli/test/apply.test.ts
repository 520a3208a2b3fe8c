import { readFileSync } from "node:fs";
import { Matrix } from "@tabwise/core";
import { AutoXRFMClassifier, AutoXRFMRegressor } from "@tabwise/xrfm";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { csvOf, people, runWith, scratch, screen, tabwise } from "./helpers.js";

const { save, path } = scratch();
const [classifier, regressor] = [path(), path()];
const fresh = people(50, 1);
const file = save(csvOf(fresh));

beforeAll(async () => {
  const training = save(csvOf(people(100)));
  await tabwise("fit", training, "--target", "bought", "--drop", "spent", "--out", classifier);
  await tabwise("fit", training, "--target", "spent", "--drop", "bought", "--out", regressor);
});

const cellsOf = (csv: string) =>
  csv
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));

describe("predict", () => {
  test("it prints what the library predicts", async () => {
    const [header, ...lines] = cellsOf((await tabwise("predict", classifier, file)).out);
    const expected = (await AutoXRFMClassifier.load(readFileSync(classifier)).predictProba(fresh)).toArray();
    expect(header).toEqual(["prediction", "probability_no", "probability_yes"]);
    expect(lines.map(([label]) => label)).toEqual(fresh.map(({ bought }) => bought));
    expect(lines.map((cells) => cells.slice(1).map(Number))).toEqual(expected);
    expect((await tabwise("predict", classifier, file, "--json")).json()).toEqual({
      classes: ["no", "yes"],
      warnings: [],
      predictions: fresh.map(({ bought }, row) => ({ prediction: bought, probabilities: expected[row] })),
    });
  });

  test("tied probabilities are decided as the library decides them", async () => {
    const probabilities = vi.spyOn(AutoXRFMClassifier.prototype, "predictProba");
    probabilities.mockResolvedValueOnce(Matrix.from(fresh.map(() => [0.5, 0.5])));
    const lines = cellsOf((await tabwise("predict", classifier, file)).out).slice(1);
    probabilities.mockRestore();
    expect(lines).toEqual(fresh.map(({ bought }) => [bought, "0.5", "0.5"]));
  });

  test("--out gets the result, and nothing is printed", async () => {
    const out = path();
    expect(await tabwise("predict", regressor, file, "--out", out)).toMatchObject({
      status: 0,
      out: "",
      err: "",
    });
    const expected = await AutoXRFMRegressor.load(readFileSync(regressor)).predict(fresh);
    expect(readFileSync(out, "utf8")).toBe(
      `prediction\n${Array.from(expected as Float64Array).join("\n")}\n`,
    );
  });

  test("columns match by name, and the model's types rule", async () => {
    const clean = await tabwise("predict", regressor, save("age,zip,noise\n30,12,1\n"));
    const odd = await tabwise("predict", regressor, save('NOISE,junk, Zip ,age\n1,"1,234",12,030\n'));
    expect([odd.out, odd.err]).toEqual([clean.out, ""]);
  });

  test("every row gets a row, over several batches and with cells missing", async () => {
    const long = save(`age,zip,noise\n${"25,12,1\n,new,\n75,12,1\n".repeat(6000)}`);
    const lines = cellsOf((await tabwise("predict", classifier, long)).out);
    expect([lines.length, lines.at(-3)?.[0], lines.at(-1)?.[0]]).toEqual([18_001, "no", "yes"]);
    expect((await tabwise("predict", regressor, long, "--json")).json().predictions).toHaveLength(18_000);
  });

  test("no rows give no predictions", async () => {
    const empty = save("age,zip,noise\n");
    expect((await tabwise("predict", regressor, empty)).out).toBe("prediction\n");
    expect((await tabwise("predict", regressor, empty, "--json")).json()).toEqual({
      predictions: [],
      warnings: [],
    });
  });

  test("formulas stay text, and a screen gets no control characters", async () => {
    const model = path();
    const table = save(csvOf(fresh.map(({ age }) => ({ age, y: age > 50 ? "=1+1" : "a\x1b[2J" }))));
    await tabwise("fit", table, "--target", "y", "--no-tune", "--out", model);
    const labels = ({ out }: { out: string }) =>
      new Set(
        cellsOf(out)
          .slice(1)
          .map(([label]) => label),
      );
    expect(labels(await tabwise("predict", model, table))).toEqual(new Set(["'=1+1", "a\x1b[2J"]));
    const shown = await runWith({ stdout: screen(true) }, "predict", model, table);
    expect(shown.out).not.toContain("\x1b");
  });

  test.each<[() => string[], RegExp]>([
    [() => [classifier, save("age,noise\n1,2\n")], /lacks the column "zip"/],
    [() => [classifier, save("age,zip,noise\nold,12,1\n")], /"old" on line 2, which is not a number/],
    [() => [file, classifier], /not a Tabwise model. Name the model first/],
    [() => [classifier, classifier], /a Tabwise model, which cannot be read/],
    [() => [path(), file], /no such file/],
    [() => [save(readFileSync(classifier).subarray(0, -8)), file], /damaged/],
  ])("bad input %# prints only a message", async (operands, message) => {
    const result = await tabwise("predict", ...operands());
    expect(result).toMatchObject({ status: 1, out: "", err: expect.stringMatching(message) });
  });
});

describe("evaluate", () => {
  const relabelled = (label: (bought: string, row: number) => string) =>
    save(csvOf(fresh.map((person, row) => ({ ...person, bought: label(person.bought, row) }))));
  const evaluate = (...words: string[]) => tabwise("evaluate", ...words, "--json");

  test("regression scores follow from the predictions", async () => {
    const errors = cellsOf((await tabwise("predict", regressor, file)).out)
      .slice(1)
      .map(([value], row) => Number(value) - fresh[row].spent);
    const { rows, metrics } = (await evaluate(regressor, file)).json();
    expect([rows, Object.keys(metrics)]).toEqual([50, ["rmse", "mae", "r2"]]);
    expect(metrics.rmse).toBeCloseTo(Math.hypot(...errors) / Math.sqrt(50), 10);
    expect((await tabwise("evaluate", regressor, file)).out).toMatch(/^mae +[\d.]+ +lower is better$/m);
  });

  test("metrics keep the names that were asked for, and labels match in any case", async () => {
    const { json, err } = await evaluate(
      classifier,
      relabelled((bought) => bought.toUpperCase()),
      "--metrics",
      "auc,accuracy",
    );
    expect([json().metrics, err]).toEqual([{ auc: 1, accuracy: 1 }, ""]);
  });

  test("labels that the model never saw count as wrong", async () => {
    const { json, err } = await evaluate(
      classifier,
      relabelled((bought, row) => (row < 5 ? "maybe" : bought)),
    );
    expect(json().metrics.accuracy).toBe(0.9);
    expect(err).toMatch(/never saw "maybe" \(5 rows\)/);
    expect(
      (
        await evaluate(
          classifier,
          relabelled(() => "7"),
        )
      ).err,
    ).toMatch(/knows none of the labels "7"/);
  });

  test("an undefined metric is left out, unless it was asked for", async () => {
    const table = relabelled((bought) => (bought === "yes" ? bought : ""));
    const { json, err } = await evaluate(classifier, table);
    expect(Object.keys(json().metrics)).toEqual(["accuracy", "f1", "brier", "logloss"]);
    expect(err).toMatch(/Dropped \d+ rows.*\n.*undefined/);
    expect((await evaluate(classifier, table, "--metrics", "auc")).status).toBe(1);
  });

  test("--target names another column", async () => {
    const table = save(csvOf(fresh).replace("bought", "truth"));
    expect((await evaluate(classifier, table)).err).toMatch(/lacks the column "bought"/);
    expect((await evaluate(classifier, table, "--target", "truth")).json().metrics.accuracy).toBe(1);
  });

  test.each([
    [["--metrics", "acuracy"], /Did you mean "accuracy"/],
    [["--metrics", "rmse"], /not for classification/],
    [["--target", "AGE"], /cannot be the target/],
  ])("%j is wrong usage", async (words, message) => {
    expect(await evaluate(classifier, file, ...words)).toMatchObject({
      status: 2,
      err: expect.stringMatching(message),
    });
  });
});
