import { RFM } from "@tabwise/rfm";
import { expect, test } from "vitest";
import { AutoXRFMRegressor, XRFMClassifier, XRFMRegressor } from "../src/index.js";
import { labelled } from "./helpers.js";

const { X, y } = labelled(90);
const ignored = ({ warnings }) =>
  warnings.filter(({ code }) => code === "OPTION_IGNORED").map(({ message }) => message.split(" ")[0]);
const gaussian = {
  name: "gaussian",
  evaluate: (x, z) => Math.exp(-x.reduce((sum, value, j) => sum + (value - z[j]) ** 2, 0)),
};
const TREE = { maxLeafSize: 40 };

// An option, the others that leave it with nothing to do, and those under which it acts.
test.each([
  [{ normP: 1.5 }, {}, { kernel: "lpq", normP: 2 }],
  [{ constMix: 0.5 }, {}, { kernel: "l1_power" }],
  [{ power: 3 }, { kernel: "l1" }, { kernel: "l1_power" }],
  [{ bandwidth: 2 }, { kernel: gaussian }, {}],
  [{ solverTolerance: 0.5 }, { solver: "cholesky" }, { solver: "cg" }],
  [{ prefitEigenpro: false }, {}, { solver: "eigenpro" }],
  [{ lr: 0.5 }, {}, { solver: "log_reg" }],
  [{ logMaxIters: 1 }, {}, { solver: "log_reg" }],
  [{ tempTuningSpace: [3.3] }, { ...TREE, splitTemperature: 1 }, TREE],
  [{ maxLeafCountInEnsemble: 1 }, { ...TREE, useTemperatureTuning: false }, { ...TREE, splitTemperature: 1 }],
  [{ defaultRfmParams: { bandwidth: 0.5 } }, { ...TREE, splitMethod: "pca" }, TREE],
])("%j is warned about exactly where it changes nothing", async (option, idle, active) => {
  const fitted = (options) => new XRFMClassifier({ iters: 0, ...options }).fit(X, y);
  for (const [others, isIgnored] of [
    [idle, true],
    [active, false],
  ]) {
    const [plain, changed] = [await fitted(others), await fitted({ ...others, ...option })];
    const [before, after] = [await plain.predictProba(X), await changed.predictProba(X)];
    expect(before.data.every((value, i) => value === after.data[i])).toBe(isIgnored);
    expect([ignored(plain), ignored(changed)]).toEqual([[], isIgnored ? Object.keys(option) : []]);
  }
});

test("every estimator warns, also of the split model's options", async () => {
  const options = { iters: 0, classificationMode: "prevalence", defaultRfmParams: { normP: 1.5 } };
  expect(ignored(await new XRFMRegressor(options).fit(X, y))).toEqual([
    "classificationMode",
    "defaultRfmParams.normP",
  ]);
  expect(ignored(await new RFM({ iters: 0, earlyStop: false, earlyStopMultiplier: 2 }).fit(X, y))).toEqual([
    "earlyStopMultiplier",
  ]);
  expect(ignored(await new AutoXRFMRegressor({ topK: 2, nHyperoptSteps: 1 }).fit(X, y))).toEqual(["topK"]);
});

test("with many held-out rows, calibration: true is the usual calibrator in full", async () => {
  const validation = labelled(1000, X[0].length, 1);
  const [usual, named] = await Promise.all(
    [true, "logistic-mix"].map((calibration) =>
      new XRFMClassifier({ iters: 0, calibration }).fit(X, y, { validation }),
    ),
  );
  expect(await usual.predictProba(X)).toEqual(await named.predictProba(X));
});

test("calibration: true picks the usual calibrator, and false none", async () => {
  const probabilities = async (calibration) => {
    const model = await new XRFMClassifier({ iters: 0, calibration }).fit(X, y);
    return XRFMClassifier.load(model.save()).predictProba(X);
  };
  const [usual, named, raw] = [
    await probabilities(true),
    await probabilities("logistic-mix"),
    await probabilities(false),
  ];
  // On so few rows it is trusted only in part.
  expect(usual).not.toEqual(named);
  expect(usual).not.toEqual(raw);
  expect(await probabilities(false)).toEqual(await probabilities(undefined));
});
