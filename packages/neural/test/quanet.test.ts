import { LogisticRegression, LowRankLogisticRegression } from "@tabwise/classifiers";
import { type Label, LabelledCollection, Matrix, Rng, type RunOptions } from "@tabwise/core";
import { estimatorChecks } from "@tabwise/core/testing";
import { RowFacts } from "@tabwise/core/toolkit";
import { APP, CC, evaluate, GridSearchQ, UPP } from "@tabwise/quantify";
import { describe, expect, test } from "vitest";
import { NeuralClassifier, QuaNet } from "../src/index.js";
import { splitRows } from "../src/quanet/splits.js";
import { blobs, corpus, fixture, gap, NETS, TINY_QUANET, tinyClassifier, tinyQuaNet } from "./helpers.js";

type Rows = number[][] | Matrix;

/** The shared checks speak of rows and labels. A row's probabilities are the shares of a batch that repeats it. */
class ByRow {
  /** The checks ask for the probabilities and then for the labels of the same rows. */
  #last?: { X: Rows; shares: Matrix };
  constructor(readonly quanet: QuaNet) {}
  get options() {
    return this.quanet.options;
  }
  get classes() {
    return this.quanet.classes;
  }
  with = (options: object) => new ByRow(this.quanet.with(options));
  save = () => this.quanet.save();
  async fit(X: Rows, y: Label[], run?: RunOptions) {
    await this.quanet.fit(new LabelledCollection(X, y), run);
    return this;
  }
  async predictProba(X: Rows, run?: RunOptions) {
    const shares = [];
    for (const row of Array.isArray(X) ? X : X.toArray())
      shares.push(await this.quanet.quantify([row, row], run));
    this.#last = { X, shares: Matrix.from(shares) };
    return this.#last.shares;
  }
  async predict(X: Rows, run?: RunOptions) {
    const shares = this.#last?.X === X && !run ? this.#last.shares : await this.predictProba(X, run);
    this.#last = undefined;
    return shares.toArray().map((row) => this.classes[row.indexOf(Math.max(...row))]);
  }
}

describe("the shared checks", () => {
  const subject = {
    create: () => new ByRow(tinyQuaNet().with({ sampleSize: 2, bidirectional: false })),
    load: (bytes: Uint8Array) => new ByRow(QuaNet.load(bytes)),
  };
  for (const { name, run } of estimatorChecks({ task: "classification", ...subject })) test(name, run);
});

const longer = {
  ...TINY_QUANET,
  sampleSize: 30,
  nEpochs: 4,
  trIterPerEpoch: 80,
  vaIterPerEpoch: 20,
  lr: 0.01,
  ffLayers: [32],
  bidirectional: false,
};

test.each([2, 3])("beats counting on %i classes that overlap", async (classes) => {
  const data = blobs(1200, classes, 0, 1.2);
  const protocol = new UPP(blobs(900, classes, 1, 1.2), { sampleSize: 30, repeats: 150 });
  const [ours, counted] = [await new QuaNet(undefined, longer).fit(data), await new CC().fit(data)];
  expect(await evaluate(ours, protocol, "mae")).toBeLessThan(
    0.9 * (await evaluate(counted, protocol, "mae")),
  );
});

test("ends with the weights of its best epoch", async () => {
  const data = blobs(120, 2);
  const stopped = await tinyQuaNet().with({ nEpochs: 40, patience: 2 }).fit(data);
  const losses = stopped.validationLosses;
  const best = losses.indexOf(Math.min(...losses)) + 1;
  expect(losses).toHaveLength(best + 2);
  const short = await tinyQuaNet().with({ nEpochs: best }).fit(data);
  expect(short.validationLosses).toEqual(losses.slice(0, best));
  expect(await stopped.quantify(data.instances)).toEqual(await short.quantify(data.instances));
});

test("takes a trained classifier as it is, and saves it", async () => {
  const { instances, labels } = corpus(120);
  const trained = await tinyClassifier(NETS.LSTMNet).fit(instances, labels);
  const before = trained.save();
  const quanet = await new QuaNet(trained, { ...longer, nEpochs: 2, fitClassifier: false }).fit(
    corpus(200, 2, 1),
  );
  expect(quanet.fittedClassifier).toBe(trained);
  expect(trained.save()).toEqual(before);
  const batch = corpus(200, 2, 2).sampling(30, [0.2, 0.8]).instances;
  expect(gap(await quanet.quantify(batch), [0.2, 0.8])).toBeLessThan(0.15);
  expect(await QuaNet.load(quanet.save(), { threads: 1 }).quantify(batch)).toEqual(
    await quanet.quantify(batch),
  );
  expect(() => quanet.with({ "classifier.lr": 1 })).toThrow("cannot change");
});

