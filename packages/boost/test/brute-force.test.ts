import { Rng } from "@tabwise/core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { BoostClassifier, BoostRegressor } from "../src/index.js";
import { largestGap } from "./helpers.js";

// Boosting written out in float64, trying every split of every node. It shares no code with the package.

const EXACT = { earlyStopping: false, splitNoise: 0, rowSample: 1, columnSample: 1, minLeafRows: 1 } as const;
const sum = (rows, values) => rows.reduce((total, row) => total + values[row], 0);

/** Each way to cut a column, with its missing cells on either side. */
function splitsOf(X) {
  return X[0].flatMap((_, column) =>
    [
      Number.NEGATIVE_INFINITY,
      ...new Set(X.map((row) => row[column]).filter((value) => !Number.isNaN(value))),
    ].flatMap((cut) =>
      [false, true].map((side) => (row) => (Number.isNaN(X[row][column]) ? side : X[row][column] > cut)),
    ),
  );
}

function leavesOf(X, g, h, { depth, growth, l2 }) {
  const score = (rows) => sum(rows, g) ** 2 / (sum(rows, h) + l2);
  const sides = (rows, goesRight) =>
    [rows.filter((row) => !goesRight(row)), rows.filter(goesRight)].filter(({ length }) => length > 0);
  const gain = (nodes, split) =>
    nodes.reduce(
      (total, rows) => total - score(rows) + sides(rows, split).reduce((a, side) => a + score(side), 0),
      0,
    );
  const splits = splitsOf(X);
  const splitAll = (nodes) => {
    const gains = splits.map((split) => gain(nodes, split));
    const most = Math.max(...gains);
    return most > 1e-9 ? nodes.flatMap((rows) => sides(rows, splits[gains.indexOf(most)])) : nodes;
  };
  let nodes = [[...X.keys()]];
  for (let level = 0; level < depth; level++)
    nodes = growth === "symmetric" ? splitAll(nodes) : nodes.flatMap((rows) => splitAll([rows]));
  return nodes;
}

function boost(X, weights, base, derivatives, options, step = undefined) {
  const scores = X.map(() => [...base]);
  for (let round = 0; round < options.trees; round++) {
    const all = scores.map(derivatives);
    for (const output of base.keys()) {
      const [g, h] = [0, 1].map((kind) => all.map((row, i) => weights[i] * row[output][kind]));
      for (const rows of leavesOf(X, g, h, options)) {
        const value = step ? step(rows, scores) : -sum(rows, g) / (sum(rows, h) + options.l2);
        for (const row of rows) scores[row][output] += options.learningRate * value;
      }
    }
  }
  return scores;
}

const cases = fc
  .record({
    seed: fc.nat(1e6),
    rows: fc.integer({ min: 30, max: 90 }),
    columns: fc.integer({ min: 1, max: 10 }),
    depth: fc.integer({ min: 1, max: 3 }),
    growth: fc.constantFrom("symmetric", "depthwise"),
    l2: fc.constantFrom(0.5, 3),
    missing: fc.constantFrom(0, 0.2),
  })
  .map(({ seed, rows, columns, missing, ...options }) => {
    const rng = new Rng(seed);
    const X = Array.from({ length: rows }, () =>
      Array.from({ length: columns }, (_, column) =>
        rng.uniform() < missing ? Number.NaN : rng.integer(3 + 4 * column) / 7,
      ),
    );
    // Unequal weights also keep two splits from gaining exactly the same.
    const raw = X.map(() => 0.2 + rng.uniform());
    const weights = raw.map((weight) => (weight * rows) / sum([...raw.keys()], raw));
    const y = X.map((row) => (row[0] || 0) + rng.normal());
    return { X, y, weights, options: { ...options, trees: 3, learningRate: 0.5 } };
  });

