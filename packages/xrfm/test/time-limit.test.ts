import { expect, test } from "vitest";
import { AutoXRFMRegressor, XRFMRegressor } from "../src/index.js";
import { sample } from "./helpers.js";

/** As a cluster whose only worker is gone: nothing ends but by the signal. */
const deserted = {
  map: (_task, _calls, { signal }) =>
    new Promise((_, reject) => signal?.addEventListener("abort", () => reject(signal.reason))),
};

test("a search whose workers are gone from the start ends at its limit, with a summary that adds up", async () => {
  const { X, y } = sample(500);
  const model = await new AutoXRFMRegressor({ timeLimit: 0.3, executor: deserted }).fit(X, y);
  expect(model.search).toMatchObject({ candidates: 1, kept: 1 });
  // Its five folds have seen every row between them.
  expect([model.members.length, model.trainingRows]).toEqual([5, 500]);
  expect(model.warnings[0]).toMatchObject({ code: "TIME_LIMIT", count: 500, total: 500 });
  expect(await model.score(X, y, "r2")).toBeGreaterThan(0.7);
});

test("a fixed fit that has no time for its rows says how many it learned from", async () => {
  const { X, y } = sample(5000);
  const model = await new XRFMRegressor({ timeLimit: 0.01, executor: deserted }).fit(X, y);
  expect(model.warnings[0]).toMatchObject({ code: "TIME_LIMIT", count: model.trainingRows, total: 4000 });
  expect(model.leaves.map(({ rows }) => rows)).toEqual([model.trainingRows]);
  expect(model.trainingRows).toBeLessThan(4000);
});

test("a limit that is ample changes nothing", async () => {
  const { X, y } = sample(4000, 2);
  const predictions = async (options) =>
    (await new XRFMRegressor({ iters: 1, ...options }).fit(X, y)).predict(X.slice(0, 9));
  expect(await predictions({ timeLimit: 1000 })).toEqual(await predictions({}));
});
