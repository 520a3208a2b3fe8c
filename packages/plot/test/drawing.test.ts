import { Rng } from "@tabwise/core";
import { describe, expect, test, vi } from "vitest";
import * as plot from "../src/index.js";
import { binary, noisyExperiments } from "./helpers.js";
import { layoutFaults, textsOf } from "./svg-text.js";

const MARKUP = ['<b onclick="x">&amp;</b>', "a.b[0]", `it's "q" \\`, "__proto__", "constructor", "Ünï Щука"];
const LONG = ["0.1", "100"].map(
  (end) => `A very long name that goes on and on, with a regularisation of ${end}`,
);
const TEN = [...MARKUP, ...LONG, "W".repeat(60), "bell\u0007\nand a lone \ud800"];
const CLASSES = [...TEN, ..."KLMNOPQRSTUVWXYZ"];

async function draw(chart) {
  const warnings = [];
  const svg = await plot.toSVG(chart, { onWarning: (warning) => warnings.push(warning) });
  expect(warnings).toEqual([]);
  expect(svg).not.toMatch(/NaN|undefined|Infinity/);
  return svg;
}

/** Every chart, from these methods and classes and about `rows` rows. */
function charts(methods, classes, rows, options = {}) {
  const rng = new Rng(0);
  const numbers = (length) => Array.from({ length }, () => rng.uniform());
  const labels = () => numbers(rows).map((value) => classes[Math.floor(value * classes.length)]);
  const shares = () => {
    const estimate = numbers(classes.length).map((value) => value / classes.length);
    return {
      estimate,
      low: estimate.map((share) => share / 2),
      high: estimate.map((share) => Math.sqrt(share)),
    };
  };
  const experiments = noisyExperiments(methods, Math.ceil(rows / methods.length));
  const oneClass = { className: classes[0], ...options };
  const series = (name) => ({
    name,
    labels: numbers(rows / 10 + 1).map(Math.round),
    probabilities: numbers(rows / 10 + 1),
  });
  const scored = (name) => {
    const probabilities = numbers(rows / 10 + 2);
    return {
      name,
      probabilities,
      labels: probabilities.map((p, row) => (row < 2 ? row : Number(rng.uniform() < p))),
    };
  };
  return {
    diagonal: () => plot.binaryDiagonal(experiments, oneClass),
    "global bias": () => plot.binaryBiasGlobal(experiments, oneClass),
    "bias by bins": () => plot.binaryBiasBins(experiments, oneClass),
    drift: () => plot.errorByDrift(experiments, options),
    supremacy: () => plot.brokenbarSupremacyByDrift(experiments, options),
    reliability: () => plot.reliabilityDiagram(methods.map(series), options),
    roc: () => plot.rocCurve(methods.map(scored), { threshold: 0.3, ...options }),
    precision: () => plot.precisionRecallCurve(methods.map(scored), options),
    cost: () =>
      plot.costByThreshold(
        { classes: ["other", classes[0]], labels: ["other", classes[0]], probabilities: [0.2, 0.6] },
        options,
      ),
    scores: () =>
      plot.scoresByGroup(
        classes.map((group) => ({ group, rows, value: 1e6, low: 9e5, high: 12e5 })),
        { overall: 11e5, ...options },
      ),
    columns: () =>
      plot.driftByColumn(
        classes.map((name, k) => ({ name, distance: 0.5 ** k, threshold: 0.1 })),
        options,
      ),
    coverage: () =>
      plot.intervalCoverage(
        {
          targets: numbers(rows),
          predictions: numbers(rows).map((value) => 1e7 * value),
          low: Array(rows).fill(0),
          high: Array(rows).fill(0.8),
          level: 0.9,
        },
        { targetName: classes[0], ...options },
      ),
    waterfall: () =>
      plot.contributionWaterfall(
        { base: 2e5, contributions: Object.fromEntries(classes.map((name, k) => [name, 1e5 * (-0.7) ** k])) },
        options,
      ),
    curve: () =>
      plot.columnEffect({ column: classes[0], values: numbers(rows), effects: numbers(rows) }, options),
    categories: () =>
      plot.columnEffect({ column: "c", values: labels(), effects: numbers(rows) }, { top: 26, ...options }),
    simplex: () =>
      plot.simplexPlot(
        {
          classes: [classes[0], LONG[0], LONG[1]],
          points: methods.map((name) => ({
            name,
            shares: numbers(rows / 10 + 1).map((share) => [share / 2, share / 2, 1 - share]),
          })),
        },
        options,
      ),
    importance: () =>
      plot.featureImportance(
        classes.map((feature, k) => ({ feature, importance: 0.5 ** k })),
        options,
      ),
    matrix: () =>
      plot.featureMatrix(
        classes.map(() => numbers(classes.length)),
        { columns: classes, top: 26, ...options },
      ),
    confusion: () => plot.confusionMatrix({ labels: labels(), predictions: labels(), classes }, options),
    shares: () =>
      plot.classShares({ classes, ...shares(), naive: shares().estimate, truth: shares().estimate }, options),
    groups: () =>
      plot.classSharesByGroup({ classes, groups: methods.map((group) => ({ group, ...shares() })) }, options),
    dates: () =>
      plot.classSharesByGroup(
        {
          classes,
          groups: numbers(rows / 300 + 1).map((_, day) => ({
            group: new Date(Date.UTC(2020, 0, day + 1)),
            ...shares(),
          })),
        },
        options,
      ),
    predictions: () =>
      plot.predictedVsActual(
        {
          targets: numbers(rows).map((value) => 1e7 * value),
          predictions: numbers(rows).map((value) => 1e7 * value),
        },
        { targetName: classes[0], ...options },
      ),
  };
}

