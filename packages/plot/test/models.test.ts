import { Rng } from "@tabwise/core";
import { describe, expect, test } from "vitest";
import {
  classShares,
  classSharesByGroup,
  confusionMatrix,
  featureImportance,
  featureMatrix,
  predictedVsActual,
  reliabilityDiagram,
} from "../src/index.js";
import { fixture, near, rowsOf } from "./helpers.js";

describe("the reliability diagram", () => {
  test("has scikit-learn's curve, SciPy's intervals and NumPy's histogram", () => {
    const { input, points } = fixture.reliability;
    const chart = reliabilityDiagram(input, { minRows: 1 });
    expect(rowsOf(chart, "points")).toMatchObject(near(points));
    expect(rowsOf(chart, "histogram")).toMatchObject(
      near(points.map(({ count }) => ({ share: count / 300 }))),
    );
  });

  test("puts before and after side by side, each with its mean gap", () => {
    const truth = { labels: ["a", "b", "c", "a"], classes: ["a", "b", "c"] };
    const always = (row) => Array(4).fill(row);
    const chart = reliabilityDiagram(
      [
        { name: "Before", ...truth, probabilities: always([0.8, 0.1, 0.1]) },
        { name: "After", ...truth, probabilities: always([0.5, 0.25, 0.25]) },
      ],
      { nBins: 2 },
    );
    expect(rowsOf(chart, "points")).toMatchObject(
      near([
        { series: "Before (mean gap 0.300)", confidence: 0.8, frequency: 0.5 },
        { series: "After (mean gap 0.000)", confidence: 0.5, frequency: 0.5 },
      ]),
    );
    expect(rowsOf(chart, "histogram")).toMatchObject(
      near([
        { lower: 0.525, upper: 0.75 },
        { lower: 0.75, upper: 0.975 },
      ]),
    );
  });
});

describe("the confusion matrix", () => {
  const { input, counts, shares } = fixture.confusion;

  test("has scikit-learn's counts and shares", () => {
    const cells = rowsOf(confusionMatrix(input), "cells");
    expect(cells.map(({ count }) => count)).toEqual(counts.flat());
    expect(cells.map(({ share }) => share)).toEqual(near(shares.flat()));
    expect(cells[1]).toMatchObject({ actual: "a", predicted: "b" });
  });

  test("pools the rarest classes, and loses no row", () => {
    const cells = rowsOf(confusionMatrix(input, { top: 2 }), "cells");
    expect(cells.slice(0, 3)).toMatchObject([
      { predicted: "a", count: counts[0][0] },
      { predicted: "c", count: counts[0][2] },
      { predicted: "(3 more)", count: counts[0][1] + counts[0][3] + counts[0][4] },
    ]);
    expect(cells.reduce((sum, { count }) => sum + count, 0)).toBe(120);
  });

  test("keeps apart classes that look alike once shortened", () => {
    const labels = [
      "a b",
      "a  b",
      ...["1", "2"].map((middle) => `${"x".repeat(80)}${middle}${"x".repeat(80)}`),
    ];
    const cells = rowsOf(confusionMatrix({ labels, predictions: labels }), "cells");
    expect(new Set(cells.map(({ actual }) => actual)).size).toBe(4);
  });
});

test("importance is sorted, and says what the columns left out hold", () => {
  const given = Object.freeze(
    [0.1, 0.6, 0.05, 0.25].map((importance, i) => ({ feature: `c${i}`, importance })),
  );
  const chart = featureImportance(given, { top: 2 });
  expect(rowsOf(chart, "bars")).toMatchObject([
    { feature: "c1", label: "60.0%" },
    { feature: "c3", importance: 0.25 },
  ]);
  expect(chart.title.subtitle.join(" ")).toBe("The top 2 of 4 columns. The rest have 15.0%.");
});

test("the heat map keeps the columns with the largest diagonal, on a scale centred on 0", () => {
  const chart = featureMatrix(
    [
      [0.5, 9, -0.2],
      [9, 0.1, 9],
      [-0.3, 9, 1],
    ],
    { columns: ["a", "b", "c"], top: 2 },
  );
  expect(rowsOf(chart, "cells").map(Object.values)).toEqual([
    ["a", "a", 0.5],
    ["a", "c", -0.2],
    ["c", "a", -0.3],
    ["c", "c", 1],
  ]);
  expect(chart.encoding.color.scale.domain).toEqual([-1, 0, 1]);
});

test("predictions are dots while they are few, and then counts of the rows in each cell", () => {
  expect(rowsOf(predictedVsActual({ targets: [1, 2], predictions: [[3], [4]] }), "points")).toEqual([
    { actual: 1, predicted: 3 },
    { actual: 2, predicted: 4 },
  ]);
  const rng = new Rng(0);
  const targets = Array.from({ length: 2500 }, () => rng.normal());
  const predictions = targets.map((value) => 0.5 * value + 0.1 * rng.normal());
  const cells = rowsOf(predictedVsActual({ targets, predictions }), "cells");
  const inside = (cell) =>
    targets.filter(
      (x, i) =>
        x >= cell.actual &&
        x < cell.actualEnd &&
        predictions[i] >= cell.predicted &&
        predictions[i] < cell.predictedEnd,
    ).length;
  expect(cells.map(({ count }) => count)).toEqual(cells.map(inside));
  expect(cells.reduce((sum, { count }) => sum + count, 0)).toBe(2500);
});

