import { Matrix, Rng } from "@tabwise/core";
import { describe, expect, test } from "vitest";
import { confidenceRegion, REGION_NAMES } from "../src/confidence/regions.js";
import { ACC, AggregativeBootstrap, CC, DMx, EMQ, getQuantifier, PACC, PCC } from "../src/index.js";
import { chiSquareQuantile } from "../src/numeric/chi-square.js";
import { blobs, expectNear, expectPrevalence, fixture, range, spy } from "./helpers.js";

const { regions } = JSON.parse(String(fixture("quapy-functions.json")));

/** Labels with this many of class 0 and of class 1, and the true posterior of a noisy measurement of each. */
function scored(counts: number[], rng: Rng) {
  const labels = counts.flatMap((count, label) => range(count).fill(label));
  return {
    labels,
    probabilities: labels.map((label) => 1 / (1 + Math.exp(-2 * (2 * label - 1 + rng.normal())))),
  };
}

/** Predictions that are right for exactly 80% of `rows` rows of each class. */
const rightFourInFive = (rows: number) => ({
  labels: range(2 * rows).map((row) => row % 2),
  predictions: range(2 * rows).map((row) => (row % 10 < 2 ? 1 - (row % 2) : row % 2)),
});

describe("intervals", () => {
  test.each([
    ["PACC", 40, 400],
    ["PACC", 400, 40],
    ["EMQ_BCTS", 100, 150],
    ["KDEyML", 100, 150],
  ] as const)(
    "of %s hold the batch's share as often as they say, with %i rows a class and batches of %i",
    async (name, rows, size) => {
      const rng = new Rng(1);
      let covered = 0;
      for (let trial = 0; trial < 300; trial++) {
        const positives = Math.round(size * (0.2 + 0.6 * rng.uniform()));
        const quantifier = getQuantifier(name).fitAggregation(scored([rows, rows], rng));
        const batch = scored([size - positives, positives], rng).probabilities;
        const { low, high } = await quantifier.aggregateWithIntervals(batch, {
          level: 0.8,
          repeats: 60,
          seed: trial,
        });
        covered += Number(low[1] <= positives / size && positives / size <= high[1]);
      }
      expect(covered / 300).toBeGreaterThan(0.74);
      expect(covered / 300).toBeLessThan(0.9);
    },
  );

  test.each([
    [100, 200],
    [2000, 200],
    [2000, 40_000],
  ])("have the width of the normal formula, for %i rows a class and a batch of %i", async (rows, size) => {
    const batch = range(size).map((row) => row % 2);
    const { low, high } = await new ACC()
      .fitAggregation(rightFourInFive(rows))
      .aggregateWithIntervals(batch, { repeats: 2000 });
    const deviation = Math.sqrt(0.16 / size + 0.16 / (2 * rows)) / 0.6;
    expect((high[1] - low[1]) / (2 * 1.96 * deviation)).toBeCloseTo(1.04, 0.7);
  });

  test("are not empty for a classifier that made no mistake on a few rows", async () => {
    const labels = range(20).map((row) => row % 2);
    const { low } = await new ACC()
      .fitAggregation({ labels, predictions: labels })
      .aggregateWithIntervals(range(200).fill(1));
    expect(low[1]).toBeLessThan(0.97);
  });

  test("warn when they can only resample the batch", async () => {
    const [data, { instances }] = [blobs([40, 40]), blobs([20, 60], 1)];
    const codesOf = async (quantifier: EMQ | DMx) => {
      const codes: string[] = [];
      await quantifier.fit(data);
      const { estimate, low, high } = await quantifier.quantifyWithIntervals(instances, {
        repeats: 50,
        onWarning: ({ code }) => codes.push(code),
      });
      expect(low[1] < estimate[1] && estimate[1] < high[1]).toBe(true);
      return codes;
    };
    expect(await codesOf(new EMQ())).toEqual(["BATCH_ONLY_INTERVALS"]);
    expect(await codesOf(new DMx())).toEqual(["BATCH_ONLY_INTERVALS"]);
    expect(await codesOf(new EMQ(undefined, { valSplit: 5 }))).toEqual([]);
  });
});

