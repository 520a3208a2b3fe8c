import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { Matrix } from "@tabwise/core";
import { XRFMRegressor } from "@tabwise/xrfm";
import { describe, expect, test } from "vitest";
import { csvOf, people, scratch, tabwise } from "./helpers.js";

const { save, path } = scratch();
const fixture = (name: string) =>
  fileURLToPath(new URL(`../../datasets/test/fixtures/formats/${name}`, import.meta.url));
const linesOf = ({ out }: { out: string }) => out.trimEnd().split("\n");

test("a table gives the same model in every format", async () => {
  const models = [];
  for (const name of ["table.csv", "table.xls", "table.zstd.parquet", "table.jsonl", "report.xlsx"]) {
    const out = path();
    expect((await tabwise("fit", fixture(name), "--target", "PAID", "--no-tune", "--out", out)).status).toBe(
      0,
    );
    const { predictions } = (await tabwise("predict", out, fixture("table.lz4.arrow"), "--json")).json();
    models.push(predictions.map(({ probabilities }: { probabilities: number[] }) => probabilities));
  }
  expect(models).toEqual(Array(5).fill(models[0]));
});

test("the other sheets are named, with the flag that reads them", async () => {
  expect((await tabwise("inspect", fixture("report.xlsx"))).err).toMatch(
    /not "Sheet", "Odd cells".*--sheet Sheet/,
  );
  const odd = await tabwise("inspect", fixture("report.xlsx"), "--sheet", "odd cells", "--missing", "soon");
  expect(odd.out).toMatch(/^region +category/m);
});

describe("predict", () => {
  const rows = people(100).map(({ age, zip }) => ({ age, zip }));
  const train = async (features: object[], y: number[] | number[][]) =>
    save((await new XRFMRegressor().fit(features, y)).save());
  const ages = rows.map(({ age }) => age);

  test("an empty row between full ones keeps its place", async () => {
    const model = await train(rows, ages);
    const gapped = await tabwise("predict", model, save("age,zip\n30,12\n,\n\n70,13\n,\n"));
    const filled = await tabwise("predict", model, save("id,age,zip\n1,30,12\n2,,\n3,70,13\n"));
    expect([linesOf(gapped).length, gapped.out]).toEqual([4, filled.out]);
    expect(gapped.err).toMatch(/kept 1 empty row, on line 3/);
  });

  test("so does an empty line in a file of one column", async () => {
    const model = await train(
      ages.map((age) => ({ age })),
      ages,
    );
    const [, ...predictions] = linesOf(await tabwise("predict", model, save("age\n30\n\n70\n\n")));
    expect(predictions.map((value) => Math.round(Number(value) / 10))).toEqual([3, expect.any(Number), 7]);
  });

  test("a model of several outputs gets a column for each", async () => {
    const model = await train(
      rows,
      ages.map((age) => [age, -2 * age]),
    );
    const file = save(csvOf(rows.slice(0, 3)));
    const expected = (
      await XRFMRegressor.load<Matrix>(readFileSync(model)).predict(rows.slice(0, 3))
    ).toArray();
    expect(linesOf(await tabwise("predict", model, file))).toEqual([
      "prediction_1,prediction_2",
      ...expected.map(String),
    ]);
    const { predictions } = (await tabwise("predict", model, file, "--json")).json();
    expect(predictions).toEqual(expected.map((prediction) => ({ prediction })));
    expect((await tabwise("predict", model, save("age,zip\n"))).out).toBe("prediction_1,prediction_2\n");
  });

  test("such a model is scored on a column for each", async () => {
    const truth = ages.map((age) => [age, -2 * age]);
    const model = await train(rows, truth);
    const file = save(csvOf(rows.map((row) => ({ down: -2 * row.age + 1, ...row, up: row.age + 1 }))));
    const expected = await XRFMRegressor.load<Matrix>(readFileSync(model)).score(
      rows,
      truth.map((pair) => pair.map((value) => value + 1)),
      "mse",
    );
    const flags = ["--target", "up, DOWN", "--metrics", "mse", "--json"];
    expect((await tabwise("evaluate", model, file, ...flags)).json().metrics.mse).toBeCloseTo(expected, 9);

    const out = path("outputs.html");
    const { baseline } = (await tabwise("report", model, file, ...flags, "--out", out)).json();
    const mean = ages.reduce((sum, age) => sum + age) / 100;
    const variance = ages.reduce((sum, age) => sum + (age - mean) ** 2, 0) / 100;
    expect(baseline.mse).toBeCloseTo((variance + 4 * variance) / 2, 9);
    expect(readFileSync(out, "utf8").match(/How close are the predictions of/g)).toHaveLength(2);

    for (const [target, message] of [
      ["up", "has 2 outputs, but the target names 1 column"],
      ["up,Up", "twice"],
    ]) {
      const refused = await tabwise("evaluate", model, file, "--target", target);
      expect(refused).toMatchObject({ status: 2, err: expect.stringContaining(message) });
    }
  });

  test("a long file reports a column with new categories once", async () => {
    const { err } = await tabwise(
      "predict",
      await train(rows, ages),
      save(`age,zip\n${"30,999\n".repeat(20_000)}`),
    );
    expect(err).toMatch(/^warning: Among rows 1 to 16384: .*"999".*\n$/);
  });

  test("a category that training never had is reported, also by evaluate", async () => {
    const [model, file] = [await train(rows, ages), save("age,zip,y\n30,999,30\n60,12,60\n")];
    for (const words of [
      ["predict", model, file],
      ["evaluate", model, file, "--target", "y"],
    ]) {
      expect(await tabwise(...words)).toMatchObject({
        status: 0,
        err: expect.stringMatching(/^warning: .*"999"/),
      });
    }
  });
});
