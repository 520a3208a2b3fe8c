import { Matrix, Rng } from "@tabwise/core";
import { XRFMClassifier } from "@tabwise/xrfm";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { runFile } from "../../xrfm/test/onnx/helpers.js";
import { sweepThresholds } from "../src/deciding/thresholds.js";
import { crossValidate, loadPredictor, train } from "../src/index.js";
import { codesOf, customers } from "./tables.js";

const QUICK = { target: "risk", tune: false, threads: 1 };
// "bad" sorts first, so no default would pick it.
const loans = (count, seed) =>
  customers(count, seed).map(({ churned, ...row }) => ({ ...row, risk: churned === "yes" ? "bad" : "good" }));
const [table, fresh] = [loans(400, 0), loans(300, 1)];
const plain = await train(table, QUICK);
const chances = (await plain.predictProba(fresh)).toArray().map(([bad]) => bad);
const from = (threshold) => chances.map((chance) => (chance >= threshold ? "bad" : "good"));
const count = (called, truth, as) =>
  fresh.filter(({ risk }, row) => risk === truth && called[row] === as).length;

const graded = table.map(({ risk, ...row }) => ({
  ...row,
  risk: risk === "good" && row.calls > 1 ? "fair" : risk,
}));
const three = await train(graded, QUICK);

test("without a rule, and with only a positive class, the likeliest class is taken", async () => {
  expect(plain.decision).toBeUndefined();
  expect(await plain.predict(fresh)).toEqual(from(0.5));
  expect(await plain.withDecision({ positive: "BAD" }).predict(fresh)).toEqual(from(0.5));
});

test("a cost of misses gives its threshold in the Predictor, its file, the estimator and ONNX", async () => {
  const trained = await train(table, { ...QUICK, positive: "bad", missCost: 5 });
  const own = (await trained.predictProba(fresh)).toArray().map(([bad]) => bad);
  const [expected, likeliest] = [1 / 6, 0.5].map((least) =>
    own.map((bad) => (bad >= least ? "bad" : "good")),
  );
  expect(expected).not.toEqual(likeliest);
  expect(codesOf(trained)).toEqual([]);
  expect(codesOf(plain.withDecision({ positive: "bad", missCost: 5 }))).toEqual(["COSTS_UNCALIBRATED"]);
  const opened = loadPredictor(trained.save());
  expect(opened.decision).toEqual({ positive: "bad", missCost: 5, threshold: 1 / 6 });
  expect(await opened.predict(fresh)).toEqual(expected);
  const estimator = XRFMClassifier.load(trained.save());
  expect(await estimator.predict(fresh)).toEqual(expected);
  expect((await runFile(opened.toOnnx(), fresh)).outputs.label.data).toEqual(expected);
  expect(loadPredictor(estimator.save()).decision).toEqual({ positive: "bad", threshold: 1 / 6 });

  const [hits, misses, alarms] = [
    count(expected, "bad", "bad"),
    count(expected, "bad", "good"),
    count(expected, "good", "bad"),
  ];
  const { metrics, cost, positive } = await opened.evaluate(fresh);
  expect(positive).toBe("bad");
  expect(metrics.accuracy).toBeCloseTo(1 - (misses + alarms) / 300, 12);
  expect(metrics.recall).toBeCloseTo(hits / (hits + misses), 12);
  expect(metrics.precision).toBeCloseTo(hits / (hits + alarms), 12);
  expect(metrics.brier).toBe((await trained.withDecision({}).evaluate(fresh)).metrics.brier);
  expect(cost).toEqual({
    total: 5 * misses + alarms,
    likeliest: 5 * count(likeliest, "bad", "good") + count(likeliest, "good", "bad"),
    baseline: fresh.filter(({ risk }) => risk === "good").length,
  });
  const labels = fresh.map(({ risk }) => risk);
  expect(await estimator.score(fresh, labels, "accuracy")).toBe(metrics.accuracy);
  expect(trained.heldOut.metrics).toEqual(
    trained.withDecision({ positive: "bad", threshold: 1 / 6 }).heldOut.metrics,
  );
  expect(trained.heldOut.metrics.recall).toBeGreaterThan(plain.heldOut.classes[0].recall);
});

test("changing the rule leaves the original alone, and can be undone", async () => {
  const changed = plain.withDecision({ positive: "bad", threshold: chances[7] });
  expect(await changed.predict(fresh)).toEqual(from(chances[7]));
  expect(await plain.predict(fresh)).toEqual(from(0.5));
  expect(changed.withDecision({}).save()).toEqual(plain.save());
});

test.each([
  [
    { costs: { bad: { good: 8, fair: 3 } } },
    ([bad, fair, good]) => [fair + good, 3 * bad + good, 8 * bad + fair],
  ],
  [
    {
      costs: [
        [0, 3, 8],
        [1, 0, 1],
        [1, 1, 0],
      ],
    },
    ([bad, fair, good]) => [fair + good, 3 * bad + good, 8 * bad + fair],
  ],
  [{ positive: "fair", threshold: 0.8 }, ([bad, fair, good]) => [-bad, fair >= 0.8 ? -9 : 9, -good]],
])("among three classes, %j chooses as the closed form does, also in ONNX", async (options, lossesOf) => {
  const ruled = loadPredictor(three.withDecision(options).save());
  const expected = (await three.predictProba(fresh))
    .toArray()
    .map(lossesOf)
    .map((losses) => three.classes[losses.indexOf(Math.min(...losses))]);
  expect(expected).not.toEqual(await three.predict(fresh));
  expect(await ruled.predict(fresh)).toEqual(expected);
  expect((await runFile(ruled.toOnnx(), fresh)).outputs.label.data).toEqual(expected);
});

