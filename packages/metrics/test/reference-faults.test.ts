// Cases in which probmetrics 1.2.0 fails or is wrong. Those about calibrators are in that package.
import { Metric, Metrics } from "@tabwise/metrics";
import { expect, test } from "vitest";
import { failsWith, small, twoGroups, value } from "./helpers.js";

test("AUROC and its complement come together, in either order", () => {
  for (const names of [
    ["auroc-ovr", "1-auroc-ovr"],
    ["1-auroc-ovr", "auroc-ovr"],
  ]) {
    expect(Metrics.fromNames(names).compute(small)).toEqual({
      "auroc-ovr": expect.closeTo(41 / 45, 12),
      "1-auroc-ovr": expect.closeTo(4 / 45, 12),
    });
  }
});

test("the one-column Brier score is a mean", () => {
  expect(value("brier-binary-as-1d", { labels: [1, 0], probabilities: [0.8, 0.4] })).toBeCloseTo(0.1, 12);
});

test.each(["L1", "L2", "Linf"])("the one-column %s error is the mean distance to the truth", (norm) => {
  for (const prefix of ["", "topclass-"]) {
    const name = `calib-err_${prefix}proper-${norm}-binary-as-1d_isotonic_all`;
    expect(value(name, twoGroups)).toBeCloseTo((0.2 + 0.3) / 2, 12);
  }
});

test("a top-class loss works alone, and a bare Lp loss points to calib-err", () => {
  const misses = [0.3, 0.2, 0.5, 0.55, 0.1, 0.25, 0.55, 0.65];
  expect(value("topclass-brier", small)).toBeCloseTo(
    misses.reduce((sum, miss) => sum + 2 * miss ** 2, 0) / 8,
    12,
  );
  for (const name of ["proper-L2", "proper-Linf-binary-as-1d", "topclass-over-proper-L1-binary-as-1d"]) {
    expect(() => Metric.fromName(name)).toThrow(failsWith("INVALID_OPTION", `calib-err_${name}_`));
  }
});

test.each(["ece-15", "rmsce-15", "mce-15"])("%s keeps the columns of absent classes", (name) => {
  expect(
    value(name, {
      labels: [0, 1],
      probabilities: [
        [0.05, 0, 0.95],
        [0, 0.05, 0.95],
      ],
    }),
  ).toBeCloseTo(0.95, 6);
});

test("with one class present, ECE has a value and every AUROC is undefined in the same way", () => {
  const input = { labels: [1, 1], probabilities: [0.6, 0.8] };
  expect(value("ece-15", input)).toBeCloseTo(0.3, 12);
  for (const name of ["auc", "auroc-ovr", "auroc-ovr-sklearn", "auroc-ovo-sklearn", "1-auroc-ovr"]) {
    expect(() => value(name, input)).toThrow(failsWith("UNDEFINED_METRIC", /one class/));
  }
});

test.each(["auroc-ovr", "auroc-ovr-sklearn"])("%s tells tiny scores apart", (name) => {
  expect(value(name, { labels: [0, 1], probabilities: [1e-10, 1e-9] })).toBe(1);
  expect(value(name, { labels: [0, 1], logits: [50, 60] })).toBe(1);
});

test("the two parts add up to the log loss of extreme logits", () => {
  const input = { labels: [0, 1, 1, 0], logits: [200, 1, 2, -1] };
  expect(value("logloss", input)).toBeCloseTo(50.188, 3);
  const sum = value("refinement_logloss_ts-mix_all", input) + value("calib-err_logloss_ts-mix_all", input);
  expect(sum).toBeCloseTo(value("logloss", input), 12);
});

