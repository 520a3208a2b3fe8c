import { Matrix } from "@tabwise/core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  binaryBiasBins,
  binaryBiasGlobal,
  binaryDiagonal,
  brokenbarSupremacyByDrift,
  errorByDrift,
} from "../src/index.js";
import { pooledTTest } from "../src/numbers/inference.js";
import { binary, fixture, near, noisyExperiments, rowsOf } from "./helpers.js";

const experiments = fixture.methods.map(({ experiment }) => experiment);
const named = (pick) =>
  fixture.methods.flatMap((each) => pick(each).map((row) => ({ method: each.experiment.method, ...row })));
const CHARTS = [binaryDiagonal, binaryBiasGlobal, binaryBiasBins, errorByDrift, brokenbarSupremacyByDrift];

describe("against NumPy, SciPy and Matplotlib", () => {
  test("the diagonal has the mean and the band at each true share", () => {
    const chart = binaryDiagonal(experiments);
    const points = named(({ diagonal }) => diagonal).map((point) => ({
      ...point,
      low: point.mean - point.sd,
      high: point.mean + point.sd,
    }));
    expect(rowsOf(chart, "points")).toMatchObject(near(points));
    expect(rowsOf(chart, "training")).toEqual([{ share: 0.3 }]);
  });

  test("or in each bin", () => {
    expect(rowsOf(binaryDiagonal(experiments, { nBins: 5 }), "points")).toMatchObject(
      near(named(({ pooled }) => pooled)),
    );
  });

  test.each([
    ["in all", binaryBiasGlobal, ({ box }) => [box]],
    ["by bins", binaryBiasBins, ({ binBoxes }) => binBoxes],
  ])("the boxes of bias %s", (_, draw, pick) => {
    const chart = draw(experiments);
    const boxes = named(pick);
    expect(rowsOf(chart, "boxes")).toMatchObject(near(boxes.map(({ outliers: _, ...box }) => box)));
    const outliers = boxes.flatMap(({ method, outliers }) => outliers.map((bias) => ({ method, bias })));
    expect(outliers.length).toBeGreaterThan(10);
    expect(rowsOf(chart, "outliers")).toMatchObject(near(outliers));
  });

  test.each([
    ["ae", "ae"],
    ["mae", "ae"],
    ["rae", "rae"],
    ["mrae", "rae"],
  ])("%s by drift", (errorName, key) => {
    const chart = errorByDrift(experiments, { errorName, sampleSize: 20 });
    const points = named(({ drift }) => drift[key]);
    expect(rowsOf(chart, "points")).toMatchObject(near(points));
    for (const { lower, upper, share } of rowsOf(chart, "histogram")) {
      const inside = points.filter(({ drift }) => drift > lower && drift < upper);
      expect(share).toBeCloseTo(inside.reduce((sum, { count }) => sum + count, 0) / 270, 12);
    }
  });

  test("the best methods, and those that tie with them", () => {
    expect(fixture.supremacy.length).toBeGreaterThan(4);
    expect(fixture.supremacy.length).toBeLessThan(12);
    expect(rowsOf(brokenbarSupremacyByDrift(experiments, { nBins: 4 }), "bars")).toMatchObject(
      near(fixture.supremacy),
    );
  });
});

test("the t-test has its closed forms at one and two degrees of freedom", () => {
  const pair = { count: 2, mean: 0, sd: 1 };
  expect(pooledTTest(pair, { count: 1, mean: Math.sqrt(3), sd: 0 })).toBeCloseTo(0.5, 12);
  expect(pooledTTest(pair, { ...pair, mean: 2 })).toBeCloseTo(1 - Math.SQRT1_2, 12);
  expect(pooledTTest({ ...pair, sd: 0 }, { count: 5, mean: 1, sd: 0 })).toBeCloseTo(0, 12);
});

