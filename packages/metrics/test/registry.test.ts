import { TemperatureScaling } from "@tabwise/calibration";
import { Matrix } from "@tabwise/core";
import { brier, calibrationError, logLoss, Metric, Metrics, refinement } from "@tabwise/metrics";
import { afterEach, expect, test, vi } from "vitest";
import { failsWith, small, value } from "./helpers.js";

const missed = {
  name: "my_miss",
  displayName: "Probability missed",
  shouldMaximize: false,
  task: "classification",
  compute: ({ labels, probabilities }) =>
    labels.reduce((sum, label, row) => sum + 1 - probabilities.get(row, label), 0) / labels.length,
};
const custom = [missed];

afterEach(() => vi.restoreAllMocks());

test("every available name resolves to a metric of that name and task", () => {
  expect(Metrics.availableNames({ task: "regression" })).toEqual([
    "mse",
    "rmse",
    "nrmse",
    "mae",
    "nmae",
    "r2",
    "pinball-0.5",
  ]);
  for (const name of Metrics.availableNames({ task: "classification" })) {
    expect(Metric.fromName(name)).toMatchObject({ name, task: "classification" });
  }
});

test("only these are better when higher", () => {
  expect(
    Metrics.availableNames()
      .filter((name) => Metric.fromName(name).shouldMaximize)
      .sort(),
  ).toEqual([
    ...["accuracy", "auc", "auroc-ovo", "auroc-ovo-sklearn", "auroc-ovr", "auroc-ovr-sklearn"],
    ...["average-precision", "f1", "mpn_accuracy", "precision", "r2", "recall"],
  ]);
});

test("names with the same calibrator and splitter share one fit for each split", () => {
  const fitting = vi.spyOn(TemperatureScaling.prototype, "fit");
  const names = [
    "refinement_logloss",
    "calib-err_logloss",
    "calib-err_brier",
    "calib-err_topclass-proper-L1",
  ];
  Metrics.fromNames(names.flatMap((name) => [`${name}_ts-mix_all`, `${name}_ts-mix_cv-3`])).compute(small);
  expect(fitting).toHaveBeenCalledTimes(1 + 3);
});

test("a decomposition built from objects equals the named one", () => {
  const calibrator = new TemperatureScaling();
  expect(refinement(brier, { calibrator }).compute(small)).toBe(
    value("refinement_brier_temp-scaling_all", small),
  );
  const seeded = calibrationError(logLoss, { folds: 2, seed: 7 });
  expect(seeded.compute(small)).toBe(value(seeded.name, small));
  expect(seeded.compute(small)).not.toBe(value("calib-err_logloss_ts-mix_cv-2", small));
});

test("a seed without folds is refused", () => {
  expect(() => refinement(brier, { seed: 1 })).toThrow(failsWith("INVALID_OPTION", /needs folds/));
});

test("a metric of one's own gets plain data, whatever form the caller used", () => {
  const input = { labels: ["b", "a"], classes: ["a", "b"], logits: [Math.log(3), 0] };
  expect(Metric.fromName("my_miss", { custom }).compute(input)).toBeCloseTo(0.375, 12);
  expect(Metrics.fromNames([missed, "accuracy"]).compute(input)).toEqual({
    my_miss: expect.closeTo(0.375, 12),
    accuracy: 1,
  });
  expect(Metrics.availableNames({ task: "classification", custom })).toContain("my_miss");
  const compute = vi.fn(() => 0);
  Metric.fromName({ ...missed, task: "regression", compute }).compute({ targets: [1], predictions: [2] });
  expect(compute).toHaveBeenCalledWith({ targets: Matrix.from([[1]]), predictions: Matrix.from([[2]]) });
});

test("a metric of one's own can be the loss in a name", () => {
  const probabilities = new TemperatureScaling().fit(small).predictProba(small);
  expect(Metric.fromName("refinement_my_miss_temp-scaling_all", { custom }).compute(small)).toBe(
    missed.compute({ labels: small.labels, probabilities }),
  );
});

test("a metric of one's own cannot return NaN, or lack a part", () => {
  const nan = Metric.fromName({ ...missed, compute: () => Number.NaN });
  expect(() => nan.compute(small)).toThrow(failsWith("UNDEFINED_METRIC", /my_miss/));
  expect(() => Metric.fromName({ ...missed, task: "ranking" })).toThrow(failsWith("INVALID_OPTION", /task/));
});

test.each([
  [["log_loss"], "UNKNOWN_NAME", /Did you mean "logloss"/],
  [["toString"], "UNKNOWN_NAME", /Unknown metric/],
  [["ece-0"], "INVALID_OPTION", /number of bins/],
  [["logloss-clip2"], "INVALID_OPTION", /threshold/],
  [["calib-err_proper-L0.5_ts-mix_all"], "INVALID_OPTION", /at least 1/],
  [["refinement_briar_ts-mix_all"], "UNKNOWN_NAME", /Did you mean "brier"/],
  [["refinement_brier_isotonc_all"], "UNKNOWN_NAME", /Did you mean "isotonic"/],
  [["refinement_brier_ts-mix_cv"], "UNKNOWN_NAME", /splitter "cv"/],
  [["refinement_brier_ts-mix_cv-1"], "INVALID_OPTION", /folds/],
  [["refinement_mse_ts-mix_all"], "INVALID_OPTION", /classification metric/],
  [["calib-err_brier_WS_CatboostClassifier_all"], "UNKNOWN_NAME", /decomposeWithClassifier/],
  [["brier", "auc", "brier"], "INVALID_OPTION", /"brier" is named twice/],
  [["brier", "mse"], "INVALID_OPTION", /apart/],
  ["brier", "INVALID_OPTION", /a list/],
])("refuses the names %j", (names, code, message) => {
  expect(() => Metrics.fromNames(names)).toThrow(failsWith(code, message));
});
