import { readFileSync } from "node:fs";
import { Rng, Table } from "@tabwise/core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { backgroundsOf } from "../src/explaining/background.js";
import { shapleyValues } from "../src/explaining/shapley.js";
import { loadPredictor, train } from "../src/index.js";
import { codesOf, customers, without } from "./tables.js";

const fixture = (name: string) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));
const shap = JSON.parse(String(fixture("shap.json")));
const QUICK = { tune: false, threads: 1 };
const sum = (values) => [...values].reduce((total, value) => total + value, 0);
const near = (values, digits) => [...values].map((value) => expect.closeTo(value, digits));
const tableOf = (rows) =>
  Table.fromRecords(rows.map((cells) => Object.fromEntries(cells.map((cell, at) => [`x${at}`, cell]))));

function shapleyOf(formula, { rows, background }, orders = 1) {
  const predict = async (table) => Float64Array.from(table.toRecords(), (row) => formula(Object.values(row)));
  return shapleyValues(tableOf(rows), tableOf(background), { predict, orders, seed: 0, onProgress() {} });
}

describe("beside the shap package", () => {
  const formula = (x) =>
    1 / (1 + Math.exp(-(x[0] * x[1] * x[2] + Math.max(x[3], x[4]) + 0.4 * sum(x.slice(5)))));
  const worst = ({ contributions }, { values }) =>
    Math.max(
      ...contributions.flatMap((row, at) =>
        [...row].map((value, column) => Math.abs(value - values[at][column])),
      ),
    );

  test("seven columns are exact", async () => {
    const found = await shapleyOf(formula, shap.few);
    expect(found.base).toBeCloseTo(shap.few.base, 12);
    expect(worst(found, shap.few)).toBeLessThan(1e-12);
  });

  test("twelve are sampled, and more orders come closer", async () => {
    expect(worst(await shapleyOf(formula, shap.many), shap.many)).toBeLessThan(0.025);
    expect(worst(await shapleyOf(formula, shap.many, 16), shap.many)).toBeLessThan(0.006);
  });

  test("a saved, calibrated classifier with text, dates and flags gets the same values", async () => {
    const rows = fixture("saved/rows.csv");
    const found = await loadPredictor(fixture("saved/classifier-0.tabwise")).explain(rows, {
      background: rows,
    });
    expect([found.class, found.base]).toEqual(["yes", expect.closeTo(shap.saved.base, 4)]);
    expect(found.rows.map(({ contributions }) => Object.values(contributions))).toEqual(
      shap.saved.values.map((row) => near(row, 4)),
    );
  });
});

test("values add up, and are exact for pairwise interactions, at any width", () =>
  fc.assert(
    fc.asyncProperty(fc.integer({ min: 3, max: 14 }), fc.nat(), async (width, seed) => {
      const rng = new Rng(seed);
      const [x, ...background] = Array.from({ length: 4 }, () =>
        Array.from({ length: width }, () => rng.integer(5)),
      );
      const { base, values, contributions } = await shapleyOf((z) => z[0] * z[1] + 3 * z[2], {
        rows: [x],
        background,
      });
      const mean = (of) => sum(background.map(of)) / 3;
      const expected = [
        mean((b) => ((x[0] - b[0]) * (x[1] + b[1])) / 2),
        mean((b) => ((x[1] - b[1]) * (x[0] + b[0])) / 2),
        mean((b) => 3 * (x[2] - b[2])),
      ];
      expect([...contributions[0]]).toEqual(near([...expected, ...Array(width - 3).fill(0)], 10));
      expect(base + sum(contributions[0])).toBeCloseTo(values[0], 10);
    }),
    { seed: 1, numRuns: 40 },
  ));

const table = customers(300);
const fresh = without(customers(30, 1), "churned");
const classifier = await train(table, { ...QUICK, target: "churned" });
const trees = await train(table, { target: "churned", models: ["trees"], threads: 1 });

const orderings = (items) =>
  items.length < 2
    ? [items]
    : items.flatMap((item) =>
        orderings(items.filter((other) => other !== item)).map((rest) => [item, ...rest]),
      );

test.each([
  ["xRFM", classifier],
  ["trees", trees],
])("%s: it is the mean over all orders of what predictProba gives", async (_, predictor) => {
  const [row, background] = [{ ...fresh[0], plan: "gold", age: null }, fresh.slice(1, 4)];
  const names = Object.keys(row);
  const worth = async (own) => {
    const mixed = background.map((other) =>
      Object.fromEntries(names.map((name) => [name, (own.includes(name) ? row : other)[name]])),
    );
    return sum((await predictor.predictProba(mixed)).toArray().map(([no]) => no)) / 3;
  };
  const expected = Object.fromEntries(names.map((name) => [name, 0]));
  for (const order of orderings(names))
    for (const [at, name] of order.entries())
      expected[name] += ((await worth(order.slice(0, at + 1))) - (await worth(order.slice(0, at)))) / 24;
  const { rows } = await predictor.explain([row], { background, positive: "no" });
  expect(Object.values(rows[0].contributions)).toEqual(near(Object.values(expected), 5));
});

