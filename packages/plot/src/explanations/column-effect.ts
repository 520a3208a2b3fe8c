import { assertRowCount } from "@tabwise/calibration/toolkit";
import { type Cell, TabwiseError } from "@tabwise/core";
import { checkOptions, describe, isList, type Rules, rule } from "@tabwise/core/toolkit";
import {
  type Chart,
  type ChartOptions,
  chart,
  chartRules,
  INK,
  nameAxis,
  numberAxis,
  type Panel,
} from "../drawing/chart.js";
import { rowsHeight, tickCountFor } from "../drawing/rows.js";
import { PALETTE } from "../drawing/series.js";
import {
  cellText,
  displayNames,
  formatCount,
  formatNumber,
  literal,
  quoted,
  shortName,
} from "../drawing/text.js";
import { assertName, assertRecord, readVector } from "../input.js";
import { evenRuns, extentOf } from "../numbers/bins.js";
import { meanOf, quantile } from "../numbers/summaries.js";

/** What one column does to the predictions: at each point of a grid, or in each of some rows. */
export interface EffectInput {
  /** Its name. */
  readonly column: string;
  /** Its cells: numbers, dates or categories, with any gaps. */
  readonly values: ArrayLike<Cell>;
  /** For each of them, the column's contribution or the mean prediction. */
  readonly effects: ArrayLike<number>;
}

/** The options of {@link columnEffect}. */
export interface EffectOptions extends ChartOptions {
  /** What the axis calls the effects. @defaultValue "Effect" */
  readonly effectName?: string;
  /** How many of the commonest categories to draw. @defaultValue 20 */
  readonly top?: number;
}

interface Effect {
  readonly effect: number;
  readonly low: number;
  readonly high: number;
}

interface Drawing {
  readonly points: Effect[];
  readonly note?: string | false;
  readonly body: Panel;
}

type EffectAxis = (points: readonly Effect[]) => ReturnType<typeof numberAxis>;

const rules: Rules<EffectOptions> = { ...chartRules, effectName: rule.string, top: rule.integer(1, 200) };

const WIDTH = 320;
const MOST_POINTS = 50;
/** Rows' own contributions are noisy, so beyond MOST_POINTS values each point stands for at least so many. */
const ROWS_A_POINT = 10;

const isGap = (cell: Cell): boolean =>
  cell === null || cell === undefined || (typeof cell !== "string" && Number.isNaN(Number(cell)));

function effectOf(effects: readonly number[]): Effect {
  const sorted = Float64Array.from(effects).sort();
  return { effect: meanOf(sorted), low: quantile(sorted, 0.1), high: quantile(sorted, 0.9) };
}

function asCurve(
  column: string,
  cells: readonly Cell[],
  effects: readonly number[],
  axis: EffectAxis,
  width: number,
): Drawing {
  const values = readVector("values", cells.map(Number));
  const count =
    new Set(values).size <= MOST_POINTS
      ? values.length
      : Math.min(MOST_POINTS, Math.ceil(values.length / ROWS_A_POINT));
  const points = evenRuns(values, count).map((rows) => ({
    value: meanOf(rows.map((row) => values[row])),
    ...effectOf(rows.map((row) => effects[row])),
  }));
  const numbers = numberAxis(
    "value",
    literal(shortName(column, width)),
    extentOf(
      points.map(({ value }) => value),
      0.02,
    ),
    { tickCount: tickCountFor(width) },
  );
  const x =
    cells[0] instanceof Date
      ? ({
          ...numbers,
          type: "temporal",
          scale: { type: "utc" },
          axis: { ...numbers.axis, format: "%Y-%m-%d", labelOverlap: "greedy" },
        } as const)
      : numbers;
  const y = axis(points);
  const color = PALETTE[0];
  return {
    points,
    body: {
      width,
      height: Math.max(140, Math.round(0.65 * width)),
      data: { name: "points" },
      layer: [
        {
          mark: { type: "area", color, opacity: 0.2 },
          encoding: { x, y: { ...y, field: "low" }, y2: { field: "high" } },
        },
        { mark: { type: "line", color, strokeWidth: 2, strokeJoin: "round" }, encoding: { x, y } },
        { mark: { type: "circle", color, size: 24, opacity: 1 }, encoding: { x, y } },
      ],
    },
  };
}

