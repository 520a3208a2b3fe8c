import { Rng } from "@tabwise/core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ACC, EMQ, MS, PACC } from "../src/index.js";
import { chiSquareTail } from "../src/numeric/chi-square.js";
import { blobs, range, total } from "./helpers.js";

/** Calibrated probabilities of classes that are normal, 2 apart along an axis each. `shift` moves all rows along the last. */
function outputs(counts: number[], rng: Rng, shift = 0) {
  const labels = counts.flatMap((count, k) => range(count).fill(k));
  const probabilities = labels.map((label) => {
    const odds = counts.map((_, k) =>
      Math.exp(1.2 * (rng.normal() + (k === label ? 1.2 : 0) + (k === counts.length - 1 ? shift : 0))),
    );
    return odds.map((value) => value / total(odds));
  });
  return { labels, probabilities };
}

function alarmRate(validation: number[], batch: number[], shift: number, repeats: number) {
  const rng = new Rng(0);
  const alarms = range(repeats).filter(() => {
    const quantifier = new PACC().fitAggregation(outputs(validation, rng));
    return !quantifier.checkAssumption(outputs(batch, rng, shift).probabilities).assumptionHolds;
  });
  return alarms.length / repeats;
}

describe("the test of the assumption", () => {
  test.each([
    [
      [300, 300],
      [400, 100],
    ],
    [
      [150, 15],
      [200, 300],
    ],
    [
      [100, 100, 100, 100],
      [0, 50, 150, 300],
    ],
  ])("seldom alarms when only the shares move, from %j to %j", (validation, batch) => {
    expect(alarmRate(validation, batch, 0, 200)).toBeLessThanOrEqual(0.025);
  });

  test("notices a shift of the scores that no change of shares explains", () => {
    expect(alarmRate([500, 500], [250, 250], 1.5, 20)).toBeGreaterThanOrEqual(0.95);
    expect(alarmRate([300, 300, 300], [200, 200, 100], 2, 20)).toBeGreaterThanOrEqual(0.95);
  });

  test("lets a trifle pass, however many rows show it", () => {
    const rng = new Rng(1);
    const quantifier = new PACC().fitAggregation(outputs([30_000, 30_000], rng));
    const { probabilities } = outputs([30_000, 30_000], rng, 0.2);
    const check = quantifier.checkAssumption(probabilities);
    expect(check.pValue).toBeLessThan(1e-4);
    expect(check.assumptionHolds).toBe(true);
    expect(quantifier.checkAssumption(probabilities, { tolerance: 0.005 }).assumptionHolds).toBe(false);
  });

  test("is not misled when few distinct scores differ a little between folds", () => {
    const rng = new Rng(2);
    const rows = (count: number, jitter: number) => {
      const scores = range(count).map(() => [0.1, 0.4, 0.8][rng.integer(3)]);
      return {
        labels: scores.map((p) => Number(rng.uniform() < p)),
        probabilities: scores.map((p, row) => p + jitter * ((row % 5) - 2)),
      };
    };
    const quantifier = new PACC().fitAggregation(rows(3000, 0.004));
    expect(quantifier.checkAssumption(rows(3000, 0).probabilities).assumptionHolds).toBe(true);
  });

  test("on labels, it is the G-test of the batch against the nearer class", () => {
    const predictions = [
      ...range(80).fill(0),
      ...range(20).fill(1),
      ...range(10).fill(0),
      ...range(90).fill(1),
    ];
    const quantifier = new ACC().fitAggregation({
      predictions,
      labels: range(200).map((row) => Number(row >= 100)),
    });
    const check = quantifier.checkAssumption([...range(97).fill(0), ...range(3).fill(1)]);
    // scipy.stats.chi2_contingency([[80, 20], [97, 3]], correction=False, lambda_="log-likelihood"), without Williams' correction
    expect(check.pValue).toBeCloseTo(7.39e-5, 5);
    expect(check.distance).toBeCloseTo(0.17, 3);
    expect(quantifier.checkAssumption([0, 1, 0, 1]).pValue).toBeGreaterThan(0.95);
  });

  test("comes with the intervals, warns, and survives saving", async () => {
    for (const method of [new EMQ(undefined, { valSplit: 5 }), new MS()]) {
      const quantifier = await method.fit(blobs([200, 200]));
      const rows = blobs([100, 200], 1).instances as number[][];
      const warnings = [];
      const options = { repeats: 20, onWarning: (warning) => warnings.push(warning) };
      expect((await quantifier.quantifyWithIntervals(rows, options)).assumptionHolds).toBe(true);
      const blanked = rows.map(() => [1, 1]);
      const loaded = method.constructor.load(quantifier.save());
      expect((await loaded.quantifyWithIntervals(blanked, options)).assumptionHolds).toBe(false);
      expect(warnings).toMatchObject([{ code: "ASSUMPTION_FAILS", total: 300 }]);
    }
  });

  test("needs validation outputs", async () => {
    const quantifier = await new EMQ().fit(blobs([20, 20]));
    expect(() => quantifier.checkAssumption([0.5])).toThrow(/no validation outputs.*valSplit: 5/);
  });

  test("gives numbers in range for any outputs, in any order", () => {
    const scores = fc.array(
      fc.oneof(fc.constantFrom(0, 1, 0.5), fc.double({ min: 0, max: 1, noNaN: true })),
      { minLength: 2, maxLength: 30 },
    );
    fc.assert(
      fc.property(scores, scores, (probabilities, batch) => {
        const quantifier = new PACC().fitAggregation({
          probabilities,
          labels: probabilities.map((_, row) => row % 2),
        });
        const { distance, pValue } = quantifier.checkAssumption(batch);
        for (const value of [distance, pValue])
          expect(Math.abs(value - 0.5)).toBeLessThanOrEqual(0.5 + 1e-12);
        expect(quantifier.checkAssumption(batch.toReversed()).pValue).toBeCloseTo(pValue, 3);
      }),
      { seed: 0, numRuns: 200 },
    );
  });

  test("has the tail of χ² with two degrees of freedom, exp(-x / 2)", () => {
    for (const x of [0, 0.1, 9, 40, 1e6]) expect(chiSquareTail(x, 2)).toBeCloseTo(Math.exp(-x / 2), 12);
  });
});
