import { treeFamily } from "@tabwise/boost";
import { Rng, Table } from "@tabwise/core";
import { TrainingRows } from "@tabwise/core/toolkit";
import { search } from "@tabwise/search";
import { describe, expect, test } from "vitest";
import {
  AutoXRFMClassifier,
  AutoXRFMRegressor,
  toOnnx,
  XRFMClassifier,
  XRFMRegressor,
} from "../src/index.js";
import { TextLearner } from "../src/text/learn.js";

const words = (rng: Rng, prefix: string, kinds: number, count: number) =>
  Array.from({ length: count }, () => `${prefix}${rng.integer(kinds)}`);

/** The text tells `mood`, and nothing of `x`. */
function reviews(count: number, seed: number) {
  const rng = new Rng(seed);
  const moods = Array.from({ length: count }, () => rng.integer(3));
  const x = moods.map(() => rng.normal());
  const review = moods.map((mood) => [...words(rng, "w", 60, 5), ...words(rng, "abc"[mood], 8, 3)].join(" "));
  return { X: Table.fromColumns({ review, x }).withText("review"), moods, x };
}

/** A linear model can fit these labels perfectly, though the words say nothing of them. */
function noise(count: number) {
  const rng = new Rng(7);
  const review = Array.from({ length: count }, () => words(rng, "w", 2 * count, 30).join(" "));
  return { X: Table.fromColumns({ review }).withText("review"), y: review.map(() => rng.integer(2)) };
}

const quick = { nHyperoptSteps: 4 };
const CLASSIFIERS = {
  fixed: () => new XRFMClassifier({ reg: 0.5 }),
  xrfm: () => new AutoXRFMClassifier({ ...quick, models: ["xrfm"] }),
  trees: () => new AutoXRFMClassifier({ models: ["trees"] }),
};

describe.each(Object.entries(CLASSIFIERS))("%s", (_, make) => {
  test("learns many classes from words, and its file gives the same answers for plain records", async () => {
    const [training, later] = [reviews(240, 0), reviews(200, 1)];
    const model = await make().fit(training.X, training.moods);
    expect(await model.score(later.X, later.moods, "accuracy")).toBeGreaterThan(0.95);
    const opened = model.constructor.load(model.save());
    expect(await opened.predictProba(later.X.toRecords())).toEqual(await model.predictProba(later.X));
    expect(opened.features).toEqual([
      { name: "review", type: "category", isText: true },
      { name: "x", type: "number" },
    ]);
    const [first, second] = await opened.featureImportance();
    expect([first.feature, second.feature]).toEqual(["review", "x"]);
    expect(first.importance + second.importance).toBeCloseTo(1);
    expect(() => toOnnx(opened)).toThrow(/"review" is free text/);
  });

  test.each([40, 400])("claims no skill on %i texts that say nothing", async (count) => {
    const { X, y } = noise(count);
    const { validation } = await make().fit(X, y);
    expect(validation.score).toBeGreaterThan((1 - 2 / Math.sqrt(count)) * validation.baseline);
  });

  test.each([40, 150])("predicts the held-out rows of %i again from their texts", async (count) => {
    const { X, moods } = reviews(count, 2);
    expect.hasAssertions();
    await make().fit(X, moods, {
      async onHeldOut({ rows, values, predict }) {
        const again = await predict(X.take(rows));
        // A fixed model's held-out values may come from another of its rounds.
        expect([...again.data]).toEqual([...values.data].map((value) => expect.closeTo(value, 0.5)));
      },
    });
  });
});

test("a fold's scores do not change with the targets that it holds out", async () => {
  const { X, moods } = reviews(100, 3);
  const rows = Int32Array.from(moods.keys());
  const scoresWith = async (y: number[]) => {
    const learner = await TextLearner.of(await TrainingRows.ofLabels(X, y), Number.POSITIVE_INFINITY, {});
    return (await learner.encodeFold({ train: rows.slice(0, 70), test: rows.slice(70), held: {} })).rows
      .table;
  };
  const changed = (from: number) => moods.map((mood, row) => (row >= from ? (mood + 1) % 3 : mood));
  const first = await scoresWith(moods);
  expect(await scoresWith(changed(70))).toEqual(first);
  expect(await scoresWith(changed(69))).not.toEqual(first);
});

test("xRFM is fitted on its fold's own scores", async () => {
  const { X, moods, x } = reviews(150, 4);
  const y = moods.map((mood, row) => mood + x[row]);
  const heldOutWith = async (targets: number[]) => {
    const found = [];
    const model = new AutoXRFMRegressor({ models: ["xrfm"], nCv: 1, nHyperoptSteps: 1 });
    await model.fit(X, targets, { onHeldOut: (held) => void found.push(held) });
    return found[0];
  };
  const { rows, values } = await heldOutWith(y);
  // So small a change leads to the same choices, yet would show in a score that had seen it.
  const nudged = y.map((value, row) => (rows.includes(row) ? value + 1e-3 * Math.sin(row) : value));
  const again = (await heldOutWith(nudged)).values;
  expect([...again.data]).toEqual([...values.data].map((value) => expect.closeTo(value, 10)));
});