const check = (property) => fc.assert(fc.asyncProperty(cases, property), { numRuns: 25, seed: 1 });
const weightedMean = (values, weights) =>
  values.reduce((total, value, i) => total + weights[i] * value, 0) / values.length;
const softmax = (scores) =>
  scores.map((score) => 1 / scores.reduce((total, other) => total + Math.exp(other - score), 0));

test("squared error", () =>
  check(async ({ X, y, weights, options }) => {
    const model = await new BoostRegressor({ ...EXACT, ...options }).fit(X, y, { weights });
    const wanted = boost(
      X,
      weights,
      [weightedMean(y, weights)],
      ([score], row) => [[score - y[row], 1]],
      options,
    );
    expect(largestGap(await model.predict(X), wanted.flat())).toBeLessThan(1e-5);
  }));

test("two classes", () =>
  check(async ({ X, y, weights, options }) => {
    const labels = y.map((value, row) => (row < 2 ? row : Number(value > 0.3)));
    const model = await new BoostClassifier({ ...EXACT, ...options }).fit(X, labels, { weights });
    const share = weightedMean(labels, weights);
    const derivatives = ([score], row) => {
      const [, p] = softmax([0, score]);
      return [[p - labels[row], p * (1 - p)]];
    };
    const scores = boost(X, weights, [Math.log(share / (1 - share))], derivatives, options);
    const wanted = scores.flatMap(([score]) => softmax([0, score]));
    expect(largestGap((await model.predictProba(X)).data, wanted)).toBeLessThan(1e-5);
  }));

test("three classes", () =>
  check(async ({ X, y, weights, options }) => {
    const labels = y.map((value, row) => (row < 3 ? row : Number(value > 0) + Number(value > 0.8)));
    const model = await new BoostClassifier({ ...EXACT, ...options }).fit(X, labels, { weights });
    const base = [0, 1, 2].map((k) =>
      Math.log(
        weightedMean(
          labels.map((label) => Number(label === k)),
          weights,
        ),
      ),
    );
    const derivatives = (scores, row) =>
      softmax(scores).map((p, k) => [p - Number(labels[row] === k), p * (1 - p)]);
    const wanted = boost(X, weights, base, derivatives, options).flatMap(softmax);
    expect(largestGap((await model.predictProba(X)).data, wanted)).toBeLessThan(1e-5);
  }));

test("a quantile", () =>
  check(async ({ X, y, weights, options: given }) => {
    const [quantile, options] = [0.8, { ...given, trees: 1 }];
    const quantileOf = (rows, value) =>
      Math.min(
        ...rows
          .filter(
            (row) =>
              sum(
                rows.filter((other) => value(other) <= value(row)),
                weights,
              ) >=
              quantile * sum(rows, weights),
          )
          .map(value),
      );
    const model = await new BoostRegressor({ ...EXACT, ...options, quantile }).fit(X, y, { weights });
    const step = (rows, scores) =>
      (quantileOf(rows, (row) => y[row] - scores[row][0]) * sum(rows, weights)) /
      (sum(rows, weights) + options.l2);
    const base = [quantileOf([...y.keys()], (row) => y[row])];
    const wanted = boost(
      X,
      weights,
      base,
      ([score], row) => [[Number(score > y[row]) - quantile, 1]],
      options,
      step,
    );
    expect(largestGap(await model.predict(X), wanted.flat())).toBeLessThan(1e-5);
  }));

test("no leaf of a depthwise tree has fewer than minLeafRows", async () => {
  const X = Array.from({ length: 100 }, (_, row) => [row]);
  const options = { ...EXACT, growth: "depthwise", trees: 1, l2: 0, minLeafRows: 12 } as const;
  const found = await (
    await new BoostRegressor(options).fit(
      X,
      X.map(([x]) => 1.2 ** x),
    )
  ).predict(X);
  const sizes = [...new Set(found)].map((leaf) => found.filter((value) => value === leaf).length);
  expect(Math.min(...sizes)).toBe(12);
});
