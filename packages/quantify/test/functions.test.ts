import { Matrix } from "@tabwise/core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as quantify from "../src/index.js";
import { Bins } from "../src/numeric/histogram.js";
import { expectNear, expectPrevalence, fixture, range, total } from "./helpers.js";

const { error, normalizePrevalence } = quantify;
const quapy = JSON.parse(String(fixture("quapy-functions.json")));
const [truth, estimate] = [
  [0.5, 0.3, 0.2],
  [0.1, 0.3, 0.6],
];

describe("errors", () => {
  test.each([
    ["ae", "mae", 0.266666666667],
    ["se", "mse", 0.106666666667],
    ["rae", "mrae", 0.914432906705],
    ["kld", "mkld", 0.562854425401],
    ["nkld", "mnkld", 0.274225483297],
    ["nae", "mnae", 0.5],
    ["nrae", "mnrae", 0.4609641292],
    ["absolute_error", "mean_absolute_error", 0.266666666667],
    ["relative_absolute_error", "mean_relative_absolute_error", 0.914432906705],
  ] as const)("%s and %s", (single, averaged, expected) => {
    expect(error.fromName(single)(truth, estimate, { eps: 0.005 })).toBeCloseTo(expected, 11);
    expect(error.fromName(averaged)([truth, truth], [estimate, truth], { sampleSize: 100 })).toBeCloseTo(
      expected / 2,
      11,
    );
  });

  test.each(Object.keys(quapy.errors))("%s agrees with QuaPy on matrices", (name) => {
    const found = error.fromName(name as "ae")(Matrix.from(quapy.truth), quapy.estimates, { eps: 0.01 });
    expectNear(typeof found === "number" ? [found] : found, [quapy.errors[name]].flat());
  });

  test("ordinal, signed and label errors", () => {
    expectNear([error.fromName("md")(truth, estimate), error.fromName("nmd")(truth, estimate)], [0.8, 0.4]);
    expect(error.fromName("bias_binary")([0.5, 0.5], [0.75, 0.25])).toBe(-0.25);
    expect(
      error.fromName("mean_bias_binary")(
        [
          [1, 0],
          [0, 1],
        ],
        [
          [0.5, 0.5],
          [0, 1],
        ],
      ),
    ).toBe(0.25);
    const found = (["acc_error", "f1_error"] as const).map((name) =>
      error.fromName(name)(quapy.labels, quapy.predictions),
    );
    expectNear(found, [quapy.labelErrors.acce, quapy.labelErrors.f1e]);
  });

  test("say what is wrong", () => {
    expect(() => error.mse([truth, truth], estimate)).toThrow("2 × 3 and 1 × 3");
    expect(() => error.rae(truth, estimate)).toThrow("sampleSize");
    expect(() => error.ae(truth, [0.5, Number.NaN, 0.5])).toThrow("NaN at row 0, column 1");
    expect(() => error.kld(truth, [-0.5, 1, 0.5], { eps: 0.1 })).toThrow("negative");
    expect(() => error.nae([50, 50], [0.5, 0.5])).toThrow("Normalise it");
    expect(() => error.biasBinary(truth, estimate)).toThrow("two classes");
    expect(() => error.fromName("mrea" as "mrae")).toThrow("Did you mean");
    expect(() => error.fromName("toString" as "mrae")).toThrow("Unknown error");
  });
});

