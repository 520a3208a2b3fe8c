import type { LabelledInput } from "@tabwise/calibration";
import { readScores } from "@tabwise/calibration/toolkit";
import { type Label, Matrix, TabwiseError } from "@tabwise/core";
import { checkOptions, type Rules, rule } from "@tabwise/core/toolkit";
import { type ReliabilityBin, reliabilityCurve } from "@tabwise/metrics";
import { labelRule, oneClass } from "../decisions/sweep.js";
import { type Chart, type ChartOptions, chart, chartRules, idealLine, numberAxis } from "../drawing/chart.js";
import { histogramPanel } from "../drawing/histogram.js";
import { curves, seriesEncoding } from "../drawing/series.js";
import { displayNames } from "../drawing/text.js";
import { assertName, assertRecords } from "../input.js";
import { wilsonInterval } from "../numbers/inference.js";

/** Predictions and their labels, as a metric takes them, under a name for the legend. */
export type ReliabilitySeries = LabelledInput & { readonly name?: string };

/** The options of {@link reliabilityDiagram}. */
export interface ReliabilityOptions extends ChartOptions {
  /** The number of equal intervals of the predicted probability. @defaultValue 10 */
  readonly nBins?: number;
  /** A bin with fewer rows joins its neighbour, since its point would only show luck. @defaultValue 20 */
  readonly minRows?: number;
  /** The class to draw. @defaultValue the second of two; with more, each row's likeliest */
  readonly positive?: Label;
}

const rules: Rules<ReliabilityOptions> = {
  ...chartRules,
  nBins: rule.integer(1, 100),
  minRows: rule.integer(1),
  positive: labelRule,
};

const SIDE = 340;

/** What the diagram is about, and each series as a metric takes it. */
function subjectOf(
  series: readonly LabelledInput[],
  positive: Label | undefined,
): { readonly subject: string; readonly y: string; readonly samples: readonly LabelledInput[] } {
  const counts = series.map((each) => readScores(each).classCount);
  const other = counts.findIndex((count) => count !== counts[0]);
  if (other >= 0) {
    throw new TabwiseError(
      "SHAPE_MISMATCH",
      `series[0] has ${counts[0]} classes, but series[${other}] has ${counts[other]}. Draw them apart.`,
    );
  }
  if (counts[0] > 2 && positive === undefined)
    return { subject: "the likeliest class", y: "How often it was right", samples: series };
  const binary = series.map((each) => oneClass(each, positive));
  const samples = binary.map(({ probabilities, outcomes }) => ({
    probabilities,
    labels: new Matrix(outcomes, outcomes.length, 1),
  }));
  return { subject: binary[0].className, y: "How often it was true", samples };
}

function joined(a: ReliabilityBin, b: ReliabilityBin): ReliabilityBin {
  const count = a.count + b.count;
  const mean = (field: "confidence" | "frequency"): number =>
    (a.count * a[field] + b.count * b[field]) / count;
  return {
    lower: a.lower,
    upper: b.upper,
    count,
    confidence: mean("confidence"),
    frequency: mean("frequency"),
  };
}

/** Joins the smallest bin to its smaller neighbour, until each has `least` rows. */
function withEnoughRows(given: readonly ReliabilityBin[], least: number): ReliabilityBin[] {
  const bins = [...given];
  while (bins.length > 1) {
    const counts = bins.map(({ count }) => count);
    const smallest = counts.indexOf(Math.min(...counts));
    if (counts[smallest] >= least) break;
    const [before, after] = [smallest - 1, smallest + 1].map((i) => counts[i] ?? Number.POSITIVE_INFINITY);
    const first = before < after ? smallest - 1 : smallest;
    bins.splice(first, 2, joined(bins[first], bins[first + 1]));
  }
  return bins;
}

/**
 * How often predictions of each probability came true, above a histogram of those probabilities.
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
  const { width = SIDE, minRows = 20 } = options;
  const series = [input].flat();
  assertRecords("series", series, ["name", "labels", "probabilities", "logits", "classes"]);
  const { subject, y, samples } = subjectOf(
    series.map(({ name: _, ...sample }) => sample),
    options.positive,
  );
  const read = series.map(({ name = series.length > 1 ? undefined : "Model" }, i) => {
    assertName(`series[${i}].name`, name);
    const bins = reliabilityCurve(samples[i], { bins: options.nBins ?? 10 });
    const rows = bins.reduce((sum, { count }) => sum + count, 0);
    const gaps = bins.reduce((sum, bin) => sum + bin.count * Math.abs(bin.frequency - bin.confidence), 0);
    return { name, bins, rows, ece: gaps / rows };
  });
  const names = displayNames(
    read.map(({ name }) => name),
    width / 2,
  ).map((name, i) => `${name} (mean gap ${read[i].ece.toFixed(3)})`);
  const points = read.flatMap(({ bins }, i) =>
    withEnoughRows(bins, minRows).map((bin) => ({
      series: names[i],
      ...bin,
      ...wilsonInterval(bin.frequency, bin.count),
    })),
  );
  // The series share each bin's width, side by side.
  const histogram = read.flatMap(({ bins, rows }, i) =>
    bins.map(({ lower, upper, count }) => {
      const at = (slot: number): number => lower + (upper - lower) * (0.05 + (0.9 * slot) / read.length);
      return { series: names[i], lower: at(i), upper: at(i + 1), share: count / rows };
    }),
  );
  const style = seriesEncoding("series", names, width);
  const position = {
    x: numberAxis("confidence", null, [0, 1]),
    y: numberAxis("frequency", y, [0, 1]),
  };
  const notes = [
    "Upright lines: 95% intervals.",
    points.length < histogram.length && `Bins of under ${minRows} rows are joined.`,
  ];
  return chart(
    { title: `Reliability for ${subject}`, notes, width, datasets: { points, histogram } },
    options,
    {
      spacing: 14,
      vconcat: [
        { width, height: width, layer: [idealLine([0, 1]), curves(position, style, "bars")] },
        histogramPanel(numberAxis("lower", "Predicted probability", [0, 1]), "Rows", width, style.color),
      ],
    },
  );
}
