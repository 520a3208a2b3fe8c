import { Matrix, Rng } from "@tabwise/core";
import { describe, expect, test } from "vitest";
import {
  AggregativeBootstrap,
  DMx,
  EMQ,
  Ensemble,
  GridSearchQ,
  KDEyML,
  LabelledCollection,
  OneVsAll,
  PACC,
} from "../src/index.js";
import { blobs, expectNear, range } from "./helpers.js";

/** A row is [its number]. Each copy notes the rows that it learned from, with its options, and the rows that it then scored. */
function witness(log = []) {
  const entry = { trained: [], scored: [], options: {} };
  return {
    log,
    classes: [],
    with: () => witness(log),
    async fit(rows, labels, options) {
      this.classes = [...new Set(labels)].sort();
      log.push(Object.assign(entry, { trained: rows.flat().sort((a, b) => a - b), options }));
    },
    predict: async () => [],
    async predictProba(rows) {
      entry.scored.push(...rows.flat());
      return Matrix.from(rows.map(([row]) => (row % 2 ? [0.3, 0.7] : [0.8, 0.2])));
    },
  };
}

const numbered = new LabelledCollection(
  range(120).map((row) => [row]),
  range(120).map((row) => row % 2),
);
const groupOf = (row: number) => Math.floor(row / 6);

describe.each([
  ["a hold-out", (classifier) => new PACC(classifier)],
  ["folds", (classifier) => new PACC(classifier, { valSplit: 4 })],
  ["the bootstrap", (classifier) => new AggregativeBootstrap(new PACC(classifier))],
  ["one against all", (classifier) => new OneVsAll(new PACC(classifier))],
  ["an ensemble", (classifier) => new Ensemble(new PACC(classifier), { size: 2 })],
  [
    "an ensemble's own hold-out",
    (classifier) => new Ensemble(new PACC(classifier), { size: 2, valSplit: 0.3 }),
  ],
  [
    "a grid search",
    (classifier) => new GridSearchQ(new PACC(classifier), { paramGrid: { norm: ["clip"] }, sampleSize: 10 }),
  ],
])("in %s", (_, make) => {
  const fits = async (options) => {
    const classifier = witness();
    await make(classifier).fit(numbered, options);
    const scoring = classifier.log.filter(({ scored }) => scored.length > 0);
    expect(scoring.length).toBeGreaterThan(0);
    return scoring;
  };

  test("no group is both trained on and held out, and the classifier hears of the groups", async () => {
    for (const { trained, scored, options } of await fits({ groups: range(120).map(groupOf) })) {
      expect(scored.filter((row) => trained.map(groupOf).includes(groupOf(row)))).toEqual([]);
      expect(options.groups).toHaveLength(trained.length);
    }
  });

  test("held-out rows are the later ones", async () => {
    for (const { trained, scored } of await fits({ time: range(120) }))
      expect(Math.min(...scored)).toBeGreaterThan(Math.max(...trained));
  });
});

test("a splitter of one's own decides the folds, and the final classifier learns from every row", async () => {
  const classifier = witness();
  const splitter = {
    folds: () => [{ train: Int32Array.from(range(100)), test: Int32Array.from(range(20, 100)) }],
  };
  await new PACC(classifier, { valSplit: 5 }).fit(numbered, { splitter });
  expect(classifier.log).toMatchObject([
    { trained: range(120), scored: [] },
    { trained: range(100), scored: range(20, 100) },
  ]);
});

test("rows that cannot be split, and weights that mean nothing, are refused", async () => {
  const weights = range(120, 1);
  await expect(new PACC().fit(numbered, { groups: numbered.labels })).rejects.toThrow(
    /"group" cannot hold rows out/,
  );
  for (const quantifier of [new DMx(), new Ensemble(new PACC())])
    await expect(quantifier.fit(numbered, { weights })).rejects.toThrow(/takes no weights/);
  const search = new GridSearchQ(new PACC(), { paramGrid: {}, sampleSize: 5, valSplit: numbered });
  await expect(search.fit(numbered, { time: weights })).rejects.toThrow(/groups and times it does not know/);
});

describe("weights", () => {
  const rng = new Rng(0);
  const labels = range(600).map((row) => row % 2);
  const probabilities = labels.map((label) => 1 / (1 + Math.exp(-(rng.normal() + 2 * label - 1))));
  const weights = range(600).map(() => 0.2 + rng.uniform());
  const batch = probabilities.slice(0, 400).filter((_, row) => row % 4 !== 0);
  const width = async (input) => {
    const { low, high } = await new PACC()
      .fitAggregation(input)
      .aggregateWithIntervals(range(10).flatMap(() => batch));
    return high[1] - low[1];
  };

  test("of 0 drop their rows, and their scale does not matter", async () => {
    const [data, { instances }] = [blobs([60, 60]), blobs([10, 40], 1)];
    const kept = range(120).filter((row) => row % 3 > 0);
    for (const method of [new KDEyML(), new EMQ(undefined, { recalib: "bcts" })]) {
      const masked = await method
        .with({})
        .fit(data, { weights: range(120).map((row) => (row % 3 > 0 ? 7 * weights[row] : 0)) });
      const dropped = await method
        .with({})
        .fit(data.samplingFromIndex(kept), { weights: kept.map((row) => weights[row]) });
      expectNear(await masked.quantify(instances), await dropped.quantify(instances));
    }
  });

  test("give the adjusted count of the weighted means", () => {
    const heavy = probabilities.map((p) => 0.2 + p);
    const [negative, positive] = [0, 1].map((label) => {
      const sum = (value) =>
        range(600).reduce((all, row) => all + (labels[row] === label ? heavy[row] * value(row) : 0), 0);
      return sum((row) => probabilities[row]) / sum(() => 1);
    });
    const [, share] = new PACC().fitAggregation({ labels, probabilities, weights: heavy }).aggregate([0.55]);
    expect(share).toBeCloseTo((0.55 - negative) / (positive - negative), 2);
  });

  test("and copies within groups do not narrow the intervals", async () => {
    const alone = await width({ labels, probabilities });
    const copies = (values) => range(9).flatMap(() => values);
    const repeated = { labels: copies(labels), probabilities: copies(probabilities) };
    expect((await width(repeated)) / alone).toBeLessThan(0.7);
    for (const facts of [
      { groups: copies(range(600)) },
      { effectiveRows: 600 },
      { weights: range(5400).map((row) => (row < 600 ? 1 : 1e-6)) },
    ])
      expect((await width({ ...repeated, ...facts })) / alone).toBeCloseTo(1, 0.6);
  });

  test("that are negative are an error that gives the row", () => {
    expect(() => new PACC().fitAggregation({ labels, probabilities, weights: weights.with(7, -1) })).toThrow(
      /-1 at row 7/,
    );
  });
});