test("trees are fitted on their fold's own rows", async () => {
  const y = reviews(150, 4).x;
  const rows = await TrainingRows.ofTargets(Table.fromColumns({ score: y }), y);
  // The shared rows give the target away, and the folds' own do not.
  const own = rows.withTable(Table.fromColumns({ score: reviews(150, 5).x }));
  const encodeFold = async (fold) => ({
    ...fold,
    rows: own,
    held: { ...fold.held, table: own.table.take(fold.test) },
  });
  expect((await search(rows, { families: [treeFamily] })).bestScore).toBeLessThan(0.2);
  expect((await search(rows, { families: [treeFamily], encodeFold })).bestScore).toBeGreaterThan(0.7);
});

test.each(["groups", "time"])("words that only mark %s earn no trust", async (role) => {
  const rng = new Rng(5);
  const owners = Array.from({ length: 600 }, (_, row) => Math.floor(row / 6));
  const levels = Array.from({ length: 100 }, () => rng.normal());
  const review = owners.map((owner) => [`o${owner}`, `o${owner - 1}x`, ...words(rng, "w", 40, 3)].join(" "));
  const [X, y] = [Table.fromColumns({ review }).withText("review"), owners.map((owner) => levels[owner])];
  const fitWith = async (options) => (await new XRFMRegressor({ reg: 0.1 }).fit(X, y, options)).validation;
  const [random, obedient] = [await fitWith({}), await fitWith({ [role]: owners })];
  expect(random.score).toBeLessThan(0.3 * random.baseline);
  expect(obedient.score).toBeGreaterThan(0.9 * obedient.baseline);
  const learner = await TextLearner.of(await TrainingRows.ofTargets(X, y, { [role]: owners }), 1e9, {});
  const scores = (await learner.learnAll()).rows.table.column("review: score") as number[];
  const sumOf = (a, b) => a.reduce((sum, value, row) => sum + value * b[row], 0);
  expect(sumOf(scores, y) / Math.sqrt(sumOf(scores, scores) * sumOf(y, y))).toBeLessThan(0.25);
});

test("weights decide what a word means", async () => {
  const rng = new Rng(6);
  const isUp = Array.from({ length: 200 }, () => rng.integer(2) === 1);
  const review = isUp.map((up) => [up ? "up" : "down", ...words(rng, "w", 20, 2)].join(" "));
  const X = Table.fromColumns({ review }).withText("review");
  // The two halves of the rows contradict each other.
  const y = isUp.map((up, row) => (up === (row % 2 === 0) ? 1 : -1));
  for (const heavy of [0, 1]) {
    const weights = y.map((_, row) => (row % 2 === heavy ? 20 : 1));
    const learner = await TextLearner.of(await TrainingRows.ofTargets(X, y, { weights }), 1e9, {});
    const scores = (await learner.learnAll()).rows.table.column("review: score") as number[];
    expect(scores.map((score) => score > 0)).toEqual(isUp.map((up) => up === (heavy === 0)));
  }
});

test("a regressor takes two texts, two outputs and validation rows, and gives intervals and gradients", async () => {
  const make = (seed: number) => {
    const [a, b] = [reviews(250, seed), reviews(250, seed + 100)];
    const X = Table.fromColumns({ title: b.X.column("review"), x: a.x, body: a.X.column("review") });
    return {
      X: X.withText("title", "body"),
      y: a.moods.map((mood, row) => [mood + 2 * a.x[row], b.moods[row]]),
    };
  };
  const [training, validation, later] = [make(0), make(1), make(2)];
  const model = await new AutoXRFMRegressor({ ...quick, models: ["xrfm"] }).fit(training.X, training.y, {
    validation,
    onHeldOut: async ({ rows, values, predict }) =>
      expect((await predict(validation.X.take(rows))).get(0, 0)).toBeCloseTo(values.get(0, 0), 2),
  });
  const opened = AutoXRFMRegressor.load(model.save());
  expect(await opened.score(later.X, later.y, "rmse")).toBeLessThan(0.35);
  const { low, high } = await opened.predictWithIntervals(later.X, { level: 0.9 });
  const covered = later.y.filter(([value], row) => value >= low.get(row, 0) && value <= high.get(row, 0));
  expect(covered.length / 250).toBeGreaterThan(0.8);
  const slopes = await opened.gradients([
    { title: "w1 w2 w3 w4 w5 b1 b2 b3", x: 0, body: "w1 w2 w3 w4 w5 b1 b2 b3" },
  ]);
  expect([...slopes.data]).toEqual([0, expect.closeTo(2, 0), 0, 0, expect.closeTo(0, 0), 0]);
});

test("blank, wordless and unknown texts get finite predictions, and so does a column with no shared word", async () => {
  const { X, moods, x } = reviews(80, 8);
  const unique = Table.fromColumns({ review: x.map((_, row) => (row % 3 ? `u${row}` : null)), x }).withText(
    "review",
  );
  for (const table of [X, unique]) {
    const model = await new XRFMRegressor().fit(table, moods);
    const rows = [null, " - ", "never seen", "x".repeat(1e6)].map((review) => ({ review, x: 0 }));
    const predictions = await XRFMRegressor.load(model.save()).predict(rows);
    expect(predictions.every(Number.isFinite)).toBe(true);
    expect(predictions[1]).toBe(predictions[0]);
  }
  expect(() => X.withText("x")).toThrow(/only strings can be free text/);
});

test("a short time limit learns the words from a sample, and says so", async () => {
  const { X, moods } = reviews(1500, 9);
  const warnings = [];
  await TextLearner.of(await TrainingRows.ofLabels(X, moods), 0.1, {
    onWarning: (each) => warnings.push(each),
  });
  expect(warnings).toMatchObject([{ code: "TEXT_SAMPLED", column: "review", count: 1000, total: 1500 }]);
});