describe("regions", () => {
  test("χ² quantiles agree with SciPy", () => {
    for (const [level, degrees, expected] of regions.chiSquare)
      expect(chiSquareQuantile(level, degrees)).toBeCloseTo(expected, 7);
  });

  test.each(REGION_NAMES)("%s holds the same points as in Python", (name) => {
    const region = confidenceRegion(name, Matrix.from(regions.samples), regions.level);
    expect(regions.points.map((point: number[]) => region.coverage(point))).toEqual(regions.inside[name]);
  });

  test("an ellipse holds its share of the estimates, although their covariance is singular", () => {
    for (const seed of range(40)) {
      const rng = new Rng(seed);
      const rows = range(200).map(() => [0.3 + 0.03 * rng.normal(), 0.2 + 0.03 * rng.normal()]);
      const samples = Matrix.from(rows.map(([a, b]) => [a, b, 0, 1 - a - b]));
      expect(confidenceRegion("ellipse", samples, 0.95).coverage(samples)).toBeGreaterThan(0.9);
    }
  });

  test("the portion of the simplex is an interval's length", () => {
    const samples = Matrix.from(range(101).map((i) => [i / 200, 1 - i / 200]));
    expect(confidenceRegion("intervals", samples, 0.8).simplexPortion()).toBeCloseTo(0.4, 1.5);
  });
});

describe("AggregativeBootstrap", () => {
  const deviationOf = (samples: Matrix) =>
    Math.hypot(...samples.toArray().map((row) => row[1] - 0.5)) / Math.sqrt(samples.rows);

  test("spreads as the binomial formulas say, over the batch or over the validation rows", async () => {
    const batch = range(400).map((row) => row % 2);
    const ofBatch = await new AggregativeBootstrap(new CC())
      .fitAggregation(rightFourInFive(100))
      .aggregateConf(batch);
    expect(deviationOf(ofBatch.region.samples) / 0.025).toBeCloseTo(1, 0.7);
    const options = { nTrainSamples: 400, nTestSamples: 1 };
    const ofTraining = await new AggregativeBootstrap(new ACC(), options)
      .fitAggregation(rightFourInFive(100))
      .aggregateConf(batch);
    expect(deviationOf(ofTraining.region.samples) / (Math.sqrt(0.16 / 200) / 0.6)).toBeCloseTo(1, 0.7);
  });

  test("trains and classifies once", async () => {
    const classifier = spy();
    const options = { nTrainSamples: 5, nTestSamples: 40, region: "ellipse-clr" } as const;
    const quantifier = await new AggregativeBootstrap(new PACC(classifier as never), options).fit(
      blobs([50, 50, 50]),
    );
    const { instances, prevalence } = blobs([20, 30, 70], 1);
    const { estimate, region } = await quantifier.quantifyConf(instances);
    expect([classifier.log.fits.length, classifier.log.batches, region.samples.rows]).toEqual([
      1,
      [60, 120],
      200,
    ]);
    expectPrevalence(estimate, 3);
    expectNear(await quantifier.quantify(instances), estimate);
    expect([region.coverage(prevalence), region.coverage([0.8, 0.1, 0.1])]).toEqual([1, 0]);
  });

  test("needs something to resample", () => {
    expect(() => new AggregativeBootstrap(new PCC(), { nTestSamples: 1 })).toThrow("above 1");
    expect(() => new AggregativeBootstrap(new DMx() as never)).toThrow("aggregative");
    expect(() => new AggregativeBootstrap(new EMQ(), { nTrainSamples: 9, nTestSamples: 1 })).toThrow(
      "learns nothing",
    );
    expect(() => new AggregativeBootstrap(new ACC(), { nTrainSamples: 1e5 })).toThrow("the limit is");
  });

  test("warns when resampling the validation outputs changes nothing", async () => {
    const codesOf = async (inner: CC | ACC) => {
      const quantifier = new AggregativeBootstrap(inner, { nTrainSamples: 2 });
      const { warnings } = quantifier.fitAggregation(rightFourInFive(10));
      return [...warnings, ...(await quantifier.fit(blobs([20, 20]))).warnings].map(({ code }) => code);
    };
    expect([await codesOf(new CC()), await codesOf(new ACC())]).toEqual([
      ["OPTION_IGNORED", "OPTION_IGNORED"],
      [],
    ]);
  });
});