function asDots(
  cells: readonly Cell[],
  effects: readonly number[],
  axis: EffectAxis,
  { width = WIDTH, top = 20 }: EffectOptions,
): Drawing {
  const levels = new Map<Cell, number[]>(cells.map((cell) => [cell, []]));
  for (const [row, cell] of cells.entries()) levels.get(cell)?.push(effects[row]);
  const shown = [...levels]
    .sort(([, a], [, b]) => b.length - a.length)
    .slice(0, top)
    .map(([cell, own]) => ({ cell, ...effectOf(own) }))
    .sort((a, b) => b.effect - a.effect);
  const names = displayNames(
    shown.map(({ cell }) => cellText(cell)),
    width,
  );
  const points = shown.map(({ cell: _, ...effect }, i) => ({ value: names[i], ...effect }));
  const [x, y] = [axis(points), nameAxis("value", null, names)];
  return {
    points,
    note: levels.size > top && `The commonest ${top} of ${formatCount(levels.size)} values.`,
    body: {
      width,
      height: rowsHeight(names.length),
      data: { name: "points" },
      layer: [
        {
          mark: { type: "rule", color: INK, strokeWidth: 1.5 },
          encoding: { x: { ...x, field: "low" }, x2: { field: "high" }, y },
        },
        { mark: { type: "circle", color: PALETTE[0], size: 80, opacity: 1 }, encoding: { x, y } },
      ],
    },
  };
}

/**
 * A column's mean effect at each of its values: a curve for numbers and dates, and a dot for each category.
 * @example columnEffect({ column: "age", values: [20, 40, 60], effects: [-0.1, 0.02, 0.2] });
 */
export function columnEffect(input: EffectInput, options: EffectOptions = {}): Chart {
  checkOptions("columnEffect", options, rules);
  const { width = WIDTH, effectName = "Effect" } = options;
  assertRecord("The input", input, ["column", "values", "effects"]);
  const { column } = input;
  assertName("column", column);
  if (!isList(input.values))
    throw new TabwiseError("INVALID_INPUT", `values must be a list, but it is ${describe(input.values)}.`);
  const [values, all] = [Array.from(input.values), Array.from(readVector("effects", input.effects))];
  assertRowCount("values", values.length, "effects", all.length);
  const [cells, effects] = [
    values.filter((cell) => !isGap(cell)),
    all.filter((_, row) => !isGap(values[row])),
  ];
  if (cells.length === 0)
    throw new TabwiseError("INVALID_INPUT", "Every one of values is missing: there is nothing to draw.");
  const axis: EffectAxis = (points) =>
    numberAxis(
      "effect",
      literal(shortName(effectName, width)),
      extentOf(
        points.flatMap(({ effect, low, high }) => [effect, low, high]),
        0.05,
      ),
      { tickCount: tickCountFor(width) },
    );
  const isOrdered =
    cells.every((cell) => typeof cell === "number") || cells.every((cell) => cell instanceof Date);
  const {
    points,
    note = false,
    body,
  } = isOrdered ? asCurve(column, cells, effects, axis, width) : asDots(cells, effects, axis, options);
  const inGaps = all.filter((_, row) => isGap(values[row]));
  const notes = [
    points.some(({ low, high }) => low < high) &&
      `${isOrdered ? "Band" : "Lines"}: the middle 80% of the rows.`,
    note,
    inGaps.length > 0 && `Where it is missing: ${formatNumber(meanOf(inGaps))}.`,
  ];
  return chart(
    { title: `The effect of ${quoted(column)}`, notes, width, datasets: { points } },
    options,
    body,
  );
}