describe("bins", () => {
  test("a share on an edge is in the bin that starts there, and 1 is in the last", () => {
    const boxes = rowsOf(binaryBiasBins([binary("m", [0, 0.1, 0.6, 0.2 + 0.4, 0.8, 1])]), "boxes");
    expect(boxes.map(({ bin, count }) => [bin, count])).toEqual([
      ["[0, 0.2)", 2],
      ["[0.6, 0.8)", 2],
      ["[0.8, 1]", 2],
    ]);
  });

  test("no drift is in the first bin, and a drift on an edge in the bin that ends there", () => {
    const chart = errorByDrift([binary("m", [0.3, 0.4, 0.2, 0.61])], { nBins: 10 });
    expect(rowsOf(chart, "points")).toMatchObject(
      near([
        { drift: 0.05, count: 3 },
        { drift: 0.35, count: 1 },
      ]),
    );
    expect(chart.vconcat[1].encoding.x.scale.domain).toEqual([0, 0.4]);
  });

  test("scattered true shares are pooled, so that they get a band", () => {
    const points = rowsOf(binaryDiagonal(noisyExperiments(["m"], 500)), "points");
    expect(points).toHaveLength(20);
    expect(points.every(({ sd }) => sd > 0)).toBe(true);
  });

  test("equal-width bins drop a thin tail of drift", () => {
    const some = [binary("m", [...Array(300).fill(0.3), ...Array(300).fill(0.5), 1])];
    const uppers = (options) =>
      rowsOf(
        brokenbarSupremacyByDrift(some, { binning: "isometric", nBins: 7, ...options }),
        "histogram",
      ).map(({ upper }) => upper);
    expect(uppers({})).toEqual(near([0.1, 0.2]));
    expect(uppers({ tailDensityThreshold: 0 })).toHaveLength(7);
  });

  test("thinned outliers keep both extremes, and a lone one between the crowds", () => {
    const far = Array.from({ length: 3000 }, (_, i) => (i % 2 ? 0.9 : 0.1) + i * 1e-6);
    const estimates = [...Array(20_000).fill(0.5), ...far, 0.7];
    const drawn = rowsOf(
      binaryBiasGlobal([
        binary(
          "m",
          estimates.map(() => 0.5),
          estimates,
        ),
      ]),
      "outliers",
    ).map(({ bias }) => bias);
    expect(drawn.length).toBeLessThan(2001);
    expect(drawn).toEqual(expect.arrayContaining(near([-0.4, 0.2, 0.402999])));
  });
});

const share = fc.oneof(
  fc.integer({ min: 0, max: 20 }).map((n) => n / 20),
  fc.double({ min: 0, max: 1, noNaN: true }),
);
const samples = fc.array(fc.tuple(share, share), { minLength: 2, maxLength: 40 });
const fromPairs = (pairs) =>
  binary(
    "m",
    pairs.map(([truth]) => truth),
    pairs.map(([, estimate]) => estimate),
  );

test("experiments of one name give the chart of their samples together", () => {
  fc.assert(
    fc.property(samples, (pairs) => {
      const parts = [fromPairs(pairs.slice(0, 1)), binary("other", [0.5]), fromPairs(pairs.slice(1))];
      for (const draw of CHARTS)
        expect(draw(parts)).toEqual(draw([fromPairs(pairs), binary("other", [0.5])]));
    }),
    { seed: 1, numRuns: 25 },
  );
});

test("every sample is in exactly one bin, and a chart is plain JSON", () => {
  fc.assert(
    fc.property(samples, fc.integer({ min: 1, max: 50 }), (pairs, nBins) => {
      for (const [draw, name] of [
        [binaryDiagonal, "points"],
        [binaryBiasBins, "boxes"],
        [errorByDrift, "points"],
        [brokenbarSupremacyByDrift, "bars"],
      ]) {
        const chart = draw([fromPairs(pairs)], { nBins });
        expect(rowsOf(chart, name).reduce((sum, { count }) => sum + count, 0)).toBe(pairs.length);
        expect(JSON.stringify(chart.datasets)).not.toContain("null");
      }
    }),
    { seed: 2, numRuns: 60 },
  );
});

