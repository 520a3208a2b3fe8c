import { LinearSVC } from "@tabwise/classifiers";
import { type Label, type Matrix, type RunOptions, Table } from "@tabwise/core";
import { estimatorChecks } from "@tabwise/core/testing";
import { describe, expect, test } from "vitest";
import {
  ACC,
  correctProbabilities,
  DirichletProtocol,
  EDx,
  EDy,
  getQuantifier,
  importanceWeights,
  intervalScore,
  KDEyML,
  type KnownQuantifier,
  LabelledCollection,
  loadQuantifier,
  PACC,
  PPP,
} from "../src/index.js";
import { batch, validation } from "./check-data.js";
import { blobs, echo, expectNear } from "./helpers.js";

test.each([
  [EDy, {}, [0.608165, 0.222628, 0.169206], 1e-6],
  [EDy, { distance: "euclidean" }, [0.580268, 0.235286, 0.184447], 1e-6],
  [KDEyML, { kernel: "aitchison", bandwidth: 0.5 }, [0.622, 0.208, 0.17], 1e-3],
  [KDEyML, { kernel: "aitchison", bandwidth: 0.5, shrinkage: 0.25 }, [0.636, 0.199, 0.165], 1e-3],
  [KDEyML, { kernel: "ilr" }, [0.6, 0.2, 0.2], 1e-3],
])("$kind %j gives the known shares", (Method, options, expected, tolerance) => {
  expectNear(new Method(undefined, options).fitAggregation(validation).aggregate(batch), expected, tolerance);
});

test("KDEyML's options belong to their kernels", () => {
  expect(() => new KDEyML(undefined, { shrinkage: 0.1 })).toThrow('needs the kernel "aitchison"');
  expect(() => new KDEyML(undefined, { bandwidth: 2 })).toThrow("between 0 and 1");
  expect(() => new KDEyML(undefined, { kernel: "aitchison", shrinkage: 1 })).toThrow("below 1");
});

test("the log-ratio kernel's intervals do not count a row as its own neighbour", async () => {
  const data = blobs([60, 60, 60], 0, undefined, 1);
  const quantifier = await new KDEyML(undefined, { kernel: "aitchison", bandwidth: 0.01, valSplit: 5 }).fit(
    data,
  );
  const { low, high } = await quantifier.quantifyWithIntervals(
    blobs([50, 50, 50], 1, undefined, 1).instances,
  );
  expect(high[0] - low[0]).toBeGreaterThan(0.1);
});

describe("the energy distance", () => {
  const data = blobs([30, 30]);

  test("names a class that has no row", async () => {
    expect(() => new EDy().fitAggregation({ ...validation, labels: [0, 0, 0, 1, 1, 1, 1, 1] })).toThrow(
      "class 2",
    );
    await expect(
      new EDx().fit(new LabelledCollection(data.instances, data.labels, [0, 1, 7])),
    ).rejects.toThrow("class 7");
  });

  test.each(["manhattan", "euclidean"] as const)(
    "EDx (%s) reads tables with text, in any unit",
    async (distance) => {
      const shares = async (unit: number) => {
        const table = Table.fromRecords(
          data.instances.map(([a, b]) => ({ size: unit * a + 1e6, kind: b > 1 ? "x" : "y" })),
        );
        return (await new EDx({ distance }).fit(new LabelledCollection(table, data.labels))).quantify(
          table.take([...data.labels.keys(), ...Array(30).keys()]),
        );
      };
      for (const unit of [1, 1000]) expectNear(await shares(unit), [2 / 3, 1 / 3], 1e-6);
    },
  );
});

describe("correcting rows", () => {
  const held = new LabelledCollection(validation.probabilities, validation.labels);

  test("PACC moves each row by the ratio of the shares", async () => {
    const quantifier = await new PACC(echo([0, 1, 2]), { fitClassifier: false }).fit(held);
    const shares = await quantifier.quantify(batch);
    expectNear(importanceWeights(shares, quantifier.trainPrevalence), [1.622222, 0.6, 0.666667], 1e-6);
    const corrected = await quantifier.predictProba(batch);
    expectNear(corrected.row(0), [0.797814, 0.147541, 0.054645], 1e-6);
    expectNear(correctProbabilities(batch, shares, held.prevalence).data, corrected.data);
  });

  test("a method that counts labels still corrects probabilities, if the classifier has any", async () => {
    const quantifier = await new ACC(echo([0, 1, 2]), { fitClassifier: false }).fit(held);
    expectNear(
      (await quantifier.predictProba(batch)).data,
      correctProbabilities(batch, await quantifier.quantify(batch), held.prevalence).data,
    );
    const bare = await new ACC(new LinearSVC()).fit(blobs([20, 20]));
    await expect(bare.predictProba([[0, 0]])).rejects.toThrow("no probabilities to correct");
  });

  test("an impossible row gets the shares, and a class that training lacked no weight", () => {
    expect(correctProbabilities([[1, 0, 0]], [0, 0.75, 0.25], [0.5, 0.25, 0.25]).toArray()).toEqual([
      [0, 0.75, 0.25],
    ]);
    expect([...importanceWeights([0.5, 0.5], [1, 0])]).toEqual([0.5, 0]);
    expect(() => importanceWeights([0.5, 0.5], [0.2, 0.3, 0.5])).toThrow("one for each class");
    expect(() => correctProbabilities(batch, [0.5, 0.5], [0.5, 0.5])).toThrow(
      expect.objectContaining({ code: "SHAPE_MISMATCH" }),
    );
    expect(() => importanceWeights([0.5, 0.9], [0.5, 0.5])).toThrow("shares");
  });
});

