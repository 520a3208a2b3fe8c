import { Rng } from "@tabwise/core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ACC, EMQ, error, getQuantifier, LabelledCollection, loadQuantifier, PACC } from "../src/index.js";
import { simplexQuadratic } from "../src/numeric/quadratic.js";
import { batch, validation } from "./check-data.js";
import { blobs, echo, expectNear, expectPrevalence, range, total } from "./helpers.js";

test("a strength of 0.1 gives qunfold's shares, and 0 the plain ones", () => {
  const shares = (Method, options) =>
    new Method(undefined, options).fitAggregation(validation).aggregate(batch);
  expectNear(shares(EMQ, { tau: 0.1 }), [0.44, 0.2833, 0.2767], 1e-4);
  expectNear(shares(PACC, { tau: 0.1 }), [0.531763, 0.301571, 0.166667], 1e-6);
  for (const Method of [EMQ, ACC, PACC]) expect(shares(Method, { tau: 0 })).toEqual(shares(Method, {}));
});

test("text needs an order, and the results stay in the order of the classes", async () => {
  const order = ["low", "medium", "high"];
  const named = { ...validation, labels: validation.labels.map((k) => order[k]) };
  const sorted = (rows: number[][]) => rows.map(([low, medium, high]) => [high, low, medium]);
  const fitted = (options: object) =>
    new PACC(undefined, { tau: 0.1, ...options }).fitAggregation({
      ...named,
      probabilities: sorted(named.probabilities),
    });
  expect(() => fitted({})).toThrow("needs the classes' order");
  expectNear(
    loadQuantifier(fitted({ order }).save()).aggregate(sorted(batch)),
    [0.166667, 0.531763, 0.301571],
    1e-6,
  );
  expect(() => fitted({ order: ["low", "high"] })).toThrow('"medium" is missing');
  expect(() => fitted({ order: [...order, "low"] })).toThrow('"low" is there twice');
  expect(() => fitted({ order: [...order, 0] })).toThrow("0 is not one of them");
});

test("an exact solver refuses to smooth, and two classes warn", async () => {
  expect(() => new ACC(undefined, { tau: 1, solver: "exact-cc" })).toThrow("cannot smooth");
  expect(() => new EMQ(undefined, { tau: -1 })).toThrow("tau must be");
  const data = blobs([20, 20], 0, ["no", "yes"]);
  const smooth = await new EMQ(undefined, { tau: 1 }).fit(data);
  expect(smooth.warnings.map(({ code }) => code)).toEqual(["OPTION_IGNORED"]);
  expect(await smooth.quantify(data.instances)).toEqual(
    await (await new EMQ().fit(data)).quantify(data.instances),
  );
});

test("EMQ corrects each row to the smoothed shares", async () => {
  const quantifier = new EMQ(echo([0, 1, 2]), { tau: 0.1, fitClassifier: false });
  await quantifier.fit(new LabelledCollection(validation.probabilities, validation.labels));
  const moved = [(0.6 * 0.44) / 3, (0.3 * 0.2833) / 3, (0.1 * 0.2767) / 2];
  expectNear(
    (await quantifier.predictProba(batch)).row(0),
    moved.map((value) => value / total(moved)),
    1e-4,
  );
});

describe.each(["EMQ", "PACC"])('%s with tau "auto"', (name) => {
  const grades = range(6);
  /** A grade, seen through normal noise. */
  function graded(counts: number[], noise: number, rng: Rng) {
    const labels = counts.flatMap((count, k) => range(count).fill(k));
    const probabilities = labels.map((label) => {
      const seen = label + noise * rng.normal();
      const weights = grades.map((k) => Math.exp(-(((seen - k) / noise) ** 2) / 2));
      return weights.map((weight) => weight / total(weights));
    });
    return { labels, probabilities };
  }
  /** The error with smoothing, over that without. */
  function ratio(shapes: number[][], noise: number) {
    const rng = new Rng(1);
    const held = graded(
      grades.map(() => 200),
      noise,
      rng,
    );
    const batches = [...shapes, ...shapes, ...shapes].map((counts) => ({
      counts,
      rows: graded(counts, noise, rng).probabilities,
    }));
    const [smooth, plain] = ["auto", 0].map((tau) => {
      const quantifier = getQuantifier(name, undefined, { tau }).fitAggregation(held);
      return total(
        batches.map(({ counts, rows }) =>
          error.ae(
            counts.map((count) => count / total(counts)),
            quantifier.aggregate(rows),
          ),
        ),
      );
    });
    return smooth / plain;
  }
  const bells = grades.map((centre) =>
    grades.map((k) => Math.round(100 * Math.exp(-((k - centre) ** 2) / 5))),
  );
  const spikes = grades.map((spike) => grades.map((k) => (k === spike ? 225 : 15)));

  test("helps on smooth shares, and costs little at a spike or with a sure classifier", () => {
    expect(ratio(bells, 1)).toBeLessThan(0.7);
    expect(ratio(spikes, 1)).toBeLessThan(1.15);
    expect(ratio([...bells, ...spikes], 0.3)).toBeLessThan(1.15);
  });

  test("has intervals that hold the unsmoothed ones, since smoothing is biased", async () => {
    const rng = new Rng(2);
    const [held, { probabilities }] = [
      graded(
        grades.map(() => 50),
        1,
        rng,
      ),
      graded(spikes[2], 1, rng),
    ];
    const [smooth, plain] = await Promise.all(
      [1, 0].map((tau) =>
        getQuantifier(name, undefined, { tau })
          .fitAggregation(held)
          .aggregateWithIntervals(probabilities, { repeats: 50 }),
      ),
    );
    expect(smooth.estimate[2]).toBeLessThan(0.4);
    expect(smooth.low).toEqual(plain.low.map((end, k) => Math.min(end, smooth.estimate[k])));
    expect(smooth.high[2]).toBeGreaterThan(0.75);
  });
});

test("the quadratic solver meets the optimality conditions, also for singular problems", () => {
  const holds = fc.property(fc.integer({ min: 2, max: 8 }), fc.nat(8), fc.nat(), (size, rank, seed) => {
    const rng = new Rng(seed);
    const factors = range(rank).map(() => range(size).map(() => rng.normal()));
    const gram = Float64Array.from(range(size * size), (at) =>
      total(factors.map((row) => row[at % size] * row[Math.floor(at / size)])),
    );
    const linear = Float64Array.from(range(size), () => rng.normal());
    const shares = simplexQuadratic(gram, linear, new Float64Array(size).fill(1 / size));
    expectPrevalence(shares, size);
    const slopes = range(size).map(
      (k) => total(shares.map((share, j) => share * gram[k * size + j])) - linear[k],
    );
    expect(Math.min(...slopes)).toBeGreaterThan(total(shares.map((share, k) => share * slopes[k])) - 1e-6);
  });
  fc.assert(holds, { seed: 1, numRuns: 300 });
});