describe("a wanted precision or recall", () => {
  test.each([
    ["minPrecision", 0.8, "precision", "recall"],
    ["minRecall", 0.9, "recall", "precision"],
  ])("%s is met on the held-out rows, with the most of the other", (option, wanted, floor, free) => {
    const asked = { positive: "bad", [option]: wanted };
    const { heldOut, decision } = plain.withDecision(asked);
    expect(heldOut.metrics[floor]).toBeGreaterThanOrEqual(wanted);
    const meeting = plain.thresholds({ positive: "bad" }).filter((cut) => cut[floor] >= wanted);
    expect(heldOut.metrics[free]).toBeCloseTo(Math.max(...meeting.map((cut) => cut[free])), 12);
    expect(loadPredictor(plain.save()).withDecision(asked).decision).toEqual(decision);
  });

  test("one that few rows meet, or none, gets a warning, which the next rule takes away", async () => {
    const rng = new Rng(0);
    const noise = table.map((row) => ({ ...row, risk: rng.uniform() < 0.1 ? "bad" : "good" }));
    const trained = await train(noise, { ...QUICK, positive: "bad", minPrecision: 1 });
    const isMet = trained.heldOut.metrics.precision === 1;
    expect(codesOf(trained)).toContain(isMet ? "THRESHOLD_UNCERTAIN" : "PRECISION_NOT_MET");
    expect(codesOf(trained.withDecision({})).join()).not.toMatch(/THRESHOLD|PRECISION/);
  });
});

test("each threshold's outcome is what counting gives", () => {
  const row = fc.tuple(fc.integer({ min: 0, max: 10 }), fc.boolean(), fc.integer({ min: 1, max: 3 }));
  fc.assert(
    fc.property(fc.array(row, { minLength: 1, maxLength: 30 }), (rows) => {
      const truths = {
        labels: Int32Array.from(rows, ([, isPositive]) => Number(isPositive)),
        probabilities: Matrix.from(rows.map(([tenths]) => [1 - tenths / 10, tenths / 10])),
        weights: Float64Array.from(rows, ([, , weight]) => weight),
      };
      for (const { threshold, hits, cost } of sweepThresholds(truths, 1, 4)) {
        const weigh = (isCalled, isPositive) =>
          rows.reduce(
            (sum, [tenths, truth, weight]) =>
              sum + weight * Number(tenths / 10 >= threshold === isCalled && truth === isPositive),
            0,
          );
        expect([hits, cost]).toEqual([weigh(true, true), 4 * weigh(false, true) + weigh(true, false)]);
      }
    }),
    { seed: 1 },
  );
});

test("f1 keeps its class unless one is named, and every class has its scores", async () => {
  const called = from(0.5);
  const f1 = (own, other) =>
    (2 * count(called, own, own)) /
    (2 * count(called, own, own) + count(called, own, other) + count(called, other, own));
  const usual = await plain.evaluate(fresh);
  expect([usual.positive, usual.metrics.f1]).toEqual(["good", expect.closeTo(f1("good", "bad"), 12)]);
  expect(usual.classes.map((own) => own.f1)).toEqual([f1("bad", "good"), f1("good", "bad")]);
  const named = await plain.evaluate(fresh, { positive: "bad" });
  expect(named.metrics.f1).toBeCloseTo(f1("bad", "good"), 12);
  expect((await three.evaluate(graded)).positive).toBeUndefined();
  const one = await three.evaluate(fresh, { positive: "good" });
  expect(one.metrics.recall).toBeCloseTo(one.classes[2].recall, 12);
});

test("cross-validation scores each fold's own rule", async () => {
  const options = { ...QUICK, positive: "bad", folds: 3 };
  const [usual, careful] = [
    await crossValidate(table, options),
    await crossValidate(table, { ...options, missCost: 9 }),
  ];
  expect(careful.metrics.recall.mean).toBeGreaterThan(usual.metrics.recall.mean + 0.1);
  expect(careful.metrics.auc.mean).toBeCloseTo(usual.metrics.auc.mean, 1);
  expect([usual.cost, careful.positive, careful.cost.folds.length]).toEqual([undefined, "bad", 3]);
  const { metrics } = await crossValidate(table, { ...options, minRecall: 0.9 });
  expect(metrics.recall.mean).toBeCloseTo(0.9, 0.8);
});

test.each([
  [{ missCost: 5 }, /missCost: 5 needs to know which class .* "bad"/],
  [{ positive: "poor" }, /positive: "poor" is not one of the classes/],
  [{ positive: "bad", missCost: 5, threshold: 0.2 }, /Give one of them/],
  [{ positive: "bad", threshold: 20 }, /from 0 to 1/],
  [{ costs: [[0, 1]] }, /2 rows of 2/],
  [{ costs: { bad: { god: 5 } } }, /"god", in the costs/],
  [{ costs: { bad: 5 } }, /by true class/],
  [{ target: "minutes", missCost: 5 }, /is for classes/],
])("%j is refused", (options, message) =>
  expect(train(table, { ...QUICK, ...options })).rejects.toThrow(message),
);

test("yes is the positive class unasked", async () => {
  const { decision } = await train(customers(80), { ...QUICK, target: "churned", threshold: 0.3 });
  expect(decision).toEqual({ positive: "yes", threshold: 0.3 });
});

test("the estimator refuses a rule that does not fit its classes", () => {
  for (const rule of [{ positive: "poor", threshold: 0.5 }, { costs: [[0]] }, { threshold: 0.5 }, null])
    expect(() => plain.estimator.withDecisionRule(rule)).toThrow(/the rule must/);
});
