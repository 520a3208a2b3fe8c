import { readFileSync } from "node:fs";
import { Matrix } from "@tabwise/core";
import { brier, decomposeWithClassifier, Metric, Metrics, reliabilityCurve } from "@tabwise/metrics";
import { describe, expect, test } from "vitest";
import { cases } from "../../calibration/test/helpers.js";
import { failsWith, small, twoGroups, value } from "./helpers.js";

const readJson = (name) => JSON.parse(readFileSync(new URL(`fixtures/${name}`, import.meta.url), "utf8"));
const { classification, regression } = readJson("scikit-learn.json");

function expectValues(input, expected, digits = 12) {
  const found = Metrics.fromNames(Object.keys(expected)).compute(input);
  for (const name of Object.keys(expected)) expect(found[name], name).toBeCloseTo(expected[name], digits);
}

describe.each(classification)("$case", ({ case: name, weights, plain, weighted }) => {
  const input = cases[name].fit;
  const form = input.logits ? "logits" : "probabilities";
  const names = Metrics.availableNames({ task: "classification" });
  const repeat = (counts) => {
    const [labels, scores] = [input.labels, input[form]].map((all) =>
      all.flatMap((item, row) => new Array(counts[row]).fill(item)),
    );
    return { labels, [form]: scores };
  };

  test("the values are scikit-learn's, without and with sample_weight", () => {
    expectValues(input, plain);
    expectValues({ ...input, weights }, weighted);
  });

  test("every metric drops the rows of weight 0", () => {
    const mask = weights.map((weight) => Number(weight > 0));
    expectValues({ ...input, weights: mask }, Metrics.fromNames(names).compute(repeat(mask)));
  });

  test("no metric depends on the weights' unit", () => {
    const expected = Metrics.fromNames(names).compute({ ...input, weights });
    for (const unit of [2 ** -700, 2 ** 700])
      expectValues({ ...input, weights: weights.map((w) => w * unit) }, expected);
  });

  test("a whole weight is that many copies of the row", () => {
    const counts = weights.map((_, row) => row % 4);
    // Folds would part the copies, and the mixture counts rows.
    const unsmoothed = [...names.filter((each) => !each.includes("-mix")), "calib-err_brier_isotonic_all"];
    expectValues({ ...input, weights: counts }, Metrics.fromNames(unsmoothed).compute(repeat(counts)), 6);
  });
});

test.each(regression)("the pinball loss is scikit-learn's", ({ input, values }) =>
  expectValues(input, values),
);

test("the calibration errors without bins are probmetrics'", () => {
  expectValues(cases.binary.fit, readJson("cumulative.json"), 6);
  const input = { labels: [0, 0, 0, 0, 1, 1, 1, 1], probabilities: [0.1, 0.2, 0.4, 0.6, 0.3, 0.7, 0.8, 0.9] };
  expectValues(input, { "kolmogorov-smirnov": 0.075, kuiper: 0.125 });
});

test("tied rows enter those errors together, and many classes count by the likeliest", () => {
  expectValues({ labels: [1, 1, 0, 0], probabilities: [0.5, 0.5, 0.5, 0.5] }, { kuiper: 0 });
  // In order, the sums are .55, 1.05, .5, -.15, .15, .4, .6 and .7.
  expectValues(small, { "kolmogorov-smirnov": 1.05 / 8, kuiper: 1.2 / 8 });
});

test("a class that is never predicted has precision 0, and one that never occurs no average precision", () => {
  expect(value("precision", { labels: [0, 1], probabilities: [0.1, 0.2] })).toBe(0);
  expect(() => value("average-precision", { labels: [0, 0], probabilities: [0.1, 0.2] })).toThrow(
    failsWith("UNDEFINED_METRIC", /second class/),
  );
});

test("a tuning metric's name says where it belongs", () => {
  expect(() => Metric.fromName("top_agop_vector_auc")).toThrow(failsWith("UNKNOWN_NAME", /tuningMetric/));
});

test("the reliability curve weighs its rows", () => {
  const weights = twoGroups.labels.map((label) => 1 + 2 * label);
  const [low, high] = reliabilityCurve({ ...twoGroups, weights });
  expect([low.count, high.count]).toEqual([10, 10]);
  expect(low.frequency).toBeCloseTo(3 / 12, 12);
  expect(high.weight).toBeCloseTo(24 / 36, 12);
});

describe("cross-validated parts obey the splitter", () => {
  // Each group of four rows has a score of its own, and a label that has nothing to do with its size.
  const groups = Array.from({ length: 200 }, (_, row) => row >> 2);
  const input = {
    labels: groups.map((group) => group % 2),
    probabilities: groups.map((group) => (group + 0.5) / 50),
  };

  test("so a calibrator gains nothing by remembering groups", () => {
    const parts = ["calib-err_brier_histogram_cv-5", "refinement_brier_histogram_cv-5"];
    const [plain, grouped] = [input, { ...input, groups }].map((each) =>
      Metrics.fromNames(parts).compute(each),
    );
    expect(plain[parts[1]]).toBeLessThan(0.53);
    expect(grouped[parts[1]]).toBeGreaterThan(0.6);
    expect(grouped[parts[0]] + grouped[parts[1]]).toBeCloseTo(brier.compute(input), 12);
  });

  test("and in time they score only the rows that were held out", async () => {
    const even = {
      classes: [0, 1],
      with: () => even,
      fit: async () => {},
      predictProba: async (X) => Matrix.from(new Array(X.rows).fill([0.5, 0.5])),
    };
    const { refinement, calibrationError } = await decomposeWithClassifier(brier, even, {
      ...input,
      time: groups,
    });
    const newer = { labels: input.labels.slice(100), probabilities: input.probabilities.slice(100) };
    expect(refinement).toBeCloseTo(0.5, 12);
    expect(refinement + calibrationError).toBeCloseTo(brier.compute(newer), 12);
  });
});
