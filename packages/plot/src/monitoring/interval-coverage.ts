import { assertRowCount } from "@tabwise/calibration/toolkit";
import { type MatrixLike, TabwiseError } from "@tabwise/core";
import { checkOptions, checkValue, type Rules, rule } from "@tabwise/core/toolkit";
import {
  type Chart,
  type ChartOptions,
  chart,
  chartRules,
  guideLines,
  INK,
  nameAxis,
  numberAxis,
} from "../drawing/chart.js";
import { labelColumn, rowsHeight, tickCountFor } from "../drawing/rows.js";
import { PALETTE } from "../drawing/series.js";
import { displayNames, formatNumber, formatPercent, quoted } from "../drawing/text.js";
import { assertRecord, readVector } from "../input.js";
import { evenRuns, extentOf } from "../numbers/bins.js";
import { wilsonInterval } from "../numbers/inference.js";

/** Predictions with their intervals, and the truth. Each list has a number for each row. */
export interface CoverageInput {
  /** The true values. */
  readonly targets: ArrayLike<number> | MatrixLike;
  /** The predicted ones. */
  readonly predictions: ArrayLike<number> | MatrixLike;
  /** The lower ends of the intervals. */
  readonly low: ArrayLike<number> | MatrixLike;
  /** The upper ends. */
  readonly high: ArrayLike<number> | MatrixLike;
  /** How often they should hold the truth, such as 0.9. */
  readonly level: number;
}

/** The options of {@link intervalCoverage}. */
export interface CoverageOptions extends ChartOptions {
  /** Into how many bands of equally many rows the predictions are cut. Equal predictions stay together. @defaultValue 5 */
  readonly bands?: number;
  /** What the chart calls the target. */
  readonly targetName?: string;
}

const rules: Rules<CoverageOptions> = { ...chartRules, bands: rule.integer(1, 50), targetName: rule.string };
const levelRule = rule.number("a number between 0 and 1", (value) => value > 0 && value < 1);

const WIDTH = 260;

/**
 * How often the intervals held the truth, among the low, the middling and the high predictions.
 * @example intervalCoverage({ targets, predictions, low, high, level: 0.9 });
 */
export function intervalCoverage(input: CoverageInput, options: CoverageOptions = {}): Chart {
  checkOptions("intervalCoverage", options, rules);
  const { width = WIDTH, targetName } = options;
  assertRecord("The input", input, ["targets", "predictions", "low", "high", "level"]);
  const { level } = input;
  checkValue("intervalCoverage", "level", level, levelRule);
  const targets = readVector("targets", input.targets);
  const [predictions, low, high] = (["predictions", "low", "high"] as const).map((field) => {
    const values = readVector(field, input[field]);
    assertRowCount("targets", targets.length, field, values.length);
    return values;
  });
  const crossed = low.findIndex((end, row) => end > high[row]);
  if (crossed >= 0)
    throw new TabwiseError(
      "INVALID_INPUT",
      `low has ${low[crossed]} at row ${crossed}, which is above the ${high[crossed]} of high.`,
    );
  const runs = evenRuns(predictions, options.bands ?? 5).reverse();
  const [lowest, highest] = extentOf(predictions);
  const decimals = Math.max(0, Math.min(20, 3 - Math.floor(Math.log10(highest - lowest))));
  const edge = (value: number): string => formatNumber(Number(value.toFixed(decimals)));
  const names = displayNames(
    runs.map((rows) =>
      [...new Set([rows[0], rows[rows.length - 1]].map((row) => edge(predictions[row])))].join(" to "),
    ),
  );
  const bands = runs.map((rows, i) => {
    const coverage =
      rows.filter((row) => low[row] <= targets[row] && targets[row] <= high[row]).length / rows.length;
    return {
      band: names[i],
      rows: rows.length,
      coverage,
      ...wilsonInterval(coverage, rows.length),
      label: formatPercent(coverage),
    };
  });
  const least = Math.max(0, Math.min(level - 0.1, ...bands.map((band) => band.low)) - 0.02);
  const x = numberAxis("coverage", "Truth inside", [least, 1], {
    format: "%",
    tickCount: tickCountFor(width) + 1,
  });
  const y = nameAxis("band", null, names);
  const what = targetName === undefined ? "value" : quoted(targetName);
  const notes = [`Dashed: the promised ${formatNumber(100 * level)}%. Lines: 95% intervals.`];
  return chart(
    { title: `Interval coverage by predicted ${what}`, notes, width, datasets: { bands } },
    options,
    {
      width,
      height: rowsHeight(names.length),
      data: { name: "bands" },
      layer: [
        {
          mark: { type: "rule", color: INK, strokeWidth: 1.5 },
          encoding: { x: { ...x, field: "low" }, x2: { field: "high" }, y },
        },
        guideLines("x", [level]),
        { mark: { type: "circle", color: PALETTE[0], size: 80, opacity: 1 }, encoding: { x, y } },
        labelColumn(
          y,
          bands.map(({ label }) => label),
        ),
      ],
    },
  );
}
