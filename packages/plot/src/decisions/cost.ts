import { checkOptions, type Rules, rule } from "@tabwise/core/toolkit";
import { type Chart, chart, INK, numberAxis } from "../drawing/chart.js";
import { PALETTE } from "../drawing/series.js";
import { formatNumber } from "../drawing/text.js";
import { assertRecord } from "../input.js";
import { type CurveOptions, curveRules } from "./curves.js";
import { type Cut, cutAt, readSweeps, type ScoredSeries, SERIES_FIELDS } from "./sweep.js";

/** The options of {@link costByThreshold}. */
export interface CostOptions extends CurveOptions {
  /** What a missed row costs, where a false alarm costs 1. @defaultValue 1 */
  readonly missCost?: number;
}

const rules: Rules<CostOptions> = { ...curveRules, missCost: rule.positive };

const WIDTH = 340;
const STEPS = 200;

/**
 * The total cost of misses and false alarms at each threshold. It marks `threshold`, or else 1 / (1 + missCost), which is
 * the best for calibrated probabilities.
 * @example costByThreshold({ labels, probabilities, classes }, { positive: "bad", missCost: 5 });
 */
export function costByThreshold(input: ScoredSeries, options: CostOptions = {}): Chart {
  checkOptions("costByThreshold", options, rules);
  assertRecord("The input", input, SERIES_FIELDS);
  const { width = WIDTH, missCost = 1, threshold = 1 / (1 + missCost) } = options;
  const [sweep] = readSweeps(input, options.positive);
  const costOf = ({ hits, falseAlarms }: Cut): number => missCost * (sweep.positives - hits) + falseAlarms;
  const at = (value: number): { threshold: number; cost: number } => ({
    threshold: value,
    cost: costOf(cutAt(sweep, value)),
  });
  // Even steps, and steps of equally many rows, which a rare class's probabilities need.
  const stride = Math.ceil(sweep.cuts.length / STEPS);
  const thresholds = new Set([
    threshold,
    ...Array.from({ length: STEPS + 1 }, (_, step) => step / STEPS),
    ...sweep.cuts.slice(1).flatMap((cut, i) => (i % stride === 0 ? cut.threshold : [])),
  ]);
  const points = [...thresholds].sort((a, b) => a - b).map(at);
  const marks = [at(threshold)];
  const notes = [
    `A miss costs ${formatNumber(missCost)}, and a false alarm 1.`,
    `Dot: the threshold ${formatNumber(threshold)}, which costs ${formatNumber(marks[0].cost)}.`,
    threshold !== 0.5 && `At 0.5 it is ${formatNumber(at(0.5).cost)}.`,
  ];
  const highest = Math.max(...points.map(({ cost }) => cost));
  const encoding = {
    x: numberAxis("threshold", "Threshold", [0, 1], { tickCount: width < 200 ? 2 : 5 }),
    y: numberAxis("cost", "Total cost", [0, 1.04 * highest], { tickCount: 5 }),
  };
  const title = `Cost of calling a row ${sweep.className}`;
  return chart({ title, notes, width, datasets: { points, marks } }, options, {
    width,
    height: Math.max(120, Math.round(0.65 * width)),
    encoding,
    layer: [
      {
        data: { name: "points" },
        mark: { type: "line", color: PALETTE[0], strokeWidth: 2, strokeJoin: "round" },
      },
      {
        data: { name: "marks" },
        mark: { type: "circle", color: PALETTE[1], size: 90, opacity: 1, stroke: INK, strokeWidth: 1 },
      },
    ],
  });
}