test("a saved model explains from its own background, whose mean is the usual prediction", async () => {
  const found = await loadPredictor(classifier.save()).explain(fresh, { positions: [4, 0] });
  expect(found).toEqual(await classifier.explain(fresh, { positions: [4, 0] }));
  const chances = await classifier.predictProba(fresh);
  for (const { position, value, contributions, cells } of found.rows) {
    expect(value).toBeCloseTo(chances.get(position, 1), 6);
    expect(found.base + sum(Object.values(contributions))).toBeCloseTo(value, 10);
    expect(cells).toEqual(fresh[position]);
  }
  expect(Math.abs(found.base - table.filter(({ churned }) => churned === "yes").length / 300)).toBeLessThan(
    0.03,
  );
  await expect(classifier.explain(fresh, { positions: [30] })).rejects.toThrow(/has 30 rows/);
});

test("a linear regression's contributions and effect are its slopes times the distance from the mean", async () => {
  const rows = without(table, "churned").map((row) => ({ ...row, bill: 0.1 * row.minutes + 2 * row.calls }));
  const predictor = await train(rows, { ...QUICK, target: "bill" });
  const mean = (name) => sum(rows.map((row) => row[name])) / 300;
  const { contributions } = (await predictor.explain([{ minutes: 230, calls: 1, plan: "pro", age: 30 }]))
    .rows[0];
  expect(Object.values(contributions)).toEqual(
    near([0.1 * (230 - mean("minutes")), 2 * (1 - mean("calls")), 0, 0], 0.3),
  );
  const { values, effects } = await predictor.effect("Calls");
  expect(values).toEqual([0, 1, 2, 3, 4, 5]);
  expect(effects).toEqual(
    near(
      values.map((calls) => 2 * calls + 0.1 * mean("minutes")),
      0.3,
    ),
  );
  expect((await predictor.effect("plan")).values.toSorted()).toEqual(["basic", "plus", "pro"]);
  await expect(predictor.effect("cals")).rejects.toThrow(/"calls"/);
});

test("a file without a background uses the rows given, if they are enough", async () => {
  const bare = loadPredictor(classifier.estimator.save());
  const found = await bare.explain(fresh, { positions: [0] });
  expect(codesOf(found)).toEqual(["NO_BACKGROUND"]);
  expect(found.base).toBeCloseTo(
    sum((await bare.predictProba(fresh)).toArray().map(([, yes]) => yes)) / 30,
    6,
  );
  await expect(bare.explain(fresh.slice(0, 2))).rejects.toThrow(/Give typical rows with background/);
});

test("a background keeps means and correlations, but no row, exact number or rare level", async () => {
  const rng = new Rng(0);
  const rows = Array.from({ length: 1000 }, (_, at) => {
    const height = rng.normal();
    return {
      height,
      weight: height + 0.3 * rng.normal(),
      pay: Math.exp(rng.normal()),
      name: at % 2 ? "anonymous" : `person ${at}`,
    };
  });
  const background = (await backgroundsOf(Table.fromRecords(rows), {}))();
  const column = (name) => background.column(name);
  expect(sum(column("pay")) / 32).toBeCloseTo(sum(rows.map(({ pay }) => pay)) / 1000, 1);
  expect(sum(column("height").map((height, at) => height * column("weight")[at])) / 32).toBeGreaterThan(0.7);
  const real = new Set(rows.flatMap(Object.values));
  expect(["height", "weight", "pay"].flatMap(column).filter((value) => real.has(value))).toEqual([]);
  expect(new Set(column("name"))).toEqual(new Set(["anonymous", null]));
  expect(background.columns[3].levels).toEqual(["anonymous"]);
});

test("free text is explained against no text, and none of it is saved", async () => {
  const rng = new Rng(0);
  const filler = () =>
    Array.from(
      { length: 6 },
      () => ["the", "box", "came", "on", "a", "monday", "with", "parts"][rng.integer(8)],
    ).join(" ");
  const rows = table.map(({ age }, at) => ({
    age,
    review: `${filler()} ${at % 2 ? "wonderful" : "dreadful"} ${filler()}`,
    liked: at % 2 === 1,
  }));
  const trained = await train(rows, {
    target: "liked",
    types: { review: "text" },
    models: ["trees"],
    threads: 1,
  });
  const file = Buffer.from(trained.save());
  expect(rows.filter(({ review }) => file.includes(review))).toEqual([]);
  const predictor = loadPredictor(file);
  const [bad, good] = (await predictor.explain(rows.slice(0, 2))).rows;
  expect(good.contributions.review - bad.contributions.review).toBeGreaterThan(0.7);
  expect(predictor.importance.columns[0]).toMatchObject({
    feature: "review",
    importance: expect.closeTo(1, 1),
  });
  await expect(predictor.effect("review")).rejects.toThrow(/free text/);
});
