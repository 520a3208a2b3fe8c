import { Rng } from "@tabwise/core";
import { expect, test } from "vitest";
import { BayesianCC, loadQuantifier, PQ } from "../src/index.js";
import { drawBinomial, drawDirichlet } from "../src/numeric/variates.js";
import { blobs, expectNear, expectPrevalence, range, total } from "./helpers.js";

const repeat = (counts: number[]) => counts.flatMap((count, k) => range(count).fill(k));

function fitted(confusion: number[][], options = {}) {
  return new BayesianCC(undefined, options).fitAggregation({
    classes: range(confusion.length),
    labels: repeat(confusion.map(total)),
    predictions: confusion.flatMap(repeat),
  });
}

const CONFUSION = [
  [40, 10],
  [5, 45],
];

test.each([
  [[30, 70], 0.721, 0.549, 0.902],
  [[30_000, 70_000], 0.728, 0.628, 0.859],
])("the posterior for the counts %j is that of direct integration", async (counts, mean, ...ends) => {
  const predictions = repeat(counts);
  for (const seed of range(3)) {
    const quantifier = fitted(CONFUSION, { seed });
    const { estimate, low, high } = await quantifier.aggregateWithIntervals(predictions);
    expectNear([estimate[1]], [mean], 0.01);
    expectNear([low[1], high[1]], ends, 0.025);
    expectNear(quantifier.aggregate(predictions), estimate);
  }
});

/** Weighs draws of the prior and of the rates by the batch's likelihood. */
function byImportance(confusion: number[][], counts: number[], prior: number[]) {
  const rng = new Rng(5);
  const sums = prior.map(() => 0);
  for (let draw = 0; draw < 40_000; draw++) {
    const shares = drawDirichlet(Float64Array.from(prior), rng);
    const rates = confusion.map((row) =>
      drawDirichlet(
        Float64Array.from(row, (count) => count + 1),
        rng,
      ),
    );
    const weight = counts.reduce(
      (product, count, j) => product * total(shares.map((share, k) => share * rates[k][j])) ** count,
      1,
    );
    for (const k of sums.keys()) sums[k] += weight * shares[k];
  }
  return sums.map((sum) => sum / total(sums));
}

test.each([
  [
    "a weak classifier",
    [
      [40, 35, 25],
      [30, 40, 30],
      [25, 35, 40],
    ],
    [20, 12, 8],
    [1, 1, 1],
  ],
  [
    "an absent class and a sparse prior",
    [
      [30, 2, 1],
      [3, 25, 2],
      [0, 4, 20],
    ],
    [12, 6, 0],
    [0.2, 0.2, 0.2],
  ],
  [
    "a class with no validation row",
    [
      [30, 2, 1],
      [3, 25, 2],
      [0, 0, 0],
    ],
    [6, 6, 8],
    [2, 1, 3],
  ],
])("the sampler agrees with importance sampling for %s", (_, confusion, counts, prior) => {
  expectNear(
    fitted(confusion, { prior, numSamples: 5000 }).aggregate(repeat(counts)),
    byImportance(confusion, counts, prior),
    0.015,
  );
});

test("a useless classifier leaves the prior, even for a huge batch", async () => {
  const { low, high } = await fitted([
    [500, 500],
    [500, 500],
  ]).aggregateWithIntervals(repeat([50_000, 50_000]));
  expectNear([low[1], high[1]], [0.03, 0.97], 0.03);
});

test("temperature divides the counts", () => {
  const doubled = CONFUSION.map((row) => row.map((count) => 2 * count));
  expectNear(
    fitted(doubled, { temperature: 2 }).aggregate(repeat([60, 140])),
    fitted(CONFUSION).aggregate(repeat([30, 70])),
  );
});

test("its regions and priors are checked and saved", async () => {
  const quantifier = loadQuantifier(
    fitted(CONFUSION, { region: "ellipse", prior: Float64Array.of(2, 3) }).save(),
  );
  const { estimate, region } = await quantifier.aggregateConf(repeat([30, 70]));
  expect([region.samples.rows, region.coverage(estimate), region.coverage([0.9, 0.1])]).toEqual([1000, 1, 0]);
  expect(() => fitted(CONFUSION, { prior: [1, 1, 1] })).toThrow("3 numbers, but there are 2 classes");
  expect(() => fitted(CONFUSION, { prior: 0 })).toThrow("prior must be a positive number");
  const reason = new Error("stopped");
  await expect(quantifier.aggregateConf([0], { signal: AbortSignal.abort(reason) })).rejects.toBe(reason);
});

test("PQ is for the batch's own share, so a perfect classifier leaves almost no doubt", async () => {
  const held = { labels: repeat([1600, 400]), probabilities: repeat([1600, 400]) };
  const { low, high } = await new PQ().fitAggregation(held).aggregateWithIntervals(repeat([30, 70]));
  expectNear([low[1], high[1]], [0.7, 0.7], 0.011);
  await expect(new PQ().fit(blobs([9, 9, 9]))).rejects.toThrow("two classes");
});

test("PQ counts scores beyond the validation range in the outer bins", () => {
  const quantifier = new PQ().fitAggregation({
    labels: repeat([20, 20]),
    probabilities: range(40).map((row) => 0.3 + row / 100),
  });
  expect(quantifier.aggregate([0, 0, 1])).toEqual(quantifier.aggregate([0.3, 0.3, 0.69]));
});

test("binomial variates have the right mean and variance, and a tiny alpha still gives shares", () => {
  const rng = new Rng(0);
  for (const trials of [7, 1000]) {
    const scores = range(4000).map(
      () => (drawBinomial(trials, 0.3, rng) - 0.3 * trials) / Math.sqrt(0.21 * trials),
    );
    expectNear([total(scores) / 4000, total(scores.map((score) => score ** 2)) / 4000], [0, 1], 0.06);
  }
  for (const alpha of [1e-5, 1e-320, 1e300])
    expectPrevalence(drawDirichlet(new Float64Array(3).fill(alpha), rng), 3);
});
