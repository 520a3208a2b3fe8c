import { Matrix } from "@tabwise/core";
import { describe, expect, test } from "vitest";
import { levelOfEach, percentiles } from "../src/confidence/intervals.js";
import { regionEstimate } from "../src/confidence/regions.js";
import {
  DirichletProtocol,
  error,
  getQuantifier,
  importanceWeights,
  intervalScore,
  LabelledCollection,
  PACC,
} from "../src/index.js";
import { expectNear, fixture, range, total } from "./helpers.js";

const { cases, functions } = JSON.parse(String(fixture("quapy-newer.json")));

describe.each(Object.entries(cases))(
  "QuaPy 0.2.3 for %s",
  (_, { trainingRows, X, y, probabilities, samples, weights, ...entries }) => {
    const validation = {
      labels: y.slice(0, trainingRows),
      probabilities: probabilities.slice(0, trainingRows),
    };
    const batchOf = (rows, sample) => sample.map((row) => rows[trainingRows + row]);

    test.each(entries.onProbabilities)("$name $options", ({ name, options, estimates }) => {
      const quantifier = getQuantifier(name, undefined, options).fitAggregation(validation);
      for (const [i, sample] of samples.entries())
        expectNear(
          quantifier.aggregate(batchOf(probabilities, sample)),
          estimates[i],
          name === "KDEyML" ? 1e-3 : 1e-5,
        );
    });

    test.each(entries.onFeatures)("$name $options", async ({ name, options, estimates }) => {
      const quantifier = getQuantifier(name, undefined, options);
      await quantifier.fit(new LabelledCollection(X.slice(0, trainingRows), validation.labels));
      for (const [i, sample] of samples.entries())
        expectNear(await quantifier.quantify(batchOf(X, sample)), estimates[i], 1e-6);
    });

    test.each(entries.posteriors)(
      "$name $options has the same posterior",
      async ({ name, options, rows, ...theirs }) => {
        const quantifier = getQuantifier(name, undefined, { ...options, numSamples: 10_000 }).fitAggregation(
          validation,
        );
        const { estimate, low, high } = await quantifier.aggregateWithIntervals(batchOf(probabilities, rows));
        expectNear(estimate, theirs.estimates[0], 0.005);
        // PQ's draws are multiples of one row.
        expectNear([...low, ...high], [...theirs.low, ...theirs.high], 0.02);
      },
    );

    test("PACC's importance weights are those of BBSEsoft", () => {
      const quantifier = new PACC().fitAggregation(validation);
      expectNear(
        importanceWeights(
          quantifier.aggregate(probabilities.slice(trainingRows)),
          quantifier.trainPrevalence,
        ),
        weights,
        1e-4,
      );
    });
  },
);

test("the joint box and its interval score", () => {
  const { draws, joint, truth } = functions;
  const box = percentiles(Matrix.from(draws), levelOfEach({ joint: true }, 3));
  expectNear([...box.low, ...box.high], [...joint.low, ...joint.high], 1e-9);
  expect(intervalScore(truth, box)).toBeCloseTo(functions.intervalScore, 7);
  const held = (joint: boolean) => regionEstimate(Matrix.from(draws), { joint }).region.coverage(draws);
  expect([held(false) < 0.9, held(true) >= 0.94]).toEqual([true, true]);
});

test.each(Object.entries(functions.errors))("the error %s", (name, value) => {
  const { truth, estimate, trainPrevalence } = functions;
  expect(
    error.fromName(name)(truth, estimate, name === "aqe" ? { eps: 0.01 } : { trainPrevalence }),
  ).toBeCloseTo(value, 8);
});

test("DirichletProtocol's shares have the same mean and spread", () => {
  const pool = new LabelledCollection(
    range(300),
    range(300).map((row) => row % 3),
  );
  const shares = [
    ...new DirichletProtocol(pool, { alpha: [0.5, 2, 7.5], sampleSize: 100, repeats: 2000 }),
  ].map(({ prevalence }) => prevalence);
  const mean = range(3).map((k) => total(shares.map((row) => row[k])) / shares.length);
  const deviation = mean.map((centre, k) =>
    Math.sqrt(total(shares.map((row) => (row[k] - centre) ** 2)) / shares.length),
  );
  expectNear(mean, [0.05, 0.2, 0.75], 0.01);
  expectNear([...mean, ...deviation], [...functions.dirichlet.mean, ...functions.dirichlet.deviation], 0.01);
});
