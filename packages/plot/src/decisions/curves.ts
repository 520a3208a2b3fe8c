import type { Label } from "@tabwise/core";
import { checkOptions, type Rules } from "@tabwise/core/toolkit";
import {
  type Chart,
  type ChartOptions,
  chart,
  chartRules,
  guideLines,
  INK,
  idealLine,
  type Layer,
  numberAxis,
} from "../drawing/chart.js";
import { seriesEncoding } from "../drawing/series.js";
import { displayNames, formatNumber } from "../drawing/text.js";
import {
  type Cut,
  cutAt,
  labelRule,
  readSweeps,
  type ScoredSeries,
  type Sweep,
  thresholdRule,
} from "./sweep.js";

/** The options of {@link rocCurve} and {@link precisionRecallCurve}. */
export interface CurveOptions extends ChartOptions {
  /** The class to set against the rest. @defaultValue the second of two */
  readonly positive?: Label;
  /** Marks the rule that calls a row positive from this probability up. */
  readonly threshold?: number;
}

export const curveRules: Rules<CurveOptions> = {
  ...chartRules,
  positive: labelRule,
  threshold: thresholdRule,
};

interface Point {
  readonly x: number;
  readonly y: number;
}

interface Curve {
  readonly title: string;
  readonly axes: readonly [x: string, y: string];
  readonly area: string;
  /** "step-before" holds each height from the point before it. */
  readonly interpolate: "linear" | "step-before";
  pointOf(cut: Cut, sweep: Sweep): Point;
  chance(sweep: Sweep): Layer;
}

const SIDE = 320;
/** A point nearer than this share of the side to the last one drawn is left out. */
const FINEST_STEP = 1 / 300;

function thinned(points: readonly Point[]): Point[] {
  let last = points[0];
  return points.filter((point, i) => {
    const isNear = Math.abs(point.x - last.x) + Math.abs(point.y - last.y) < FINEST_STEP;
    if (isNear && i > 0 && i < points.length - 1) return false;
    last = point;
    return true;
  });
}

function areaUnder(points: readonly Point[], { interpolate }: Curve): number {
  const height = (before: Point, { y }: Point): number => (interpolate === "linear" ? (before.y + y) / 2 : y);
  return points
    .slice(1)
    .reduce((area, point, i) => area + (point.x - points[i].x) * height(points[i], point), 0);
}

function draw(curve: Curve, sweeps: readonly Sweep[], options: CurveOptions): Chart {
  const { width = SIDE, threshold } = options;
  const whole = sweeps.map((sweep) => sweep.cuts.map((cut) => curve.pointOf(cut, sweep)));
  const names = displayNames(
    sweeps.map(({ name }) => name),
    Math.max(60, width - 130),
  ).map((name, i) => `${name} (${curve.area} ${areaUnder(whole[i], curve).toFixed(3)})`);
  const points = whole.flatMap((own, i) =>
    thinned(own).map((point, order) => ({ series: names[i], order, ...point })),
  );
  const marks = sweeps.flatMap((sweep, i) =>
    threshold === undefined ? [] : { series: names[i], ...curve.pointOf(cutAt(sweep, threshold), sweep) },
  );
  const { color } = seriesEncoding("series", names, width);
  const ticks = { format: "%", tickCount: width < 200 ? 2 : 5 };
  const encoding = {
    x: numberAxis("x", curve.axes[0], [0, 1], ticks),
    y: numberAxis("y", curve.axes[1], [0, 1], ticks),
    color,
  };
  const notes = [
    "Dashed: guessing.",
    threshold !== undefined && `Dot: the threshold ${formatNumber(threshold)}.`,
  ];
  const title = `${curve.title} for ${sweeps[0].className}`;
  return chart({ title, notes, width, datasets: { points, marks } }, options, {
    width,
    height: width,
    layer: [
      curve.chance(sweeps[0]),
      {
        data: { name: "points" },
        mark: { type: "line", strokeWidth: 2, strokeJoin: "round", interpolate: curve.interpolate },
        encoding: { ...encoding, order: { field: "order", type: "quantitative" } },
      },
      {
        data: { name: "marks" },
        mark: { type: "circle", size: 90, opacity: 1, stroke: INK, strokeWidth: 1 },
        encoding,
      },
    ],
  });
}

/**
 * The share of a class that is found, against the share of the other rows that are taken for it, at every threshold.
 * @example rocCurve({ labels, probabilities, classes }, { positive: "yes", threshold: 0.2 });
 */
export function rocCurve(input: ScoredSeries | readonly ScoredSeries[], options: CurveOptions = {}): Chart {
  checkOptions("rocCurve", options, curveRules);
  const curve: Curve = {
    title: "ROC curve",
    axes: ["False alarm rate", "Recall"],
    area: "AUC",
    interpolate: "linear",
    pointOf: ({ hits, falseAlarms }, { positives, negatives }) => ({
      x: falseAlarms / negatives,
      y: hits / positives,
    }),
    chance: () => idealLine([0, 1]),
  };
  return draw(curve, readSweeps(input, options.positive), options);
}

/** How often a row that is called positive is, against the share of the class that is found, at every threshold. */
export function precisionRecallCurve(
  input: ScoredSeries | readonly ScoredSeries[],
  options: CurveOptions = {},
): Chart {
  checkOptions("precisionRecallCurve", options, curveRules);
  const curve: Curve = {
    title: "Precision and recall",
    axes: ["Recall", "Precision"],
    area: "AP",
    interpolate: "step-before",
    pointOf(cut, { cuts, positives }): Point {
      // With no row called positive there is no precision, so the curve starts level.
      const { hits, falseAlarms } = cut === cuts[0] ? cuts[1] : cut;
      return { x: cut.hits / positives, y: hits / (hits + falseAlarms) };
    },
    chance: ({ positives, negatives }) => guideLines("y", [positives / (positives + negatives)]),
  };
  return draw(curve, readSweeps(input, options.positive), options);
}
