import { Rng, Table } from "@tabwise/core";
import { readTable } from "@tabwise/datasets";
import { AutoXRFMClassifier, XRFMClassifier } from "@tabwise/xrfm";
import { describe, expect, test } from "vitest";
import { inspectTable, loadPredictor, train } from "../src/index.js";
import { codesOf, csvOf, customers, heard, without } from "./tables.js";

const quick = { target: "churned", tune: false };
const rows = customers(300);
const fresh = customers(40, 1);

test("an ordinary table gets no warning, and a tuned model that the estimator's load opens", async () => {
  const file = csvOf(rows);
  const predictor = await train(file, { target: "churned" });
  expect(predictor.warnings).toEqual([]);
  expect(predictor.describe()).toMatchObject({
    task: "classification",
    target: "churned",
    classes: ["no", "yes"],
    validation: { split: "random" },
  });
  const expected = await predictor.predictProba(fresh);
  const estimator = AutoXRFMClassifier.load(predictor.save());
  expect(await estimator.predictProba(fresh)).toEqual(expected);
  const loaded = loadPredictor(predictor.save());
  expect(await loaded.predictProba(fresh)).toEqual(expected);
  expect(loaded.describe()).toEqual(predictor.describe());
  expect(loadPredictor(loaded.save()).describe()).toEqual(predictor.describe());

  // readTable turns yes and no into booleans.
  const table = await readTable(csvOf(fresh));
  const { metrics } = await predictor.evaluate(table);
  expect(await estimator.score(table.drop("churned"), table.column("churned"))).toBeCloseTo(
    metrics.brier,
    12,
  );
});

test("records, a Table and a file give the same model, and are not changed", async () => {
  const frozen = Object.freeze(rows.map((row) => Object.freeze({ ...row })));
  const [first, ...others] = await Promise.all(
    [frozen, Table.fromRecords(rows), csvOf(rows)].map(async (data) =>
      (await train(data, quick)).predictProba(fresh),
    ),
  );
  expect(others).toEqual([first, first]);
});

test("a row number, a constant and an empty column are left out, and named in the warnings' fields", async () => {
  const extended = rows.map((row, number) => ({ id: number + 1, shop: "north", note: null, ...row }));
  const { result, warnings } = await heard((run) => train(extended, { ...quick, ...run }));
  expect(warnings.map(({ code, column }) => [code, column])).toEqual([
    ["IDENTIFIER_COLUMN", "id"],
    ["CONSTANT_COLUMN", "shop"],
    ["EMPTY_COLUMN", "note"],
  ]);
  expect(loadPredictor(result.save()).warnings).toEqual(warnings);
  expect(result.features.map(({ name }) => name)).toEqual(["minutes", "calls", "plan", "age"]);
  const { columns } = await inspectTable(extended);
  expect(columns.map(({ flaw }) => flaw).slice(0, 4)).toEqual(["identifier", "constant", "empty", undefined]);
  expect((await train(extended, { ...quick, types: { id: "number" } })).features[0].name).toBe("id");
});

test("advice is spelled by the caller's hint", async () => {
  const extended = rows.map((row, number) => ({ id: number + 1, ...row }));
  expect((await train(extended, quick)).warnings[0].message).toContain('types: {"id":"number"}');
  expect((await train(extended, { ...quick, hint: () => "THE MENU" })).warnings[0].message).toContain(
    "THE MENU",
  );
});

test("a model that an estimator saved opens, with no schema", async () => {
  const estimator = await new XRFMClassifier().fit(
    without(rows, "churned"),
    rows.map(({ churned }) => churned),
  );
  const predictor = loadPredictor(estimator.save());
  expect([predictor.schema, await predictor.predict(fresh)]).toEqual([
    undefined,
    await estimator.predict(fresh),
  ]);
  await expect(predictor.drift(fresh)).rejects.toThrow(/no schema.*Train it again/);
});

describe("weights", () => {
  const rng = new Rng(5);
  const weighted = rows.map((row) => ({ ...row, w: rng.permutation(4)[0] }));
  const probabilities = async (table, tune = false) =>
    (await (await train(table, { ...quick, tune, weight: "w" })).predictProba(fresh)).data;

  test("0 equals dropping the row, and their scale does not matter", async () => {
    const expected = await probabilities(weighted);
    expect(await probabilities(weighted.filter(({ w }) => w > 0))).toEqual(expected);
    const scaled = await probabilities(weighted.map((row) => ({ ...row, w: 1000 * row.w })));
    for (const [at, value] of scaled.entries()) expect(value).toBeCloseTo(expected[at], 5);
  });

  test("a heavier class gets more probability", async () => {
    const yes = async (factor) =>
      (
        await probabilities(
          rows.map((row) => ({ ...row, w: row.churned === "yes" ? factor : 1 })),
          true,
        )
      )
        .filter((_, at) => at % 2)
        .reduce((sum, value) => sum + value) / fresh.length;
    expect((await yes(5)) - (await yes(1))).toBeGreaterThan(0.1);
  });

  test.each([
    [-1, /data row 8: "w" is -1/],
    ["", /data row 8: "w" has no value/],
  ])("a weight of %j is refused with its row", async (bad, message) => {
    await expect(
      probabilities(csvOf(weighted.map((row, at) => (at === 7 ? { ...row, w: bad } : row)))),
    ).rejects.toThrow(message);
  });

  test("evaluate counts a weight of 2 as two rows", async () => {
    const predictor = await train(rows, quick);
    const repeated = weighted.flatMap((row) => Array(row.w).fill(row));
    const [given, copied] = [
      await predictor.evaluate(weighted, { weight: "w" }),
      await predictor.evaluate(repeated),
    ];
    for (const [name, value] of Object.entries(copied.metrics))
      expect(given.metrics[name]).toBeCloseTo(value, 6);
  });
});

test.each([
  [{}, /target/],
  [{ target: "churnd" }, /Did you mean "churned"/],
  [{ ...quick, grup: "plan" }, /Did you mean "group"/],
  [{ ...quick, group: "churned" }, /names the target column/],
  [{ ...quick, time: "plan" }, /holds text.*needs dates or numbers/],
  [{ ...quick, drop: ["minutes", "calls", "plan", "age"] }, /No column is left/],
])("the options %j are refused", async (options, message) => {
  await expect(train(rows, options)).rejects.toThrow(message);
});

test("it stops when aborted, and its progress only rises", async () => {
  const fractions = [];
  await train(rows, { ...quick, onProgress: ({ fraction }) => fractions.push(fraction) });
  expect([fractions, fractions.at(-1)]).toEqual([fractions.toSorted((a, b) => a - b), 1]);
  const controller = new AbortController();
  const stopped = train(rows, {
    target: "churned",
    signal: controller.signal,
    onProgress: () => controller.abort("enough"),
  });
  await expect(stopped).rejects.toBe("enough");
});

test("a target of noise gets a warning", async () => {
  const rng = new Rng(2);
  expect(
    codesOf(
      await train(
        rows.map((row) => ({ ...row, churned: rng.normal() > 0 })),
        quick,
      ),
    ),
  ).toContain("NO_SKILL");
});