describe("helpers", () => {
  test.each(Object.keys(quapy.normalised))("%s agrees with QuaPy, and works row by row", (name) => {
    const method = name as quantify.Normalization;
    expectNear(normalizePrevalence(quapy.raw as number[], method), quapy.normalised[name]);
    expectNear(
      normalizePrevalence([[1, 2, 3, 4], quapy.raw as number[]], method).row(1),
      quapy.normalised[name],
    );
  });

  test("the projection on the simplex is nearer than any other prevalence", () => {
    const vectors = fc.array(fc.double({ min: -3, max: 3, noNaN: true }), { minLength: 2, maxLength: 6 });
    const holds = fc.property(vectors, (values) => {
      const projected = normalizePrevalence(values, "mapsimplex");
      expectPrevalence(projected, values.length);
      // No corner lies in a direction that leads closer.
      const gaps = values.map((value, k) => value - projected[k]);
      expect(Math.max(...gaps)).toBeLessThanOrEqual(total(gaps.map((gap, k) => gap * projected[k])) + 1e-12);
    });
    fc.assert(holds, { seed: 1 });
  });

  test("shares, distances and text", () => {
    const rows = [
      [0.5, 0.5],
      [0.25, 0.75],
    ];
    expectNear(quantify.prevalenceFromLabels(["b", "a", "b", "b"], ["a", "b", "c"]), [0.25, 0.75, 0]);
    expectNear(quantify.prevalenceFromProbabilities(rows), [0.375, 0.625]);
    expectNear(quantify.prevalenceFromProbabilities(rows, { binarize: true }), [0.5, 0.5]);
    expectNear(normalizePrevalence([0, 0]), quantify.uniformPrevalence(2));
    expectNear(normalizePrevalence(truth, "condsoftmax"), truth);
    expect(() => normalizePrevalence([1, -1])).toThrow("negative");
    expectNear(
      [quantify.hellingerDistance, quantify.topsoeDistance].map((of) =>
        of(quapy.truth[0], quapy.estimates[0]),
      ),
      [quapy.hellinger, quapy.topsoe],
    );
    expectNear(
      [0.5, 0.1].map((observed) => quantify.adjustedQuantification(observed, 0.8, 0.2)),
      [0.5, 0],
    );
    expect(quantify.adjustedQuantification(0.75, 0.5, 0.5, { clip: false })).toBe(0.25e8);
    expect(
      [
        [0.2, 0.8],
        [0.2, 0.7],
        [-1, 2],
      ].map(quantify.checkPrevalenceVector),
    ).toEqual([true, false, false]);
    expectNear(quantify.asBinaryPrevalence(0.25), [0.75, 0.25]);
    expect(quantify.strprev([1 / 6, 1 / 2, 1 / 3], 2)).toBe("[0.17, 0.50, 0.33]");
  });

  test("grids are counted exactly", () => {
    expectNear(quantify.prevalenceLinspace({ nPrevalences: 5, repeats: 2 }), quapy.linspace);
    expect(() => quantify.prevalenceLinspace({ smoothLimitsEpsilon: 0.1 })).toThrow("step");
    expect(quantify.artificialPrevalenceSampling(3, { nPrevalences: 2 }).toArray()).toEqual([
      [0, 0],
      [0, 1],
      [1, 0],
    ]);
    expect(
      quantify.artificialPrevalenceSampling(4, { repeats: 2, returnConstrainedDim: true }),
    ).toMatchObject({ rows: 3542, columns: 4 });
    // C(107, 9), from Pascal's triangle.
    let row = [1];
    for (let n = 1; n <= 107; n++) row = range(10).map((k) => (row[k] ?? 0) + (row[k - 1] ?? 0));
    expect(quantify.numPrevalenceCombinations(99, 10)).toBe(row[9]);
    expect([20, 21].map((budget) => quantify.getNprevpointsApproximation(budget, 3))).toEqual([5, 6]);
    expect(() => quantify.getNprevpointsApproximation(5, 3, 2)).toThrow("too small");
  });

  test("uniform prevalences follow a flat Dirichlet distribution", () => {
    const rows = quantify.uniformPrevalenceSampling(3, { size: 5000 }).toArray();
    for (const k of range(3)) expect(rows.filter((row) => row[k] > 0.5).length / 5000).toBeCloseTo(0.25, 1);
    expect(quantify.uniformPrevalenceSampling(3).rows).toBe(1);
  });

  test("sizes that no array holds, and classes named twice, are refused", () => {
    for (const make of [
      () => quantify.uniformPrevalenceSampling(3, { size: 1e12 }),
      () => quantify.prevalenceLinspace({ repeats: 1e12 }),
      () => quantify.artificialPrevalenceSampling(12),
    ]) {
      expect(make).toThrow(expect.objectContaining({ code: "LIMIT_EXCEEDED" }));
    }
    expect(() => quantify.prevalenceFromLabels(["a"], ["a", "a"])).toThrow("twice");
    expect([null, [null, 1]].map((values) => quantify.checkPrevalenceVector(values as never))).toEqual([
      false,
      false,
    ]);
  });

  test("bins follow their rounded edges", () => {
    expect([-1, 0, 0.3, 0.6, 0.7, 0.5, 1, 2].map((value) => new Bins(10).indexOf(value))).toEqual([
      0, 0, 2, 5, 6, 5, 9, 9,
    ]);
  });

  test("EarlyStop waits for a strictly better score", () => {
    const stopper = new quantify.EarlyStop(2, { lowerIsBetter: false });
    const steps = [1, 1, 2, 2, 0].map((score, epoch) =>
      [stopper.update(score, epoch), stopper.stop].map(Number).join(""),
    );
    expect([steps, stopper.bestScore, stopper.bestEpoch]).toEqual([["10", "00", "10", "00", "01"], 2, 2]);
  });
});