describe("with 10 methods, 26 classes, awkward names and 100,000 rows", () => {
  test.each(Object.entries(charts(TEN, CLASSES, 100_000)))(
    "%s is small, and its text stays whole",
    async (name, make) => {
      const svg = await draw(make());
      expect(Buffer.byteLength(svg)).toBeLessThan(1e6);
      expect(layoutFaults(svg)).toEqual([]);
      expect(svg).not.toMatch(/<b\b|[\p{Cc}\p{Cs}]/u);
      const text = textsOf(svg)
        .map((each) => each.text)
        .join("");
      for (const wanted of ["predictions", "cost", "coverage", "curve"].includes(name)
        ? MARKUP.slice(0, 1)
        : [...MARKUP, " 0.1", " 100"]) {
        expect(text.replaceAll(" ", "")).toContain(wanted.replaceAll(" ", ""));
      }
    },
  );
});

describe("with one of everything, on a phone", () => {
  const options = { width: 120, title: LONG[0] };
  test.each(Object.entries(charts(["toString"], ["valueOf"], 1, options)))(
    "%s still draws",
    async (_, make) => {
      expect(layoutFaults(await draw(make()))).toEqual([]);
    },
  );
});

test("the layout check sees clipped and overlapping text", async () => {
  const chart = plot.featureImportance(LONG.map((feature) => ({ feature, importance: 0.5 })));
  expect(layoutFaults(await draw({ ...chart, height: 4 }))).toContainEqual(expect.stringMatching(/^overlap/));
  expect(layoutFaults(await draw({ ...chart, autosize: "none" }))).toContainEqual(
    expect.stringMatching(/^clipped/),
  );
});

/** The places of the marks of one type, in the plotting area. */
function placesOf(svg, type) {
  const groups = svg.matchAll(new RegExp(`class="mark-${type} role-mark[^>]*>(.*?)</g>`, "g"));
  return [...groups].flatMap(([, marks]) =>
    [...marks.matchAll(/translate\((.*?),(.*?)\)/g)].map(([, x, y]) => [Math.round(x), Math.round(y)]),
  );
}

test("marks are drawn where their numbers say", async () => {
  const diagonal = plot.binaryDiagonal([binary("m", [0.25, 0.25, 1], [0.4, 0.6, 0.9], 0.1)], { width: 200 });
  expect(placesOf(await draw(diagonal), "symbol")).toEqual([
    [50, 100],
    [200, 20],
    [20, 180],
  ]);

  const groups = [2000, 2001, 2004].map((year, i) => ({
    group: new Date(Date.UTC(year)),
    estimate: [1 - i / 2],
  }));
  const svg = await draw(
    plot.classSharesByGroup({ classes: ["a"], groups }, { width: 416, groupName: "Season" }),
  );
  expect(placesOf(svg, "symbol")).toEqual([
    [8, 0],
    [108, 60],
    [408, 120],
  ]);
  expect(textsOf(svg).map(({ text }) => text)).toEqual(
    expect.arrayContaining(["2000", "2001", "2004", "Season"]),
  );
});