test("the backend that load is given reaches the text classifier, also when that is among the kinds", async () => {
  const bytes = (
    await new QuaNet(tinyClassifier(NETS.CNNNet), { ...TINY_QUANET, nEpochs: 1 }).fit(corpus(40))
  ).save();
  for (const kinds of [[], [NeuralClassifier]]) {
    expect(QuaNet.load(bytes, { kinds, threads: 3 }).fittedClassifier).toMatchObject({
      options: { threads: 3 },
    });
  }
});

test("trains a copy of a text classifier", async () => {
  const classifier = tinyClassifier(NETS.CNNNet);
  const quanet = await new QuaNet(classifier, TINY_QUANET)
    .with({ "classifier.reprSize": 3 })
    .fit(corpus(150, 3));
  expect((await quanet.fittedClassifier.transform([[2]] as never)).columns).toBe(3);
  expect(() => classifier.classes).toThrow("not fitted");
  expect(await quanet.quantify([[2, 3], []])).toHaveLength(3);
});

test("evaluates, gives intervals and is searched like other quantifiers", async () => {
  const data = blobs(200, 2);
  const search = await new GridSearchQ(tinyQuaNet(), {
    paramGrid: { "classifier.C": [0.1, 1] },
    sampleSize: 10,
    repeats: 1,
  }).fit(data);
  const quanet = GridSearchQ.load(search.save(), { kinds: [QuaNet] }).bestModel as QuaNet;
  const protocol = new APP(data, { sampleSize: 10, repeats: 2 });
  expect(await evaluate(quanet, protocol, "mae")).toBeCloseTo(
    await evaluate(quanet, protocol, "mae", { aggrSpeedup: false }),
    6,
  );
  const { estimate, low, high } = await quanet.quantifyWithIntervals(data.instances.slice(0, 10), {
    repeats: 30,
  });
  expect([low[0] < estimate[0], estimate[0] < high[0]]).toEqual([true, true]);
});

test("the parts are disjoint, and have 40%, then 66% and 34% of the rest", () => {
  const labels = Int32Array.from({ length: 1000 }, (_, row) => Number(row < 100));
  for (const [fitClassifier, sizes] of [
    [true, [400, 396, 204]],
    [false, [0, 660, 340]],
  ] as const) {
    const parts = Object.values(
      splitRows(labels, RowFacts.read(1000, {}, labels), [0, 1], fitClassifier, new Rng(0)),
    );
    expect(parts.map(({ length }) => length)).toEqual(sizes);
    expect(new Set(parts.flatMap((rows) => [...rows])).size).toBe(1000);
    for (const rows of parts)
      expect(Math.abs(rows.filter((row) => row < 100).length - rows.length / 10)).toBeLessThan(1);
  }
});

test("opens a file of the first release", async () => {
  const { rows, QuaNet: expected } = JSON.parse(String(fixture("saved.json")));
  expect(gap(await QuaNet.load(fixture("QuaNet.tabwise")).quantify(rows), expected)).toBeLessThan(1e-5);
});

test("says what is wrong", async () => {
  const { instances, labels } = blobs(60, 2);
  expect(() => new QuaNet(new LogisticRegression() as never)).toThrow("predictProba and transform");
  expect(() => new QuaNet(undefined, { ffLayers: [0] })).toThrow("ffLayers must be");
  await expect(tinyQuaNet().fit(new LabelledCollection(instances, labels.with(0, 7)))).rejects.toThrow(
    "Class 7 has 1 row",
  );
  const untrained = new QuaNet(new LowRankLogisticRegression(), { fitClassifier: false });
  await expect(untrained.fit(blobs(60, 2))).rejects.toMatchObject({ code: "NOT_FITTED" });
  const quanet = await tinyQuaNet().fit(blobs(60, 2));
  await expect(quanet.quantify([])).rejects.toMatchObject({ code: "INVALID_INPUT" });
  await expect(
    quanet.quantify([
      [0, 0, 0],
      [0, 1e40, 0],
    ]),
  ).rejects.toThrow("1e+40 at row 1");
});
