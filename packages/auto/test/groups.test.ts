import { Matrix, Rng } from "@tabwise/core";
import { expect, test } from "vitest";
import { train } from "../src/index.js";
import { scoreGroups } from "../src/scoring/by-group.js";
import { Scorer } from "../src/scoring/scores.js";
import { customers, dailySales, monthlyRows } from "./tables.js";

const QUICK = { tune: false, threads: 1 };
const predictor = await train(customers(300), { ...QUICK, target: "churned" });
const fresh = customers(240, 1).map((row, at) => ({
  ...row,
  region: at < 3 ? "tiny" : at < 9 ? null : at % 2 ? "north" : "south",
  id: `c${at}`,
}));
const metrics = ["accuracy", "f1", "brier"];
const width = ({ low, high }) => high - low;

test("each group is scored as if it were the table, and a tiny one gets no interval", async () => {
  const { groups, by } = await predictor.evaluate(fresh, { by: "Region", metrics });
  expect([by, ...groups.map(({ group }) => group)]).toEqual(["region", "north", "south", "tiny", null]);
  for (const { group, rows, metrics: scores } of groups) {
    const own = await predictor.evaluate(
      fresh.filter(({ region }) => region === group),
      { metrics },
    );
    expect([rows, ...Object.values(scores)]).toEqual([
      own.rows,
      ...Object.values(own.metrics).map((value) => expect.closeTo(value, 6)),
    ]);
  }
  expect(groups[2]).toMatchObject({ intervals: {} });
  expect(groups[2].calibration).toBeUndefined();
  expect(width(groups[3].intervals.accuracy)).toBeGreaterThan(2 * width(groups[0].intervals.accuracy));
});

test("a group that the model is wrong about shows in its calibration", async () => {
  const broken = fresh.map((row) => (row.region === "north" ? { ...row, churned: "yes" } : row));
  const [north, south] = (await predictor.evaluate(broken, { by: "region", metrics })).groups.map(
    (group) => group.calibration,
  );
  expect(north.observed).toBe(1);
  expect(north.predicted).toBeLessThan(north.low);
  expect(south.predicted > south.low && south.predicted < south.high).toBe(true);
});

test("many numbers go in ranges, many dates in periods, and too many texts are refused", async () => {
  const { groups } = await predictor.evaluate(fresh, { by: "minutes", metrics: ["accuracy"] });
  expect(groups.map(({ group }) => group)).toEqual(
    Array(5).fill(expect.stringMatching(/^-?[\d.]+ to [\d.]+$/)),
  );
  expect(groups.reduce((sum, { rows }) => sum + rows, 0)).toBe(240);
  await expect(predictor.evaluate(fresh, { by: "id" })).rejects.toThrow(/240 different values/);
  const sales = await train(dailySales(60), { ...QUICK, target: "sales" });
  const months = await sales.evaluate(dailySales(250), { by: "date", metrics: ["mae"] });
  expect(months.groups.slice(0, 2)).toMatchObject([
    { group: "2020-01", rows: 31 },
    { group: "2020-02", rows: 29 },
  ]);
});

test("rows of one customer count as one", async () => {
  const grouped = await train(monthlyRows(60), { ...QUICK, target: "churned", group: "customer_id" });
  const rows = monthlyRows(90, 1);
  const widthFor = async (table) =>
    width((await grouped.evaluate(table, { by: "plan", metrics: ["brier"] })).groups[0].intervals.brier);
  expect(await widthFor(rows)).toBeGreaterThan(
    1.6 * (await widthFor(rows.map(({ customer_id: _, ...row }) => row))),
  );
});

test("the intervals of groups of ten hold the truth, though many have no mistake", async () => {
  const rng = new Rng(0);
  const predictions = Int32Array.from({ length: 600 }, () => rng.integer(2));
  const answers = {
    task: "classification",
    classes: ["a", "b"],
    predictions,
    labels: predictions.map((called) => (rng.uniform() < 0.9 ? called : 1 - called)),
    probabilities: Matrix.from(Array.from(predictions, (called) => (called ? [0.1, 0.9] : [0.9, 0.1]))),
  };
  const groups = Array.from({ length: 60 }, (_, group) => ({
    name: `${group}`,
    rows: Int32Array.from({ length: 10 }, (_, at) => 10 * group + at),
  }));
  const scored = await scoreGroups(
    answers,
    groups,
    new Scorer(["accuracy"], "classification"),
    undefined,
    {},
  );
  expect(scored.filter(({ metrics }) => metrics.accuracy === 1).length).toBeGreaterThan(10);
  expect(
    scored.filter(({ intervals: { accuracy } }) => accuracy.low <= 0.9 && accuracy.high >= 0.9).length,
  ).toBeGreaterThanOrEqual(56);
});