test("the interval score is the width plus 2 / alpha times the miss", () => {
  expect(intervalScore([0.45], { low: [0.2], high: [0.4] })).toBeCloseTo(2.2, 12);
  expect(intervalScore([0.3, 0.7], { low: [0.2, 0.8], high: [0.4, 0.9] }, { level: 0.9 })).toBeCloseTo(
    (0.2 + 2.1) / 2,
    12,
  );
  expect(() => intervalScore([0.5], { low: [0.6], high: [0.4] })).toThrow("above high");
});

test("PPP samples at the given shares, and DirichletProtocol needs its alpha", () => {
  const [two, three] = [blobs([20, 20]), blobs([20, 20, 20])];
  const sharesOf = (protocol) => [...protocol].map(({ prevalence }) => [...prevalence]);
  const given = new PPP(two, { prevalences: [0.25, [1, 0]], repeats: 2, sampleSize: 8 });
  expect([given.total, sharesOf(given)]).toEqual([
    4,
    [
      [0.75, 0.25],
      [0.75, 0.25],
      [1, 0],
      [1, 0],
    ],
  ]);
  expect(() => new PPP(three, { prevalences: [[0.2, 0.3, 0.5], 0.5], sampleSize: 8 })).toThrow(
    "prevalences[1]",
  );
  expect(() => new PPP(two, { sampleSize: 8 } as never)).toThrow("prevalences must be");
  expect(() => new DirichletProtocol(three, { sampleSize: 8 } as never)).toThrow("alpha must be");
  expect(() => new DirichletProtocol(three, { alpha: [1, 1], sampleSize: 8 })).toThrow("3 classes");
  const corners = sharesOf(new DirichletProtocol(three, { alpha: 1e-9, sampleSize: 8 }));
  expect([corners.length, corners.every((shares) => shares.includes(1))]).toEqual([100, true]);
});

test.each(
  Object.entries({
    ClassifyAndCount: "CC",
    AdjustedClassifyAndCount: "ACC",
    ProbabilisticClassifyAndCount: "PCC",
    ProbabilisticAdjustedClassifyAndCount: "PACC",
    HellingerDistanceY: "HDy",
    DistributionMatchingY: "DMy",
    DistributionMatchingX: "DMx",
    EnergyDistanceY: "EDy",
    EnergyDistanceX: "EDx",
    MedianSweep: "MS",
    MedianSweep2: "MS2",
    MaximumLikelihoodPrevalenceEstimation: "MLPE",
    ExplicitLossMinimisation: "ELM",
  }),
)("%s names %s", (alias, kind) => {
  expect(getQuantifier(alias, new LinearSVC()).kind).toBe(kind);
});

/** The shared checks speak of rows and labels. A row's probabilities are the shares of a batch that repeats it. */
class ByRow {
  constructor(readonly quantifier: KnownQuantifier) {}
  get options() {
    return this.quantifier.options;
  }
  get classes() {
    return this.quantifier.classes;
  }
  with = (options: object) => new ByRow(this.quantifier.with(options));
  save = () => this.quantifier.save();
  async fit(X: number[][] | Matrix, y: Label[], run?: RunOptions) {
    await this.quantifier.fit(new LabelledCollection(X, y), run);
    return this;
  }
  async predict(X: number[][] | Matrix, run?: RunOptions) {
    const labels = [];
    for (const row of Array.isArray(X) ? X : X.toArray()) {
      const shares = await this.quantifier.quantify([row, row, row], run);
      labels.push(this.classes[shares.indexOf(Math.max(...shares))]);
    }
    return labels;
  }
}

describe.each([
  ["EDy", {}],
  ["EDx", {}],
  ["EDx", { distance: "euclidean" }],
  ["KDEyML", { kernel: "aitchison" }],
  ["BayesianCC", { numWarmup: 5, numSamples: 10 }],
  ["PQ", { numWarmup: 5, numSamples: 10 }],
])("%s %j", (name, options) => {
  const subject = {
    task: "classification",
    binary: name === "PQ",
    create: () => new ByRow(getQuantifier(name, undefined, options)),
    load: (bytes: Uint8Array) => new ByRow(loadQuantifier(bytes)),
  } as const;
  for (const check of estimatorChecks(subject)) test(check.name, check.run);
});
