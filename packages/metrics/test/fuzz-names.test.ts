import { Metric } from "@tabwise/metrics";
import { expect, test } from "vitest";
import { calibratorName, garbled, twoClasses } from "../../calibration/test/names.js";
import { fuzz, fuzzTest, pick, unlessRefused } from "../../core/test/fuzzing.js";
import { failsWith, value } from "./helpers.js";

const PLAIN = [
  ...["logloss", "brier", "brier-binary-as-1d", "accuracy", "class-error", "f1", "auc", "1-auroc-ovr"],
  ...["auroc-ovo", "smece", "mse", "rmse", "nmae", "r2"],
];
const NUMBERS = [
  ...["0", "1", "2", "3", "15", "007", "1.5", "0.5", ".", "1.2.3", "1e-6", "1e-320", "1e-999", "1e400", "-1"],
  ...["inf", "NaN", "4294967295", "4294967296", "9007199254740991", "9007199254740993", "9".repeat(400)],
];
const INPUTS = { classification: twoClasses, regression: { targets: [1, 2, 4], predictions: [1.5, 2, 3] } };

/** A name by the grammar, with numbers that need not be legal. */
function metricName(rng) {
  const number = () => pick(rng, NUMBERS);
  const splitter = () => pick(rng, ["all", "all", "cv-2", `cv-${number()}`, `cv-2-seed${number()}`]);
  const prefixed = () => pick(rng, ["topclass-", "over-", "under-", "mpn_"]) + metricName(rng);
  return pick(rng, [
    () => pick(rng, PLAIN),
    () => pick(rng, PLAIN),
    () => `${pick(rng, ["ece-", "rmsce-", "mce-", "logloss-clip"])}${number()}`,
    () => `proper-L${number()}${pick(rng, ["", "-binary-as-1d"])}`,
    prefixed,
    prefixed,
    () => `${pick(rng, ["refinement", "calib-err"])}_${metricName(rng)}_${calibratorName(rng)}_${splitter()}`,
  ])();
}

test("a metric's name is refused, or it computes", fuzzTest, async () => {
  const accepted = new Set();
  await fuzz(160, async (rng, run) => {
    const name = run % 2 ? garbled(metricName(rng), rng) : metricName(rng);
    const metric = await unlessRefused(() => Metric.fromName(name));
    if (!metric || accepted.has(name)) return;
    accepted.add(name);
    expect(metric.name).toBe(name);
    try {
      expect(metric.compute(INPUTS[metric.task]), name).toSatisfy(Number.isFinite);
    } catch (error) {
      // Only the rows can show these: too many folds, or an AUROC of "was it right?" where all or none were.
      expect(error, name).toEqual(failsWith(expect.any(String), /one for each fold|AUROC is undefined/));
    }
  });
  expect(accepted.size).toBeGreaterThan(0);
});

test.each([
  ["nested too deeply", `${"mpn_".repeat(7)}brier`],
  ["nested without end", `${"over-".repeat(1e5)}brier`],
  ["too long", `ece-${"0".repeat(500)}1`],
])("a name that is %s is refused", (_, name) => {
  expect(() => Metric.fromName(name)).toThrow(failsWith("LIMIT_EXCEEDED", /at most 500 characters, and 6/));
});

test("six prefixes are allowed", () => {
  expect(value(`${"over-".repeat(6)}brier`, twoClasses)).toBeCloseTo(value("brier", twoClasses), 12);
});