describe("class shares", () => {
  const shares = { estimate: [0.2, 0.1, 0.7], low: [0.1, 0, 0.6], high: [0.3, 0.25, 0.9] };
  const classes = ["a", "b", "c"];

  test("keep each class with its own numbers when small ones are left out", () => {
    const chart = classShares({ classes, ...shares, naive: [0.4, 0.3, 0.3] }, { top: 2 });
    expect(rowsOf(chart, "shares")).toMatchObject([
      { class: "a", estimate: 0.2, low: 0.1, high: 0.3 },
      { class: "c", estimate: 0.7, low: 0.6, high: 0.9 },
    ]);
    expect(rowsOf(chart, "markers")).toMatchObject([
      { class: "a", share: 0.4 },
      { class: "c", share: 0.3 },
    ]);
  });

  test("by group, have a panel for each class", () => {
    const groups = [
      { group: "north", ...shares },
      { group: 7, estimate: [1, 0, 0] },
    ];
    expect(rowsOf(classSharesByGroup({ classes, groups }), "shares").slice(2, 4)).toEqual([
      { panel: 1, class: "b", group: "north", estimate: 0.1, low: 0, high: 0.25 },
      { panel: 1, class: "b", group: "7", estimate: 0, low: 0, high: 0 },
    ]);
  });

  test("by date, are sorted, and joined where they are too many", () => {
    const groups = Array.from({ length: 400 }, (_, i) => ({
      group: new Date(1000 * i),
      estimate: [i / 1000],
      low: [i / 2000],
      high: [i / 500],
    })).reverse();
    const rows = rowsOf(classSharesByGroup({ classes: ["a"], groups }), "shares");
    expect(rows).toHaveLength(200);
    expect(rows[1]).toMatchObject(near({ date: 2500, estimate: 0.0025, low: 0.001, high: 0.006 }));
  });
});

const one = { labels: [0], probabilities: [[0.5, 0.5]] };
const byGroup = (...names) =>
  classSharesByGroup({ classes: ["a"], groups: names.map((group) => ({ group, estimate: [1] })) });
test.each([
  [() => reliabilityDiagram({ ...one, labels: [0, 1] }), "SHAPE_MISMATCH", /labels has 2 rows/],
  [() => reliabilityDiagram([one, one]), "INVALID_INPUT", /series\[0\].name must be a string/],
  [
    () =>
      reliabilityDiagram([
        { ...one, name: "a" },
        { ...one, name: "b", probabilities: [[1, 0, 0]] },
      ]),
    "SHAPE_MISMATCH",
    /series\[1\] has 3/,
  ],
  [() => featureImportance(Promise.resolve([])), "INVALID_INPUT", /is an await missing/],
  [() => featureImportance([{ feature: "a", importance: Number.NaN }]), "NON_FINITE", /NaN at row 0/],
  [() => featureMatrix([[1, 2]]), "SHAPE_MISMATCH", /it is 1 × 2/],
  [() => featureMatrix([[1]], { columns: ["a", "b"] }), "SHAPE_MISMATCH", /2 names/],
  [() => predictedVsActual({ targets: [1], predictions: [1, 2] }), "SHAPE_MISMATCH", /predictions has 2/],
  [() => predictedVsActual({ targets: [[1, 2]], predictions: [[1, 2]] }), "SHAPE_MISMATCH", /one at a time/],
  [
    () => confusionMatrix({ labels: [1], predictions: ["1"] }),
    "INVALID_INPUT",
    /predictions has "1" at row 0/,
  ],
  [() => confusionMatrix({ labels: [1], predictions: [1], classes: [1, 1] }), "INVALID_INPUT", /twice/],
  [() => classShares({ classes: ["a", "b"], estimate: [1] }), "SHAPE_MISMATCH", /estimate has 1 value/],
  [() => classShares({ classes: ["a"], estimate: [1], low: [1] }), "INVALID_INPUT", /both low and high/],
  [() => classShares({ classes: ["a"], estimate: [1], low: [1], high: [0] }), "INVALID_INPUT", /above the 0/],
  [() => byGroup("a", new Date(0)), "INVALID_INPUT", /groups\[1\].group is a Date/],
  [() => byGroup(new Date(Number.NaN)), "INVALID_INPUT", /an invalid Date/],
  [() => byGroup(new Date(0), new Date(0)), "INVALID_INPUT", /twice/],
  [() => byGroup(...Array(51).keys()), "LIMIT_EXCEEDED", /room for 50/],
])("bad input %# is refused", (draw, code, message) => {
  expect(draw).toThrow(expect.objectContaining({ code, message: expect.stringMatching(message) }));
});
