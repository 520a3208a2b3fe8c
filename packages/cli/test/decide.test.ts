import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { customers } from "../../auto/test/tables.js";
import { csvOf, scratch, tabwise } from "./helpers.js";

const { path, save } = scratch();
const loans = (count, seed) =>
  csvOf(
    customers(count, seed).map(({ churned, ...row }, at) => ({
      ...row,
      branch: ["<b>east", "west"][at % 2],
      risk: churned === "yes" ? "bad" : "good",
    })),
  );
const [table, fresh, model] = [
  save(loans(300, 0), "loans.csv"),
  save(loans(120, 1), "fresh.csv"),
  path("risk.tabwise"),
];
const train = (...flags) =>
  tabwise("fit", table, "--target", "risk", "--no-tune", "--threads", "1", ...flags);
const fitted = await train("--out", model, "--positive", "bad", "--miss-cost", "5");

test("fit and inspect say the rule, and predict follows it", async () => {
  for (const { out } of [fitted, await tabwise("inspect", model)])
    expect(out).toMatch(/Predicts +"bad" from a probability of 0.1667 up, since a miss costs 5/);
  expect(fitted.out).toMatch(/Class +Rows +Precision +Recall +F1\nbad /);
  const { predictions } = (await tabwise("predict", model, fresh, "--json")).json();
  expect(predictions.map(({ prediction }) => prediction)).toEqual(
    predictions.map(({ probabilities }) => (probabilities[0] >= 1 / 6 ? "bad" : "good")),
  );
});

test("--costs gives a matrix, and importance keeps its shape", async () => {
  const { decision, importance, permutation } = (
    await train("--out", path(), "--costs", "bad:good=5,good:bad=2", "--json")
  ).json();
  expect(decision).toEqual({
    costs: [
      [0, 5],
      [2, 0],
    ],
  });
  expect(Object.keys(importance[0])).toEqual(["feature", "importance"]);
  expect(permutation.columns[0].score).toBeGreaterThan(permutation.score);
});

test("evaluate names the class of each score, and scores groups", async () => {
  const { out } = await tabwise("evaluate", model, fresh, "--by", "branch");
  expect(out).toMatch(/f1 +[\d.]+ +for "bad"; higher is better/);
  expect(out).toMatch(/west +60 +[\d.]+ \([\d.]+ to [\d.]+\)/);
  const { metrics, positive, classes, groups } = (
    await tabwise("evaluate", model, fresh, "--by", "branch", "--positive", "good", "--json")
  ).json();
  expect([positive, classes[1].class, metrics.f1]).toEqual([
    "good",
    "good",
    expect.closeTo(classes[1].f1, 12),
  ]);
  expect(groups.map(({ group, rows }) => [group, rows])).toEqual([
    ["<b>east", 60],
    ["west", 60],
  ]);
});

test("the report has the rule, its curves, the groups and the columns, with names as text", async () => {
  const page = path("report.html");
  expect((await tabwise("report", model, fresh, "--by", "branch", "--out", page)).status).toBe(0);
  const html = readFileSync(page, "utf8");
  for (const text of [
    "each class recognised",
    "another threshold for",
    "mistakes cost?",
    "served as well",
    "too high or too low",
    "those columns do",
    "when shuffled",
  ])
    expect(html).toContain(text);
  expect(html).not.toContain("<b>east");
});

test("explain counts rows from 1, adds up, and draws", async () => {
  const [chart, curve] = [path("why.svg"), path("calls.svg")];
  const {
    base,
    rows,
    class: label,
  } = (await tabwise("explain", model, fresh, "--rows", "5,1-2", "--plot", chart, "--json")).json();
  const { predictions } = (await tabwise("predict", model, fresh, "--json")).json();
  expect([label, ...rows.map(({ row }) => row)]).toEqual(["bad", 5, 1, 2]);
  for (const { row, value, contributions } of rows) {
    expect(value).toBeCloseTo(predictions[row - 1].probabilities[0], 6);
    expect(Object.values(contributions).reduce((sum, amount) => sum + amount, base)).toBeCloseTo(value, 10);
  }
  expect(readFileSync(chart, "utf8")).toContain("Why row 5");
  expect((await tabwise("explain", model, fresh, "--rows", "2")).out).toMatch(
    /^Row 2\. Probability of "bad": 0\.\d{3}\n.*typical rows\n +[+-]0\.\d{3} +\w+ = /,
  );
  const { values, effects } = (
    await tabwise("explain", model, fresh, "--column", "calls", "--plot", curve, "--json")
  ).json();
  expect(values).toEqual([0, 1, 2, 3, 4, 5]);
  expect(effects[5]).toBeGreaterThan(effects[0]);
  expect(readFileSync(curve, "utf8")).toContain("calls");
});

test.each([
  [["explain", model, fresh, "--rows", "0"], /row numbers from 1/],
  [["explain", model, fresh, "--rows", "121"], /has 120 rows/],
  [["explain", model, fresh, "--rows", "1", "--column", "age"], /takes no --rows/],
  [["evaluate", model, fresh, "--positive", "poor"], /--positive poor is not one of the classes/],
  [["fit", table, "--target", "risk", "--out", path(), "--miss-cost", "5"], /Add --positive CLASS/],
  [["fit", table, "--target", "risk", "--out", path(), "--costs", "bad=5"], /TRUE:PREDICTED=COST/],
])("wrong usage %#", async (words, message) => {
  expect(await tabwise(...words)).toMatchObject({ status: 2, err: expect.stringMatching(message) });
});
