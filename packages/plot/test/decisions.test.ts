import { describe, expect, test } from "vitest";
import * as plot from "../src/index.js";
import { near, rowsOf } from "./helpers.js";

const input = {
  probabilities: [0.1, 0.2, 0.4, 0.7, 0.3, 0.7, 0.8, 0.9],
  labels: ["no", "no", "no", "no", "yes", "yes", "yes", "yes"],
  classes: ["no", "yes"],
};
const seriesOf = (chart) => rowsOf(chart, "points")[0].series;
const fields = (rows, ...names) => rows.map((row) => names.map((name) => row[name]));

describe("curves over the threshold", () => {
  test("ROC has a step for each distinct probability, and the share of rightly ordered pairs as its area", () => {
    const chart = plot.rocCurve(input, { threshold: 0.5 });
    expect(
      fields(rowsOf(chart, "points"), "x", "y")
        .flat()
        .map((share) => 4 * share),
    ).toEqual([0, 0, 0, 1, 0, 2, 1, 3, 2, 3, 2, 4, 3, 4, 4, 4]);
    expect(seriesOf(chart)).toBe(`Model (AUC ${(13.5 / 16).toFixed(3)})`);
    expect(rowsOf(chart, "marks")).toMatchObject([{ x: 0.25, y: 0.75 }]);
    expect(chart.description).toBe("ROC curve for “yes”");
  });

  test("average precision is the mean precision at each row of the chosen class", () => {
    expect(seriesOf(plot.precisionRecallCurve(input))).toContain(((1 + 1 + 3 / 4 + 4 / 6) / 4).toFixed(3));
    expect(seriesOf(plot.precisionRecallCurve(input, { positive: "no" }))).toContain(
      ((1 + 1 + 3 / 4 + 4 / 6) / 4).toFixed(3),
    );
    expect(plot.precisionRecallCurve(input, { positive: "no" }).description).toContain("“no”");
  });

  test("a weight of 2 equals a repeated row", () => {
    const twice = {
      ...input,
      probabilities: [...input.probabilities, 0.3],
      labels: [...input.labels, "yes"],
    };
    expect(seriesOf(plot.rocCurve({ ...input, weights: [1, 1, 1, 1, 2, 1, 1, 1] }))).toBe(
      seriesOf(plot.rocCurve(twice)),
    );
  });

  test("the cost counts misses and false alarms at every threshold", () => {
    const chart = plot.costByThreshold(input, { missCost: 3 });
    for (const { threshold, cost } of rowsOf(chart, "points")) {
      const costs = input.probabilities.map((p, row) =>
        row < 4 ? Number(p >= threshold) : 3 * Number(p < threshold),
      );
      expect(cost).toBe(costs.reduce((a, b) => a + b));
    }
    expect(rowsOf(chart, "marks")).toEqual([{ threshold: 0.25, cost: 2 }]);
  });
});

test("a reliability diagram names its class, and joins bins of few rows", () => {
  const probabilities = [...Array(30).fill(0.05), ...Array(25).fill(0.45), 0.95, 0.95];
  const labels = probabilities.map((p, row) => (p === 0.45 && row % 2 ? "yes" : "no"));
  const chart = plot.reliabilityDiagram({ labels, probabilities, classes: ["no", "yes"] });
  expect(chart.description).toBe("Reliability for “yes”");
  expect(fields(rowsOf(chart, "points"), "count", "confidence", "frequency")).toEqual(
    near([
      [30, 0.05, 0],
      [27, 13.15 / 27, 12 / 27],
    ]),
  );
  const other = plot.reliabilityDiagram(
    { labels, probabilities, classes: ["no", "yes"] },
    { positive: "no" },
  );
  expect(fields(rowsOf(other, "points"), "frequency").flat()).toEqual(near([15 / 27, 1]));
});

test("a waterfall runs from the base to the prediction, and pools the smallest steps", () => {
  const contributions = { a: 0.01, b: -0.2, c: 0.5, d: 0.02 };
  const chart = plot.contributionWaterfall(
    { base: 0.3, contributions, value: 0.63, cells: { b: null, c: 2024 } },
    { top: 2 },
  );
  expect(fields(rowsOf(chart, "bars"), "name", "from", "to")).toEqual(
    near([
      ["c = 2024", 0.3, 0.8],
      ["b = (missing)", 0.8, 0.6],
      ["2 other columns", 0.6, 0.63],
    ]),
  );
});

test("a column's effect is the mean at each value, with its gaps apart", () => {
  const curve = plot.columnEffect({ column: "x", values: [2, 1, 2, null], effects: [3, 1, 5, 9] });
  expect(fields(rowsOf(curve, "points"), "value", "effect")).toEqual([
    [1, 1],
    [2, 4],
  ]);
  expect(curve.title.subtitle.join(" ")).toContain("missing: 9");
  const dots = plot.columnEffect({ column: "x", values: ["a", "b", "a"], effects: [1, 5, 3] });
  expect(fields(rowsOf(dots, "points"), "value", "effect")).toEqual([
    ["b", 5],
    ["a", 2],
  ]);
});

