import type { LabelledInput } from "@tabwise/calibration";
import { readScores } from "@tabwise/calibration/internal";
import { TabwiseError } from "@tabwise/core";
import { checkOptions, type Rules, rule } from "@tabwise/core/toolkit";
import { reliabilityCurve } from "@tabwise/metrics";
import { type Chart, type ChartOptions, chart, chartRules, idealLine, numberAxis } from "../drawing/chart.js";
import { histogramPanel } from "../drawing/histogram.js";
import { curves, seriesEncoding } from "../drawing/series.js";
import { displayNames, quoted } from "../drawing/text.js";
import { assertName, assertRecords } from "../input.js";
import { wilsonInterval } from "../numbers/inference.js";

/** Predictions and their labels, as a metric takes them, under a name for the legend. */
export type ReliabilitySeries = LabelledInput & { readonly name?: string };

/** The options of {@link reliabilityDiagram}. */
export interface ReliabilityOptions extends ChartOptions {
  /** The number of equal intervals of the predicted probability. @defaultValue 10 */
  readonly nBins?: number;
}

const rules: Rules<ReliabilityOptions> = { ...chartRules, nBins: rule.integer(1, 100) };

const SIDE = 340;

function axisTitles(series: readonly ReliabilitySeries[]): { x: string; y: string } {
  const counts = series.map((each) => readScores(each).classCount);
  const other = counts.findIndex((count) => count !== counts[0]);
  if (other >= 0) {
    throw new TabwiseError(
      "SHAPE_MISMATCH",
      `series[0] has ${counts[0]} classes, but series[${other}] has ${counts[other]}. Draw them apart.`,
    );
  }
  if (counts[0] > 2)
    return { x: "Predicted probability of the likeliest class", y: "How often it was right" };
  const label = series[0].classes?.[1];
  return {
    x: `Predicted probability of ${label === undefined ? "class 1" : quoted(label)}`,
    y: "How often it was the true class",
  };
}

/**
 * How often predictions of each probability came true, above a histogram of those probabilities. With two classes
 * it is about the second, and with more about each row's likeliest.
 * @example
 * reliabilityDiagram([
 *   { name: "Before", labels, probabilities: raw },
 *   { name: "After", labels, probabilities: calibrated },
 * ]);
 */
export function reliabilityDiagram(
  input: ReliabilitySeries | readonly ReliabilitySeries[],
  options: ReliabilityOptions = {},
): Chart {
  checkOptions("reliabilityDiagram", options, rules);
  const { width = SIDE } = options;
  const series = [input].flat();
  assertRecords("series", series, ["name", "labels", "probabilities", "logits", "classes"]);
  const read = series.map(({ name = series.length > 1 ? undefined : "Model", ...sample }, i) => {
    assertName(`series[${i}].name`, name);
    const bins = reliabilityCurve(sample, { bins: options.nBins ?? 10 });
    const rows = bins.reduce((sum, { count }) => sum + count, 0);
    const gaps = bins.reduce((sum, bin) => sum + bin.count * Math.abs(bin.frequency - bin.confidence), 0);
    return { name, bins, rows, ece: gaps / rows };
  });
  const names = displayNames(
    read.map(({ name }) => name),
    width / 2,
  ).map((name, i) => `${name} (mean gap ${read[i].ece.toFixed(3)})`);
  const points = read.flatMap(({ bins }, i) =>
    bins.map((bin) => ({ series: names[i], ...bin, ...wilsonInterval(bin.frequency, bin.count) })),
  );
  // The series share each bin's width, side by side.
  const histogram = read.flatMap(({ bins, rows }, i) =>
    bins.map(({ lower, upper, count }) => {
      const at = (slot: number): number => lower + (upper - lower) * (0.05 + (0.9 * slot) / read.length);
      return { series: names[i], lower: at(i), upper: at(i + 1), share: count / rows };
    }),
  );
  const titles = axisTitles(series);
  const style = seriesEncoding("series", names, width);
  const position = {
    x: numberAxis("confidence", null, [0, 1]),
    y: numberAxis("frequency", titles.y, [0, 1]),
  };
  const notes = ["Upright lines: 95% intervals."];
  return chart({ title: "Reliability", notes, width, datasets: { points, histogram } }, options, {
    spacing: 14,
    vconcat: [
      { width, height: width, layer: [idealLine([0, 1]), curves(position, style, "bars")] },
      histogramPanel(numberAxis("lower", titles.x, [0, 1]), "Rows", width, style.color),
    ],
  });
}
