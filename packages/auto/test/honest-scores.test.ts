// Small forms of `npm run bench -- trust`.
import { Rng } from "@tabwise/core";
import { describe, expect, test } from "vitest";
import { crossValidate, train } from "../src/index.js";
import { codesOf, customers, dailySales, monthlyRows } from "./tables.js";

const quick = { target: "churned", tune: false };

describe("repeated customers", () => {
  const rows = monthlyRows(250);

  test.each([[[]], [["customer_id"]]])(
    "without group, and dropping %j, the warning names the column",
    async (drop) => {
      const { warnings } = await train(rows, { ...quick, drop });
      expect(warnings).toContainEqual(
        expect.objectContaining({ code: "REPEATED_GROUPS", column: "customer_id", count: 250 }),
      );
    },
  );

  test("with group, the score is within 20% of that on new customers", async () => {
    const predictor = await train(rows, { target: "churned", group: "customer_id" });
    const { metrics } = await predictor.evaluate(monthlyRows(1000, 1));
    expect([predictor.validation.split, predictor.warnings]).toEqual(["group", []]);
    expect(Math.abs(predictor.validation.score / metrics.brier - 1)).toBeLessThan(0.2);
  });

  test("customers whose rows say nothing of each other get no warning", async () => {
    const unrelated = customers(1000).map((row, at) => ({ customer_id: `c${at % 200}`, ...row }));
    expect(codesOf(await train(unrelated, quick))).not.toContain("REPEATED_GROUPS");
  });

  test("cross-validation keeps them together too", async () => {
    const [mixed, apart] = [
      await crossValidate(rows, { ...quick, folds: 3 }),
      await crossValidate(rows, { ...quick, folds: 3, group: "customer_id" }),
    ];
    expect([mixed.split, codesOf(mixed).includes("REPEATED_GROUPS"), apart.split]).toEqual([
      "random",
      true,
      "group",
    ]);
    expect(apart.metrics.brier.mean).toBeGreaterThan(2 * mixed.metrics.brier.mean);
  });
});

describe("time", () => {
  const rows = dailySales(800);
  const options = { target: "sales", tune: false };

  test("without time, a wandering level gets a warning; with it, a score from later rows", async () => {
    const [mixed, forwards] = [await train(rows, options), await train(rows, { ...options, time: "date" })];
    expect(mixed.warnings).toContainEqual(expect.objectContaining({ code: "TIME_ORDER", column: "date" }));
    expect([forwards.validation.split, codesOf(forwards).includes("TIME_ORDER")]).toEqual(["time", false]);
    expect(forwards.validation.score).toBeGreaterThan(1.5 * mixed.validation.score);
  });

  test("dates that do not matter get none", async () => {
    const dated = customers(800).map((row, at) => ({ date: rows[at].date, ...row }));
    expect((await train(dated, quick)).warnings).toEqual([]);
  });
});

describe("leaks", () => {
  const rng = new Rng(3);

  test("two columns that add up to the target are named", async () => {
    const rows = customers(600).map(({ churned: _, ...row }) => {
      const [casual, registered] = [
        Math.round(50 + 15 * rng.normal()),
        Math.round(row.minutes + 30 * rng.normal()),
      ];
      return { ...row, casual, registered, total: casual + registered };
    });
    const leak = (await train(rows, { target: "total", tune: false })).warnings.find(
      ({ code }) => code === "TARGET_LEAK",
    );
    expect(leak.columns.toSorted()).toEqual(["casual", "registered"]);
  });

  test("so is a column that is filled in only after the event", async () => {
    const rows = customers(600).map((row) => ({
      ...row,
      refund: row.churned === "yes" ? 20 + rng.normal() : null,
    }));
    expect((await train(rows, quick)).warnings).toContainEqual(
      expect.objectContaining({ code: "TARGET_LEAK", columns: ["refund"] }),
    );
  });
});

describe("crossValidate", () => {
  test("its interval holds the score on new rows", async () => {
    const rows = customers(400);
    const { metrics, folds, warnings } = await crossValidate(rows, quick);
    const truth = (await (await train(rows, quick)).evaluate(customers(4000, 1))).metrics;
    expect([folds, warnings, Object.keys(metrics)]).toEqual([5, [], Object.keys(truth)]);
    for (const [name, { low, high }] of Object.entries(metrics))
      expect([name, low < truth[name] && truth[name] < high]).toEqual([name, true]);
    expect(metrics.accuracy.high - metrics.accuracy.low).toBeLessThan(0.3);
  });

  test("too few groups are refused, with the number that would do", async () => {
    await expect(crossValidate(customers(100), { ...quick, group: "plan" })).rejects.toThrow(
      /too few groups for 5 folds. Use folds: 3/,
    );
  });
});
