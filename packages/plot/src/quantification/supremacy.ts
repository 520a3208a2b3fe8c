import { checkOptions, type Rules, rule } from "@tabwise/core/toolkit";
import type { ErrorChoice, ErrorOptions } from "@tabwise/quantify";
import { type Chart, chart, nameAxis, numberAxis } from "../drawing/chart.js";
import { NEUTRAL } from "../drawing/histogram.js";
import { EDGE_SLACK, extentOf, groupBy } from "../numbers/bins.js";
import { pooledTTest } from "../numbers/inference.js";
import { momentsOf, quantile } from "../numbers/summaries.js";
import { type Experiment, type MethodOptions, methodRules, readMethods } from "./experiments.js";
import {
  errorChoiceRule,
  errorOptionRules,
  errorTitle,
  sampleDrifts,
  sampleErrors,
} from "./sample-errors.js";

/** The options of {@link brokenbarSupremacyByDrift}. */
export interface SupremacyOptions extends MethodOptions, ErrorOptions {
  /** The number of ranges of drift. Tied drifts give fewer. @defaultValue 20 */
  readonly nBins?: number;
  /** Bins of about equally many samples, or of equal width. @defaultValue "isomerous" */
  readonly binning?: "isomerous" | "isometric";
  /** The measure of drift. @defaultValue "ae" */
  readonly xError?: ErrorChoice;
  /** The measure of error. @defaultValue "ae" */
  readonly yError?: ErrorChoice;
  /** A method ties with the best if the t-test's p-value is above this. @defaultValue 0.005 */
  readonly ttestAlpha?: number;
  /** The last bins are left out while they hold a smaller share of the samples. @defaultValue 0.005 */
  readonly tailDensityThreshold?: number;
}

const fraction = rule.number("a number from 0 to 1", (value) => value >= 0 && value <= 1);
const rules: Rules<SupremacyOptions> = {
  ...methodRules,
  ...errorOptionRules,
  nBins: rule.integer(1, 100),
  binning: rule.oneOf(["isomerous", "isometric"]),
  xError: errorChoiceRule,
  yError: errorChoiceRule,
  ttestAlpha: fraction,
  tailDensityThreshold: fraction,
};

const RANKS = ["Lowest error", "Not significantly worse"];

/** Rising and distinct, so tied drifts give fewer bins. There are always two or more. */
function edgesOf(drifts: readonly number[], { nBins = 20, binning }: SupremacyOptions): number[] {
  const sorted = Float64Array.from(drifts).sort();
  const [least, most] = [sorted[0], sorted[sorted.length - 1]];
  const edges = Array.from({ length: nBins + 1 }, (_, i) =>
    binning === "isometric" ? least + ((most - least) * i) / nBins : quantile(sorted, i / nBins),
  );
  const inner = edges.filter(
    (edge, i) => i > 0 && edge - edges[i - 1] > EDGE_SLACK && most - edge > EDGE_SLACK,
  );
  return [least, ...inner, most];
}

/** With the fewest decimals that tell the edges apart. */
function intervalNames(edges: readonly number[]): string[] {
  let decimals = 2;
  const texts = (): string[] => edges.map((edge) => edge.toFixed(decimals));
  while (edges.length > 2 && decimals < 10 && new Set(texts()).size < edges.length) decimals++;
  return texts().flatMap((text, i, all) => (i === 0 ? [] : `${all[i - 1]}–${text}`));
}

/** For each range of drift, the method with the lowest mean error, and those that a t-test cannot tell from it. */
export function brokenbarSupremacyByDrift(
  experiments: readonly Experiment[],
  options: SupremacyOptions = {},
): Chart {
  checkOptions("brokenbarSupremacyByDrift", options, rules);
  const { xError = "ae", yError = "ae", ttestAlpha = 0.005, tailDensityThreshold = 0.005 } = options;
  const methods = readMethods(experiments, options);
  const drifts = methods.map((method) => sampleDrifts(method, xError, options));
  const pooled = drifts.flat();
  const edges = edgesOf(pooled, options);
  const binOf = (drift: number): number =>
    edges.findIndex((edge, i) => i > 0 && drift <= edge + EDGE_SLACK) - 1;
  const errors = methods.map((method, i) =>
    groupBy(sampleErrors(method, yError, options), (row) => binOf(drifts[i][row])),
  );
  const all = intervalNames(edges).map((bin, i) => {
    const entries = methods.flatMap(({ name }, m) => {
      const values = errors[m].get(i);
      return values ? { method: name, ...momentsOf(values) } : [];
    });
    const share = entries.reduce((sum, { count }) => sum + count, 0) / pooled.length;
    return { bin, lower: edges[i], upper: edges[i + 1], share, entries };
  });
  const kept = all.slice(0, Math.max(1, all.findLastIndex(({ share }) => share >= tailDensityThreshold) + 1));
  const bars = kept.flatMap(({ bin, entries }) => {
    const [best] = entries.toSorted((a, b) => a.mean - b.mean);
    return entries.flatMap((entry) => {
      const pValue = pooledTTest(best, entry);
      const isBest = entry.mean === best.mean;
      return isBest || pValue > ttestAlpha ? { bin, ...entry, pValue, rank: RANKS[isBest ? 0 : 1] } : [];
    });
  });
  const histogram = kept.map(({ entries, ...bin }) => bin);
  const width = Math.max(options.width ?? 400, 22 * kept.length);
  const bins = kept.map(({ bin }) => bin);
  const names = methods.map(({ name }) => name);
  const notes = [
    `By mean ${errorTitle(yError)}, with a t-test at the level ${ttestAlpha}.`,
    kept.length < all.length && "The largest drifts have too few samples to be drawn.",
  ];
  const [, tallest] = extentOf([0, ...histogram.map(({ share }) => share)]);
  return chart({ title: "Best methods by drift", notes, width, datasets: { bars, histogram } }, options, {
    spacing: 14,
    vconcat: [
      {
        width,
        height: Math.max(56, 24 * names.length),
        data: { name: "bars" },
        mark: { type: "rect", stroke: "white", strokeWidth: 2 },
        encoding: {
          x: nameAxis("bin", null, bins, { labels: false }),
          y: nameAxis("method", "Method", names),
          color: {
            field: "rank",
            type: "nominal",
            scale: { domain: [...RANKS], range: ["#1b5a96", "#a9cdee"] },
            legend: { title: null, orient: "bottom" },
          },
        },
      },
      {
        width,
        height: 60,
        data: { name: "histogram" },
        mark: { type: "bar", color: NEUTRAL },
        encoding: {
          x: nameAxis("bin", `Drift from the training shares (${errorTitle(xError)})`, bins, {
            labelAngle: -45,
          }),
          y: numberAxis("share", "Samples", [0, tallest], { format: "%", tickCount: 3 }),
        },
      },
    ],
  });
}
