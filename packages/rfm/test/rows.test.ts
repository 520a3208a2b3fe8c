import { expect, test } from "vitest";
import { RFM } from "../src/index.js";
import { labelled, relativeError, sample } from "./helpers.js";

const EVERY_ROUND = { iters: 2, earlyStop: false, returnBestParams: false };

test.each([
  ["a direct solve", sample, {}],
  ["conjugate gradients", sample, { solver: "cg", solverTolerance: 1e-6, diag: true }],
  ["classes", labelled, { tuningMetric: "brier", classificationMode: "prevalence" }],
])("a whole weight is that many copies of the row: %s", async (_, draw, options) => {
  const [{ X, y }, test] = [draw(60), draw(30, 4, 1)];
  const weights = y.map((_, row) => row % 4);
  const copies = weights.flatMap((weight, row) => new Array(weight).fill(row));
  const predict = async (rfm) =>
    draw === sample ? rfm.predict(test.X) : (await rfm.predictProba(test.X)).data;
  // Weights are scaled to a mean of 1, and here their mean is 2.
  const weighted = await new RFM({ ...EVERY_ROUND, ...options, reg: 0.05 }).fit(X, y, { weights });
  const copied = await new RFM({ ...EVERY_ROUND, ...options, reg: 0.1 }).fit(
    copies.map((row) => X[row]),
    copies.map((row) => y[row]),
  );
  expect(relativeError(await predict(weighted), await predict(copied))).toBeLessThan(2e-3);
  expect(relativeError(weighted.M.data, copied.M.data)).toBeLessThan(5e-3);
  expect(await predict(RFM.load(weighted.save()))).toEqual(await predict(weighted));
});

test("in time, the newest rows pick the round and are then learned from", async () => {
  const { X, y } = sample(100);
  const rfm = await new RFM({ iters: 2 }).fit(X, y, { time: [...y.keys()] });
  const byHand = await new RFM({ iters: 2 }).fit(X.slice(0, 80), y.slice(0, 80), {
    validation: { X: X.slice(80), y: y.slice(80) },
  });
  expect(rfm.rows).toBe(100);
  expect(relativeError(rfm.scores, byHand.scores)).toBeLessThan(1e-3);
});

test.each([{}, { kernel: "l1" }, { agopPower: 0.25, centerGrads: true }])(
  "with more columns than rows, M's factor gives what M itself does: %j",
  async (options) => {
    // One column fewer than the least for a factor, and then one of zeros, which changes nothing else.
    const [{ X, y }, test] = [sample(30, 255), sample(10, 255, 1)];
    const padded = (rows) => rows.map((row) => [...row, 0]);
    const settings = { ...EVERY_ROUND, iters: 1, bandwidth: 100, ...options };
    const square = await new RFM(settings).fit(X, y);
    const factored = RFM.load((await new RFM(settings).fit(padded(X), y)).save());
    expect(relativeError(await factored.predict(padded(test.X)), await square.predict(test.X))).toBeLessThan(
      0.01,
    );
    expect(relativeError(factored.M.row(3).subarray(0, 255), square.M.row(3))).toBeLessThan(1e-3);
  },
);