test("a date column's effect lies along a time axis", async () => {
  const values = [0, 5, 11].map((month) => new Date(Date.UTC(2020, month, 2)));
  expect(await plot.toSVG(plot.columnEffect({ column: "day", values, effects: [1, 2, 3] }))).toContain(
    ">2020-07-01<",
  );
});

test("columns that drifted come first", () => {
  const chart = plot.driftByColumn([
    { name: "noisy", distance: 0.4, threshold: 0.5 },
    { name: "moved", distance: 0.2, threshold: 0.1 },
    { name: "broken", distance: 0.9, threshold: 0.1 },
  ]);
  expect(fields(rowsOf(chart, "bars"), "name", "drifted")).toEqual([
    ["broken", true],
    ["moved", true],
    ["noisy", false],
  ]);
});

test("coverage is counted in bands of the predictions, ends included", () => {
  const rows = {
    targets: [1, 0, 5, 2],
    predictions: [1, 40, 30, 2],
    low: [1, 0, 0, 0],
    high: [2, 1, 1, 2],
    level: 0.9,
  };
  expect(fields(rowsOf(plot.intervalCoverage(rows, { bands: 2 }), "bands"), "band", "coverage")).toEqual([
    ["30 to 40", 0.5],
    ["1 to 2", 1],
  ]);
  expect(rowsOf(plot.intervalCoverage({ ...rows, predictions: [3, 3, 3, 3] }), "bands")).toMatchObject([
    { band: "3", rows: 4 },
  ]);
});

test("the simplex puts each class in its corner, and shades as much as the region covers", () => {
  const region = { coverage: ([first]) => Number(first > 0.5) };
  const chart = plot.simplexPlot({
    classes: ["a", "b", "c"],
    points: [{ name: "p", shares: [0.2, 0.3, 0.5] }],
    region,
  });
  expect(rowsOf(chart, "points")).toMatchObject(near([{ x: 0.55, y: Math.sqrt(3) / 4 }]));
  const area = rowsOf(chart, "strips").reduce((sum, { x, x2, y, y2 }) => sum + (x2 - x) * (y2 - y), 0);
  expect(area / (Math.sqrt(3) / 4)).toBeCloseTo(0.25, 2);
});

test("shares that cannot be trusted say so", () => {
  const shares = { estimate: [0.4, 0.6], assumptionHolds: false };
  expect(plot.classShares({ classes: [0, 1], ...shares }).title.subtitle.join(" ")).toContain(
    "More than the shares",
  );
  expect(
    plot
      .classSharesByGroup({ classes: [0, 1], groups: [{ group: "North", ...shares }] })
      .title.subtitle.join(" "),
  ).toContain("North");
});

describe("in a page", () => {
  test("a chart takes the page's colours, and leaves its text alone", async () => {
    const svg = await plot.toSVG(plot.rocCurve(input, { title: 'fill="#222222"' }), { theme: "page" });
    expect(svg.match(/<[^>]*>/g).join("")).not.toMatch(/="(#222222|#666666|white)"/);
    expect(svg).toContain('>fill="#222222"<');
  });

  test("a phone gets a drawing that fits it with labels of 10 pixels, or else a cue to scroll", async () => {
    const html = await plot.toHTML((size) => plot.reliabilityDiagram(input, size));
    const [, most, least] = /narrow-screen.*?max-width:(\d+)px;min-width:(\d+)px/.exec(html).map(Number);
    expect(least).toBeLessThanOrEqual(343);
    expect((11 * least) / most).toBeGreaterThan(9.95);
    expect(html).not.toContain("scroll-cue");
    expect(await plot.toHTML(plot.rocCurve(input, { width: 900 }))).toContain("scroll-cue");
  });
});

test.each([
  [() => plot.rocCurve(input, { positive: "Yes" }), /one of "no", "yes", but it is "Yes"/],
  [() => plot.rocCurve({ labels: [0], probabilities: [[0.2, 0.3, 0.5]] }), /positive must name/],
  [() => plot.rocCurve({ labels: [0, 0], probabilities: [0.2, 0.3] }), /No row is of class 1/],
  [
    () => plot.contributionWaterfall({ base: 0, contributions: { a: 1 }, value: 2 }),
    /add up to 1, but value is 2/,
  ],
  [
    () => plot.scoresByGroup([{ group: "a", rows: 1, value: Number.NaN, low: 0, high: 1 }]),
    /groups\[0\].value is NaN/,
  ],
  [() => plot.driftByColumn([{ name: "a", distance: -1, threshold: 0 }]), /cannot be negative/],
  [
    () => plot.intervalCoverage({ targets: [1], predictions: [1], low: [2], high: [1], level: 0.9 }),
    /low has 2 at row 0/,
  ],
  [() => plot.simplexPlot({ classes: [0, 1, 2], points: [{ name: "a", shares: [1, 1, 1] }] }), /sum to 1/],
])("bad input %# is refused", (draw, message) => {
  expect(draw).toThrow(message);
});
