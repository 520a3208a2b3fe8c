import { existsSync, readdirSync, readFileSync } from "node:fs";
import { XRFMClassifier } from "@tabwise/xrfm";
import { describe, expect, test } from "vitest";
import { csvOf, people, runWith, scratch, screen, tabwise } from "./helpers.js";

const { save, path, folder } = scratch();
const rows = people(200);
const file = save(csvOf(rows));

const tune = (table: string, ...words: string[]) => tabwise("fit", table, "--out", path(), ...words);
const train = (table: string, ...words: string[]) => tune(table, "--no-tune", ...words);
const withTarget = (target: (row: (typeof rows)[0], position: number) => string | number) =>
  save(csvOf(rows.map((row, position) => ({ age: row.age, y: target(row, position) }))));

test("classification: it explains itself and saves a model that the library opens", async () => {
  const out = path();
  const {
    status,
    out: text,
    err,
  } = await tabwise("fit", file, "--target", " BOUGHT", "--drop", "Spent", "--no-tune", "--out", out);
  expect([status, err]).toEqual([0, ""]);
  expect(text).toMatch(/classification of "bought", because it holds booleans/);
  expect(text).toMatch(/Validation +brier [\d.e-]+ on 40 held-out rows.*\nBaseline +brier 0\.[45]/);
  expect(text).toMatch(/Most important columns\n +[\d.]+% +age\n/);
  const model = XRFMClassifier.load(readFileSync(out));
  const person = { zip: "12", noise: 5 };
  expect(
    await model.predict([
      { ...person, age: 25 },
      { ...person, age: 70 },
    ]),
  ).toEqual(["no", "yes"]);
});

test("regression beats the baseline, which is near the target's deviation", async () => {
  const result = (await tune(file, "--target", "spent", "--drop", "bought,zip", "--json")).json();
  expect(result).toMatchObject({
    task: "regression",
    target: "spent",
    rows: 200,
    validation: { metric: "rmse", rows: 200 },
    search: { candidates: expect.any(Number), members: expect.any(Number) },
  });
  expect(result.importance.map(({ feature }: { feature: string }) => feature)).toEqual(["age", "noise"]);
  const deviation = 3 * Math.sqrt(17.5 ** 2 + (25 ** 2 - 1) / 12);
  expect(Math.abs(result.validation.baseline / deviation - 1)).toBeLessThan(0.15);
  expect(result.validation.score).toBeLessThan(deviation / 10);
});

test("the seed decides the model, and the number of threads does not", async () => {
  const small = save(csvOf(rows.slice(0, 30)));
  const bytes = async (...words: string[]) => {
    const out = path();
    await tabwise("fit", small, "--target", "spent", "--out", out, "--memory-budget", "1GB", ...words);
    return readFileSync(out);
  };
  const first = await bytes("--seed", "1", "--threads", "1");
  expect(first.equals(await bytes("--seed", "1", "--threads", "2"))).toBe(true);
  expect(first.equals(await bytes("--seed", "2", "--threads", "1"))).toBe(false);
});

test.each<[(string | number)[], unknown[] | undefined, string[]]>([
  [["TRUE", "FALSE"], ["FALSE", "TRUE"], []],
  [["None", "Minor"], ["Minor", "None"], []],
  [[10, 9, 2], [2, 9, 10], []],
  [["+1", "-1"], ["+1", "-1"], []],
  [["1.0", "0.0"], ["0.0", "1.0"], []],
  [["1.0", "1", "0"], [0, 1], []],
  [[0.5, 1.5, 2.5], undefined, []],
  [
    [0.5, 1.5, 2.5],
    [0.5, 1.5, 2.5],
    ["--task", "classification"],
  ],
  [[0, 1], undefined, ["--task", "regression"]],
])("the target %j has the classes %j, with %j", async (labels, classes, words) => {
  const table = withTarget(({ age }) => labels[age % labels.length]);
  const result = (await train(table, "--target", "y", "--json", ...words)).json();
  expect([result.task, result.classes]).toEqual([classes ? "classification" : "regression", classes]);
});

