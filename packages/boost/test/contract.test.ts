import { ThreadExecutor } from "@tabwise/core/node";
import { estimatorChecks } from "@tabwise/core/testing";
import { describe, expect, test } from "vitest";
import { BoostClassifier, BoostRegressor } from "../src/index.js";
import { mixedRows, numericRows } from "./helpers.js";

describe.each([
  { task: "classification", Class: BoostClassifier },
  { task: "regression", Class: BoostRegressor },
] as const)("$task", ({ task, Class }) => {
  const create = () => new Class({ learningRate: 0.2, folds: 3 });
  const checks = estimatorChecks({ task, create, load: (bytes) => Class.load(bytes), acceptsMissing: true });
  test.each(checks)("$name", ({ run }) => expect(run()).resolves.toBeUndefined());
});

test("threads, native code and fused multiply-add change no bit", async () => {
  // Enough rows for three shards.
  const { X, y, flags, kinds } = mixedRows(32_000);
  const files = async (compute) => {
    const options = { trees: 4, folds: 1, ...compute };
    const models = [
      await new BoostRegressor(options).fit(X, y),
      await new BoostRegressor({ ...options, quantile: 0.3 }).fit(X, y),
      await new BoostClassifier(options).fit(X, flags),
      await new BoostClassifier(options).fit(X, kinds),
    ];
    return Buffer.concat(models.map((model) => model.save()));
  };
  const wanted = await files({ threads: 1, native: false, fma: false });
  for (const threads of [2, 3]) expect(wanted.equals(await files({ threads }))).toBe(true);
});

test("an executor gives the same model", async () => {
  const { X, kinds } = mixedRows(300);
  const executor = new ThreadExecutor({ threads: 2 });
  const train = (options) => new BoostClassifier({ trees: 10, ...options }).fit(X, kinds);
  expect(Buffer.from((await train({ executor })).save()).equals((await train({})).save())).toBe(true);
});

test("bad options and a small budget are refused", async () => {
  const { X, y } = numericRows(3000, 4);
  expect(() => new BoostRegressor({ depth: 11 })).toThrow("depth must be");
  expect(() => new BoostRegressor({ quantile: 1 })).toThrow("quantile must be");
  expect(() => new BoostClassifier({ learningrate: 0.1 })).toThrow('"learningRate"');
  await expect(new BoostRegressor({ folds: 3 }).fit(X, y, { validation: { X, y } })).rejects.toThrow(
    "neither folds",
  );
  await expect(new BoostRegressor({ memoryBudget: 2 ** 20, depth: 10 }).fit(X, y)).rejects.toMatchObject({
    code: "MEMORY_BUDGET",
  });
});