test("weights and values for each row are honoured or refused, never ignored", () => {
  for (const name of ["refinement_logloss_ts-mix_all", "auc", "ece-15", "smece", "f1", "mpn_brier"]) {
    expect(value(name, { ...small, weights: [1, 2, 3, 4, 5, 6, 7, 8] })).not.toBe(value(name, small));
    expect(Metric.fromName(name).computeRows).toBeUndefined();
  }
  const clipped = Metric.fromName("logloss-clip1e-06");
  const input = { labels: [1, 1], probabilities: [0, 0.5] };
  const costs = [Math.log(1e6 + 1), Math.LN2];
  expect([...clipped.computeRows(input)]).toEqual(costs.map((cost) => expect.closeTo(cost, 12)));
  expect(clipped.compute({ ...input, weights: [1, 3] })).toBeCloseTo((costs[0] + 3 * costs[1]) / 4, 12);
});

test("any fold count, threshold and calibrator can be named", () => {
  expect(value("logloss-clip0.001", { labels: [1], probabilities: [0] })).toBeCloseTo(Math.log(1001), 12);
  const parts = ["refinement", "calib-err"].map((part) =>
    value(`${part}_logloss-clip0.001_ivap-ovo-mix_cv-3`, small),
  );
  expect(parts[0] + parts[1]).toBeCloseTo(value("logloss", small), 12);
});

test("binary predictions may be a vector, one column or two", () => {
  const metrics = Metrics.fromNames(["logloss", "brier", "auc", "ece-15", "smece"]);
  const { labels, probabilities } = twoGroups;
  const full = metrics.compute({ labels, probabilities: probabilities.map((p) => [1 - p, p]) });
  expect(metrics.compute(twoGroups)).toEqual(full);
  expect(metrics.compute({ labels, probabilities: probabilities.map((p) => [p]) })).toEqual(full);
  expect(value("logloss", { labels: [1], logits: [[Math.log(3)]] })).toBeCloseTo(-Math.log(0.75), 12);
});

test("rows that are no probabilities, NaN and labels out of range are refused, naming the row", () => {
  const withRow = (row) => ({ labels: [0, 0], probabilities: [[0.5, 0.5], row] });
  expect(() => value("logloss", withRow([2, 2]))).toThrow(failsWith("INVALID_INPUT", /2 at row 1/));
  expect(() => value("brier", withRow([0.2, 0.2]))).toThrow(failsWith("INVALID_INPUT", /0.4 at row 1/));
  expect(() => value("accuracy", withRow([Number.NaN, 0]))).toThrow(failsWith("NON_FINITE", /row 1/));
  expect(() => value("accuracy", { ...small, labels: small.labels.with(5, 3) })).toThrow(
    failsWith("INVALID_INPUT", /3 at row 5/),
  );
});

test.each([0, 0.998, 1])("smooth ECE keeps the whole mass at a confidence of %d", (confidence) => {
  const input = {
    labels: Array.from({ length: 200 }, (_, row) => row % 2),
    probabilities: new Array(200).fill(confidence),
  };
  expect(value("smece", input)).toBeCloseTo(Math.abs(confidence - 0.5), 5);
});

test("binary ECE is about the second class, and the mpn_ baseline is the mean prediction", () => {
  // About the likeliest class, both rows would share a bin and give 0.3.
  expect(value("ece-10", { labels: [1, 1], probabilities: [0.2, 0.8] })).toBeCloseTo(0.5, 12);
  const input = { labels: [0, 1], probabilities: [0.7, 0.9] };
  expect(value("mpn_brier", input)).toBeCloseTo((0.49 + 0.01) / (0.64 + 0.04), 12);
});

test("two names fused by a missing comma are unknown, and over- means too sure", () => {
  expect(() => Metric.fromName("smecerefinement_logloss_ts-mix_all")).toThrow(
    failsWith("UNKNOWN_NAME", /smecere/),
  );
  expect(value("calib-err_over-proper-L1-binary-as-1d_isotonic_all", twoGroups)).toBeCloseTo(0.2 / 2, 12);
  expect(value("calib-err_under-proper-L1-binary-as-1d_isotonic_all", twoGroups)).toBeCloseTo(0.3 / 2, 12);
});