test("rows with no target are dropped and counted", async () => {
  const table = withTarget(({ bought }, position) => ["", "NA", "?"][position] ?? bought);
  const { json, err } = await train(table, "--target", "y", "--json");
  expect(json()).toMatchObject({ rows: 197, classes: ["no", "yes"] });
  expect(err).toMatch(/Dropped 3 rows/);
});

test("labels that differ by case get a warning", async () => {
  const table = withTarget(({ bought }, position) => (position === 9 ? "YES" : bought));
  expect((await train(table, "--target", "y")).err).toMatch(/spells one class in several ways: "yes", "YES"/);
});

test("identifiers and constants are left out, unless their type is given", async () => {
  const extended = rows.map(({ age, bought }, i) => ({
    n: i + 1,
    mail: `u${i}@x`,
    userId: 7 * i + 900,
    year: 1800 + i,
    same: "a",
    none: "",
    age,
    bought,
  }));
  const table = save(csvOf(extended));
  const used = async (...words: string[]) => {
    const { json, err } = await train(table, "--target", "bought", "--json", ...words);
    return [
      json()
        .importance.map(({ feature }: { feature: string }) => feature)
        .sort(),
      err.match(/left out/g)?.length,
    ];
  };
  expect(await used()).toEqual([["age", "year"], 5]);
  expect(await used("--types", "n=number")).toEqual([["age", "n", "year"], 4]);
});

test("a dropped column cannot fail the reading", async () => {
  const table = save(csvOf(rows.map((row, i) => ({ ...row, noise: i === 5 ? "oops" : row.noise }))));
  expect((await train(table, "--target", "bought")).err).toMatch(/"oops" on line 7/);
  expect((await train(table, "--target", "bought", "--drop", "noise")).status).toBe(0);
});

test("three rows are enough", async () => {
  expect((await tune(save("x,y\n1,2.5\n2,4\n3,7\n"), "--target", "y")).out).toMatch(/Saved the model/);
});

describe("what cannot be fitted fails with one message and no file", () => {
  test.each<[string, string[], RegExp]>([
    [file, ["--target", "bougt"], /Did you mean "bought"/],
    [file, ["--target", "bought", "--drop", "nose"], /Did you mean "noise"/],
    [file, ["--target", "bought", "--task", "regression"], /on line 2, which is not a number/],
    [file, ["--target", "bought", "--memory-budget", "1KB"], /--memory-budget/],
    [save(""), ["--target", "y"], /empty/],
    [save("x,y\n"), ["--target", "y"], /no rows/],
    [save("y\na\nb\n"), ["--target", "y"], /No column is left/],
    [withTarget(() => ""), ["--target", "y"], /empty in every row/],
    [withTarget(() => "a"), ["--target", "y"], /same value in every row/],
    [withTarget((_, i) => `name${i}`), ["--target", "y"], /too many for classes/],
    [withTarget(({ age }) => `19${age}-01-01`), ["--target", "y"], /holds dates/],
  ])("case %#", async (table, words, message) => {
    const out = path();
    const { status, err } = await tabwise("fit", table, "--out", out, ...words);
    expect([status, existsSync(out), err.split("\n").length]).toEqual([1, false, 2]);
    expect(err).toMatch(message);
  });
});

test("an interruption keeps the earlier model, and leaves nothing else", async () => {
  const table = save(csvOf(rows.map((row) => ({ ...row, same: 1 }))));
  const out = save("earlier");
  const before = readdirSync(folder);
  const controller = new AbortController();
  // The warning about the constant column comes just before the fit.
  const stderr = screen(false, () => void controller.abort());
  const { status } = await runWith(
    { stderr, signal: controller.signal },
    "fit",
    table,
    "--target",
    "spent",
    "--out",
    out,
  );
  expect([status, readFileSync(out, "utf8"), readdirSync(folder)]).toEqual([130, "earlier", before]);
});
