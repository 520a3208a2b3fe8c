import { TabwiseError } from "@tabwise/core";
import { checkOptions, type Rules, rule } from "@tabwise/core/toolkit";
import type { ErrorChoice, ErrorOptions } from "@tabwise/quantify";
import { type Chart, chart, type Encoding, guideLines, numberAxis, type Panel } from "../drawing/chart.js";
import { histogramPanel } from "../drawing/histogram.js";
import { colormapRule, curves, type SeriesStyle, seriesEncoding } from "../drawing/series.js";
import { binFromRight, extentOf, groupBy } from "../numbers/bins.js";
import { bandOf } from "../numbers/summaries.js";
import { type Experiment, type MethodOptions, methodRules, readMethods } from "./experiments.js";
import {
  errorChoiceRule,
  errorOptionRules,
  errorTitle,
  sampleDrifts,
  sampleErrors,
} from "./sample-errors.js";

/** The options of {@link errorByDrift}. */
export interface DriftOptions extends MethodOptions, SeriesStyle, ErrorOptions {
  /** The number of equal intervals (a, b] of drift from 0 to 1. The first includes 0. @defaultValue 20 */
  readonly nBins?: number;
  /** An error of `@tabwise/quantify`, or your own. The smoothed ones need `sampleSize`. @defaultValue "ae" */
  readonly errorName?: ErrorChoice;
  /** Whether to draw a band of one standard deviation. @defaultValue true */
  readonly showStd?: boolean;
  /** Makes the error's axis logarithmic. An error of 0 is drawn at its bottom. @defaultValue false */
  readonly logscale?: boolean;
  /** Whether to add bars for the share of the samples in each bin. @defaultValue true */
  readonly showDensity?: boolean;
  /** Drifts to mark with a line. */
  readonly vlines?: readonly number[];
}

const rules: Rules<DriftOptions> = {
  ...methodRules,
  ...errorOptionRules,
  nBins: rule.integer(1, 200),
  errorName: errorChoiceRule,
  showStd: rule.boolean,
  logscale: rule.boolean,
  showDensity: rule.boolean,
  vlines: {
    expected: "a list of numbers from 0 to 1",
    accepts: (value) =>
      Array.isArray(value) && value.every((at) => Number.isFinite(at) && at >= 0 && at <= 1),
  },
  legend: rule.boolean,
  colormap: colormapRule,
};

const WIDTH = 440;

function errorAxis(
  points: readonly ReturnType<typeof bandOf>[],
  { errorName = "ae", showStd = true, logscale }: DriftOptions,
): Encoding["y"] {
  const title = `Mean ${errorTitle(errorName)}`;
  const means = points.map(({ mean }) => mean);
  const tops = showStd ? points.map(({ high }) => high) : means;
  const isSigned = means.some((mean) => mean < 0);
  if (!logscale) {
    const [least, most] = extentOf(
      [0, ...tops, ...means, ...(isSigned ? points.map(({ low }) => low) : [])],
      0.03,
    );
    return numberAxis("mean", title, [isSigned ? least : 0, most]);
  }
  if (isSigned)
    throw new TabwiseError("INVALID_OPTION", "logscale cannot show this error, which is negative in places.");
  const positive = [...means, ...tops].filter((value) => value > 0);
  const [least, most] = extentOf(positive.length > 0 ? positive : [1]);
  const axis = numberAxis("mean", `${title} (log scale)`, [least / 2, most * 1.1], { format: "~g" });
  return { ...axis, scale: { type: "log", domain: axis.scale.domain, nice: false, clamp: true } };
}

/** Each method's mean error against drift: the absolute error between a sample's true shares and those in training. */
export function errorByDrift(experiments: readonly Experiment[], options: DriftOptions = {}): Chart {
  checkOptions("errorByDrift", options, rules);
  const { width = WIDTH } = options;
  const { nBins = 20, errorName = "ae", showStd = true, showDensity = true, vlines = [] } = options;
  const methods = readMethods(experiments, options);
  const counts = new Array<number>(nBins).fill(0);
  const points = methods.flatMap((method) => {
    const drifts = sampleDrifts(method, "ae", {});
    const groups = groupBy(sampleErrors(method, errorName, options), (row) =>
      binFromRight(drifts[row], nBins),
    );
    for (const [bin, errors] of groups) counts[bin] += errors.length;
    return [...groups].map(([bin, errors]) => ({
      method: method.name,
      drift: (bin + 0.5) / nBins,
      ...bandOf(errors),
    }));
  });
  const total = counts.reduce((sum, count) => sum + count);
  const histogram = counts.flatMap((count, bin) =>
    count === 0 ? [] : { lower: bin / nBins, upper: (bin + 1) / nBins, share: count / total },
  );
  const domain = extentOf([...histogram.flatMap(({ lower, upper }) => [lower, upper]), ...vlines]);
  const x = numberAxis("drift", "Drift from the training shares (absolute error)", domain, { tickCount: 8 });
  const names = methods.map(({ name }) => name);
  const position = {
    x: showDensity ? { ...x, axis: { ...x.axis, title: null } } : x,
    y: errorAxis(points, options),
  };
  const main: Panel = {
    width,
    height: 280,
    layer: [
      guideLines("x", vlines),
      curves(position, seriesEncoding("method", names, width, options), showStd ? "band" : "none"),
    ],
  };
  const notes = [showStd && "Bands: ±1 standard deviation."];
  return chart(
    { title: "Error by drift", notes, width, datasets: { points, histogram } },
    options,
    showDensity ? { vconcat: [main, histogramPanel(x, "Samples", width)], spacing: 14 } : main,
  );
}