test("each merged experiment drifts from its own training shares", () => {
  const chart = errorByDrift([binary("m", [0.5], [0.6], 0.5), binary("m", [0.5], [0.8], 0.08)], {
    nBins: 10,
  });
  expect(rowsOf(chart, "points")).toMatchObject(
    near([
      { drift: 0.05, mean: 0.1 },
      { drift: 0.45, mean: 0.3 },
    ]),
  );
});

test("methodOrder chooses and orders the methods, and posClass the column", () => {
  const boxes = rowsOf(binaryBiasGlobal(experiments, { methodOrder: ["pulled", "steady"] }), "boxes");
  expect(boxes.map(({ method }) => method)).toEqual(["pulled", "steady"]);
  // The rows need not sum to 1.
  const one = { method: "m", truth: Matrix.from([[0, 0.1, 0.2]]), estimates: [[0.3, 0.1, 0.9]] };
  expect(rowsOf(binaryDiagonal([one], { posClass: 2 }), "points")).toMatchObject([{ truth: 0.2, mean: 0.9 }]);
});

test("an error of one's own is drawn", () => {
  const errorName = (truth, estimates) => 10 * (estimates.get(0, 1) - truth.get(0, 1));
  expect(rowsOf(errorByDrift([binary("m", [0.3, 0.3], [0.4, 0.6])], { errorName }), "points")).toMatchObject(
    near([{ mean: 2, sd: 1 }]),
  );
});

const good = binary("m", [0.2, 0.4]);
test.each([
  [() => binaryDiagonal([]), "INVALID_INPUT", /experiments is empty/],
  [() => binaryDiagonal(good), "INVALID_INPUT", /must be an array/],
  [() => binaryDiagonal([{ ...good, method: undefined }]), "INVALID_INPUT", /experiments\[0\].method/],
  [() => binaryDiagonal([{ ...good, estimate: [] }]), "INVALID_INPUT", /Did you mean "estimates"/],
  [
    () => binaryDiagonal([good, { ...good, estimates: [[0, 1]] }]),
    "SHAPE_MISMATCH",
    /experiments\[1\].truth is 2 × 2, but its estimates are 1 × 2/,
  ],
  [() => binaryDiagonal([binary("m", [0.2], [Number.NaN])]), "NON_FINITE", /estimates has NaN at row 0/],
  [
    () => binaryDiagonal([binary("m", [0.2, 40])]),
    "INVALID_INPUT",
    /at row 1, column 0, but a share is from 0 to 1/,
  ],
  [() => binaryDiagonal([binary("m", [])]), "INVALID_INPUT", /has no samples/],
  [
    () => binaryDiagonal([{ ...good, trainPrevalence: [1] }]),
    "SHAPE_MISMATCH",
    /trainPrevalence has 1 value/,
  ],
  [() => binaryBiasGlobal([good], { posClass: 2 }), "INVALID_OPTION", /go from 0 to 1/],
  [() => binaryBiasGlobal([good], { methodOrder: ["n"] }), "UNKNOWN_NAME", /Unknown method "n"/],
  [() => binaryBiasBins([good], { nbins: 3 }), "INVALID_OPTION", /Did you mean "nBins"/],
  [() => errorByDrift([{ ...good, trainPrevalence: undefined }]), "INVALID_INPUT", /has no trainPrevalence/],
  [() => errorByDrift([good], { errorName: "rae" }), "INVALID_OPTION", /sampleSize/],
  [() => errorByDrift([good], { errorName: "f1e" }), "INVALID_OPTION", /compares labels/],
  [
    () => errorByDrift([good], { errorName: () => Number.NaN }),
    "NON_FINITE",
    /NaN at row 0 of experiments\[0\]/,
  ],
  [() => errorByDrift([good], { errorName: () => -1, logscale: true }), "INVALID_OPTION", /negative/],
])("bad input %# is refused", (draw, code, message) => {
  expect(draw).toThrow(expect.objectContaining({ code, message: expect.stringMatching(message) }));
});
