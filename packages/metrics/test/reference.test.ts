import { readFileSync } from "node:fs";
import { Metrics } from "@tabwise/metrics";
import { describe, expect, test } from "vitest";
import { small, value } from "./helpers.js";

const reference = JSON.parse(readFileSync(new URL("fixtures/reference.json", import.meta.url), "utf8"));

/** Where probmetrics is wrong on these inputs. reference-faults.test.ts and weights.test.ts have the right values. */
const FAULTY = {
  binary: /binary-as-1d|^smece$/,
  "binary with ties": /binary-as-1d|^smece$/,
  multiclass: /^kuiper$/,
  "multiclass with ties": /^(1-)?auroc-ovr$|^smece$|^kuiper$/,
};

function expectValues(input, expected) {
  const found = Metrics.fromNames(Object.keys(expected)).compute(input);
  expect(found).toEqual(
    Object.fromEntries(Object.entries(expected).map(([name, x]) => [name, expect.closeTo(x, 5.7)])),
  );
}

describe("agrees with probmetrics", () => {
  test.each(Object.entries(reference.cases))("on the %s case", (name, { input, expected }) => {
    expectValues(
      input,
      Object.fromEntries(Object.entries(expected).filter(([metric]) => !FAULTY[name]?.test(metric))),
    );
  });

  test("on soft labels, with and without weights", () => {
    const { input, weights, plain, weighted } = reference.soft;
    expectValues(input, plain);
    expectValues({ ...input, weights }, weighted);
  });

  test("on the names that it lists, but for boosted trees and bare Lp losses", () => {
    const wanted = reference.names.filter((name) => !/Catboost|^proper|^topclass/.test(name));
    expect(Metrics.availableNames({ task: "classification" })).toEqual(expect.arrayContaining(wanted));
  });
});

test.each(reference.regression)("regression agrees with scikit-learn, case %#", ({ input, expected }) => {
  expectValues(input, expected);
});

test.each([
  ["logloss", 0.612579],
  ["brier", 0.359375],
  ["accuracy", 0.75],
  ["auroc-ovr", 0.911111],
  ["auroc-ovo-sklearn", 0.925926],
  ["ece-15", 0.3875],
  ["rmsce-15", 0.430116],
  ["mce-15", 0.65],
  ["smece", 0.108222],
  ["refinement_logloss_ts-mix_all", 0.589273],
  ["calib-err_logloss_ts-mix_all", 0.023306],
  ["refinement_brier_ts-mix_all", 0.359072],
  ["calib-err_brier_ts-mix_all", 0.000303],
])("%s of eight rows is %d", (name, expected) => {
  expect(value(name, small)).toBeCloseTo(expected, 6);
});
