import { getCalibrator, Mixture } from "@tabwise/calibration";
import { Matrix, Rng } from "@tabwise/core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  BINARY_NAMES,
  cases,
  expectError,
  GENERAL_NAMES,
  largestGap,
  overconfident,
  readJson,
} from "./helpers.js";

const weightsOf = (rows, seed = 0) => {
  const rng = new Rng(seed);
  return Array.from({ length: rows }, () => rng.integer(4));
};
const repeated = (values, weights) => values.flatMap((value, row) => new Array(weights[row]).fill(value));

test.each(readJson("weighted.json"))("$case: the maps are scikit-learn's with sample_weight", (entry) => {
  const { fit, unseen } = cases[entry.case];
  for (const [name, expected] of Object.entries(entry.second)) {
    const found = getCalibrator(name)
      .fit({ ...fit, weights: entry.weights })
      .predictProba(unseen)
      .toArray();
    expect(
      largestGap(
        found.map((row) => row[1]),
        expected,
      ),
      name,
    ).toBeLessThan(1e-5);
  }
});

describe.each([...BINARY_NAMES.map((name) => [name, 2]), ...GENERAL_NAMES.map((name) => [name, 3])])(
  "%s",
  (name, classes) => {
    const { labels, logits } = overconfident(120, classes, 1.6);
    const weights = weightsOf(labels.length);
    const fitted = (input) => getCalibrator(name).fit(input).predictProba({ logits });
    const kept = (values) => values.filter((_, row) => weights[row] > 0);

    test("weight 0 drops the row, and equal weights are none", () => {
      const mask = weights.map((weight) => (weight > 0 ? 7 : 0));
      expect(fitted({ labels, logits, weights: mask })).toEqual(
        fitted({ labels: kept(labels), logits: kept(logits) }),
      );
    });

    test("the weights count, but their unit does not", () => {
      const found = fitted({ labels, logits, weights });
      for (const unit of [1e-200, 3.7e200]) {
        expect(
          largestGap(fitted({ labels, logits, weights: weights.map((w) => w * unit) }), found),
        ).toBeLessThan(1e-6);
      }
      expect(largestGap(fitted({ labels: kept(labels), logits: kept(logits) }), found)).toBeGreaterThan(1e-4);
    });

    // The others smooth or penalise by the number of rows, which repetition would overstate.
    if (!/mix|platt|sigmoid|ivap|svs|sms|logistic|-cv/.test(name)) {
      test("a whole weight is that many copies of the row", () => {
        const copies = fitted({ labels: repeated(labels, weights), logits: repeated(logits, weights) });
        expect(largestGap(fitted({ labels, logits, weights }), copies)).toBeLessThan(1e-5);
      });
    }
  },
);

test("smoothing goes by the effective number of rows", () => {
  // (Σw)²/Σw² is 36/12 = 3, so a quarter of each prediction is uniform.
  const input = { labels: [0, 0, 1, 1], probabilities: [0.1, 0.2, 0.8, 0.9], weights: [3, 1, 1, 1] };
  expect(getCalibrator("isotonic-mix").fit(input).predictProba(input).get(0, 1)).toBeCloseTo(1 / 8, 12);
});

test("Venn-Abers is isotonic regression with the new row added, at a weight of Σw²/Σw", () => {
  const { labels, logits } = overconfident(40, 2, 1.5, 3);
  const probabilities = logits.map(([first, second]) => 1 / (1 + Math.exp(first - second)));
  const weights = weightsOf(40, 1).map((weight) => weight + 0.3);
  const own = weights.reduce((sum, w) => sum + w * w, 0) / weights.reduce((sum, w) => sum + w);
  const calibrator = getCalibrator("ivap").fit({ labels, probabilities, weights });
  for (const p of [0.001, 0.2, probabilities[3], 0.5, 0.9, 0.9999]) {
    const [low, high] = [0, 1].map((label) =>
      getCalibrator("isotonic")
        .fit({ labels: [...labels, label], probabilities: [...probabilities, p], weights: [...weights, own] })
        .predictProba({ probabilities: [p] })
        .get(0, 1),
    );
    expect(calibrator.predictProba({ probabilities: [p] }).get(0, 1)).toBeCloseTo(
      high / (1 - low + high),
      10,
    );
  }
});

test("weights of any spread give distributions, and files that open", () => {
  const row = fc.tuple(
    fc.integer({ min: 0, max: 2 }),
    fc.integer({ min: -3, max: 3 }),
    fc.integer({ min: -40, max: 3 }),
  );
  const name = fc.constantFrom(...GENERAL_NAMES.filter((each) => each !== "dircal-cv"));
  const property = fc.property(name, fc.array(row, { minLength: 1, maxLength: 25 }), (chosen, rows) => {
    const logits = rows.map(([, gap]) => [0, gap, gap * gap - 2]);
    const input = {
      labels: rows.map(([label]) => label),
      logits,
      weights: rows.map(([, , power]) => 7 ** power),
    };
    const calibrator = getCalibrator(chosen).fit(input);
    const found = calibrator.constructor.load(calibrator.save()).predictProba({ logits });
    expect(found.data.every((p) => p >= 0 && p <= 1 + 1e-12)).toBe(true);
  });
  fc.assert(property, { seed: 0, numRuns: 300 });
});

test.each([
  [[1, -1], "INVALID_INPUT", /-1 at row 1/],
  [[1, Number.NaN], "NON_FINITE", /row 1/],
  [[null, 1], "INVALID_INPUT", /row 0/],
  [[0, 0], "INVALID_INPUT", /all 0/],
  [[1], "SHAPE_MISMATCH", /weights has 1 row/],
])("the weights %j are refused", (weights, code, message) => {
  expectError(() => getCalibrator("ts-mix").fit({ labels: [0, 1], logits: [0, 1], weights }), code, message);
});

test("a calibrator of one's own gets weights only if it says that it takes them", () => {
  const seen = [];
  const own = (takesWeights) => ({
    takesWeights,
    with: () => own(takesWeights),
    fit: ({ weights }) => seen.push([...weights]),
    predictProba: ({ probabilities }) => Matrix.from(probabilities),
  });
  const input = { labels: [0, 1, 1], logits: [0, 1, 2], weights: [10, 0, 30] };
  expectError(() => new Mixture(own(undefined)).fit(input), "INVALID_INPUT", /does not take weights/);
  new Mixture(own(true)).fit(input);
  expect(largestGap(seen, [[0.4, 1.2]])).toBeLessThan(1e-12);
});
