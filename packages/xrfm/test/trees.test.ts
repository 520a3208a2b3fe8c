import { readFileSync } from "node:fs";
import { Table } from "@tabwise/core";
import { ThreadExecutor } from "@tabwise/core/node";
import { describe, expect, test } from "vitest";
import { largestGap, mean, mixedRows, rmse } from "../../boost/test/helpers.js";
import { AutoXRFMClassifier, AutoXRFMRegressor, toOnnx } from "../src/index.js";
import { expectSame } from "./onnx/helpers.js";

const BOTH = { models: ["xrfm", "trees"], nHyperoptSteps: 7, nCv: 2 } as const;
const TREES = { models: ["trees"], nCv: 2 } as const;
const [train, fresh] = [mixedRows(400), mixedRows(600, 1)];

describe("a blend of xRFM and trees", async () => {
  const held = {};
  const model = await new AutoXRFMRegressor(BOTH).fit(train.X, train.y, {
    onHeldOut: async ({ rows, values, predict }) => {
      Object.assign(held, { rows, values, again: await predict(Table.fromRecords(train.X).take(rows)) });
    },
  });

  test("tries the trees first, and lists only the xRFMs as members", () => {
    expect(model.trials[0].family).toBe("trees");
    const shares = Object.fromEntries(model.search.families.map(({ family, weight }) => [family, weight]));
    expect(Object.keys(shares).sort()).toEqual(["trees", "xrfm"]);
    expect(model.members.reduce((sum, { weight }) => sum + weight, 0)).toBeCloseTo(shares.xrfm, 12);
  });

  test("opens whole, and exports to ONNX", async () => {
    const again = AutoXRFMRegressor.load(model.save());
    expect(await again.predict(fresh.X)).toEqual(await model.predict(fresh.X));
    await expectSame(model, toOnnx(again), fresh.X.slice(0, 100), 1e-3);
  });

  test("has held-out predictions that give its score, and can be made again", () => {
    const truth = Array.from(held.rows, (row) => train.y[row]);
    expect(rmse(held.values.data, truth) ** 2).toBeCloseTo(model.validation.score, 9);
    expect(largestGap(held.again.data, held.values.data)).toBeLessThan(1e-4);
  });
});

describe("trees alone", () => {
  test("have intervals that hold their share of new targets", async () => {
    const model = await new AutoXRFMRegressor({ models: ["trees"] }).fit(train.X, train.y);
    const { low, high } = await model.predictWithIntervals(fresh.X, { level: 0.8 });
    const coverage = mean(fresh.y.map((value, row) => Number(low[row] <= value && value <= high[row])));
    expect(coverage).toBeGreaterThan(0.76);
    expect(coverage).toBeLessThan(0.95);
  });

  test("are calibrated, export, and come out the same from an executor", async () => {
    const model = await new AutoXRFMClassifier(TREES).fit(train.X, train.kinds);
    expect(model.members).toEqual([]);
    await expectSame(model, toOnnx(model), fresh.X.slice(0, 100), 1e-3);
    const threaded = await model
      .with({ executor: new ThreadExecutor({ threads: 2 }) })
      .fit(train.X, train.kinds);
    expect(Buffer.from(threaded.save()).equals(model.save())).toBe(true);
  });

  test("in time, learn from the newest rows", async () => {
    const time = [...train.y.keys()];
    const X = train.X.map((row, day) => ({ ...row, day }));
    const model = await new AutoXRFMRegressor(TREES).fit(
      X,
      train.y.map((value, day) => value + (day >= 370 ? 10 : 0)),
      { time },
    );
    expect(
      mean(await model.predict(fresh.X.map((row) => ({ ...row, day: 400 })))) - mean(fresh.y),
    ).toBeGreaterThan(8);
  });

  test("take the caller's validation rows, and learn nothing else from them", async () => {
    const validation = { X: fresh.X, y: fresh.y };
    const model = await new AutoXRFMRegressor({ models: ["trees"], maxEnsembleSize: 1 }).fit(
      train.X,
      train.y,
      { validation },
    );
    expect(await model.score(fresh.X, fresh.y, "mse")).toBeCloseTo(
      Math.min(...model.trials.map(({ score }) => score)),
      9,
    );
  });

  test("are all that a limit which is over at once leaves, on all the rows", async () => {
    const model = await new AutoXRFMRegressor({ ...BOTH, timeLimit: 1e-6 }).fit(train.X, train.y);
    expect([model.search.families, model.trainingRows]).toEqual([[{ family: "trees", weight: 1 }], 400]);
    expect(model.warnings.map(({ code }) => code)).toContain("TIME_LIMIT");
  });
});

// This file is a promise: never write it again.
test("a saved blend still opens and predicts the same", async () => {
  const fixture = (extension) =>
    readFileSync(new URL(`fixtures/blend/AutoXRFMRegressor-2.${extension}`, import.meta.url));
  const model = AutoXRFMRegressor.load(fixture("tabwise"));
  expect(model.search.families).toHaveLength(2);
  expect(
    largestGap(await model.predict(mixedRows(20, 1).X), JSON.parse(fixture("json").toString())),
  ).toBeLessThan(1e-6);
});