describe("options show in the picture", () => {
  const experiments = noisyExperiments(["first", "second"], 50);
  const plain = new Map();
  test.each([
    [plot.binaryDiagonal, { showStd: false }, /mark-area/, false],
    [plot.binaryDiagonal, { legend: false }, /role-legend/, false],
    [plot.binaryDiagonal, { title: "" }, /Estimated against/, false],
    [plot.binaryDiagonal, { title: "constructor" }, />constructor</, true],
    [plot.binaryBiasGlobal, { colormap: ["#123456"] }, /fill="#123456"/, true],
    [plot.binaryBiasBins, { verticalXticks: true, nBins: 25 }, /rotate\(270\)[^>]*>\[0, /, true],
    [plot.binaryBiasBins, { legend: false }, /role-legend/, false],
    [plot.errorByDrift, { showStd: false }, /mark-area/, false],
    [plot.errorByDrift, { showDensity: false }, />Samples</, false],
    [plot.errorByDrift, { logscale: true }, /for a log scale/, true],
    [plot.errorByDrift, { vlines: [0.9] }, /stroke-dasharray/, true],
    [plot.errorByDrift, { errorName: "mkld", sampleSize: 9 }, />Mean KLD</, true],
  ])("%#", async (make, options, pattern, appears) => {
    if (!plain.has(make)) plain.set(make, await draw(make(experiments)));
    expect(pattern.test(plain.get(make))).toBe(!appears);
    const svg = await draw(make(experiments, options));
    expect(pattern.test(svg)).toBe(appears);
    expect(layoutFaults(svg)).toEqual([]);
  });
});

test("a perfect quantifier and a constant model can be drawn", async () => {
  const perfect = [binary("m", [0.3, 0.3])];
  for (const chart of [
    plot.errorByDrift(perfect),
    plot.errorByDrift(perfect, { logscale: true }),
    plot.binaryBiasGlobal(perfect),
    plot.featureImportance([{ feature: "a", importance: 0 }]),
    plot.featureMatrix([[0]]),
    plot.predictedVsActual({ targets: [0, 0], predictions: [0, 0] }),
    plot.classShares({ classes: [true], estimate: [0] }),
  ]) {
    expect(layoutFaults(await draw(chart))).toEqual([]);
  }
});

describe("toSVG", () => {
  const chart = plot.classShares({ classes: ["a", "b"], estimate: [0.4, 0.6] });

  test("draws a spec that went through JSON and was restyled, and changes neither", async () => {
    const copy = JSON.parse(JSON.stringify(chart));
    copy.config.background = "ivory";
    const [own, restyled] = await Promise.all([draw(chart), draw(copy)]);
    expect(restyled).toBe(own.replace('fill="white"', 'fill="ivory"'));
    expect(Object.getOwnPropertySymbols(chart.datasets.shares[0])).toEqual([]);
  });

  test("compiles no code, which a Content-Security-Policy would forbid", async () => {
    const compile = vi.spyOn(globalThis, "Function");
    try {
      await plot.toSVG(plot.confusionMatrix({ labels: [1], predictions: [2] }));
      expect(compile).not.toHaveBeenCalled();
    } finally {
      compile.mockRestore();
    }
  });

  test("refuses what is not a chart, and stops when aborted", async () => {
    await expect(plot.toSVG(Promise.resolve(chart))).rejects.toThrow(/is an await missing/);
    await expect(plot.toSVG({ datasets: {} })).rejects.toMatchObject({ code: "INVALID_INPUT" });
    await expect(plot.toSVG({ ...chart, transform: [{ filter: "datum.a.b.c" }] })).rejects.toThrow(
      /cannot draw/,
    );
    await expect(plot.toSVG(chart, { signal: AbortSignal.abort("stop") })).rejects.toBe("stop");
  });
});
