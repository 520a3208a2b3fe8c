import { type Cell, TabwiseError } from "@tabwise/core";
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
import { cellText, displayNames, formatCount, formatNumber, literal, shortName } from "../drawing/text.js";
import { assertRecord, finiteRule } from "../input.js";
import { extentOf } from "../numbers/bins.js";

/** Why one row got its prediction. */
export interface RowExplanation {
  /** The prediction for an average row. */
  readonly base: number;
  /** What each column adds to it. */
  readonly contributions: Readonly<Record<string, number>>;
  /** The row's prediction. It must be their sum. */
  readonly value?: number;
  /** The row's cells, to show beside the columns' names. */
  readonly cells?: Readonly<Record<string, Cell>>;
}

/** The options of {@link contributionWaterfall}. */
export interface WaterfallOptions extends ChartOptions {
  /** What the axis calls the prediction, such as "Probability of yes". @defaultValue "Prediction" */
  readonly outputName?: string;
  /** How many of the largest contributions get a bar of their own. The others share one. @defaultValue 10 */
  readonly top?: number;
}

const rules: Rules<WaterfallOptions> = { ...chartRules, outputName: rule.string, top: rule.integer(1, 200) };

const WIDTH = 280;
/** Of the sizes of all terms. It allows for a model that predicts in float32. */
const SUM_TOLERANCE = 1e-3;

function readContributions(input: RowExplanation): [string, number][] {
  const owner = "contributionWaterfall";
  assertRecord("The input", input, ["base", "contributions", "value", "cells"]);
  const { base, contributions, value, cells = {} } = input;
  checkValue(owner, "base", base, finiteRule);
  checkValue(owner, "contributions", contributions, rule.object);
  checkValue(owner, "cells", cells, rule.object);
  const entries = Object.entries(contributions);
  for (const [name, amount] of entries)
    checkValue(owner, `the contribution of "${shortName(name)}"`, amount, finiteRule);
  const total = entries.reduce((sum, [, amount]) => sum + amount, base);
  const size = entries.reduce((sum, [, amount]) => sum + Math.abs(amount), Math.abs(base));
  if (value === undefined || Math.abs(value - total) <= SUM_TOLERANCE * size) return entries;
  throw new TabwiseError(
    "INVALID_INPUT",
    `base and the contributions add up to ${total}, but value is ${value}.`,
  );
}

/**
 * From the average prediction to one row's, a column at a time, largest first.
 * @example contributionWaterfall({ base: 0.14, contributions: { calls: 0.31, plan: -0.05 }, cells: { calls: 7, plan: "basic" } });
 */
export function contributionWaterfall(input: RowExplanation, options: WaterfallOptions = {}): Chart {
  checkOptions("contributionWaterfall", options, rules);
  const { width = WIDTH, outputName = "Prediction", top = 10 } = options;
  const rest = readContributions(input).sort(([, a], [, b]) => Math.abs(b) - Math.abs(a));
  const { base, cells = {} } = input;
  // A bar for one other column would only hide its name.
  const steps = rest.splice(0, rest.length === top + 1 ? top + 1 : top).map(([name, amount]) => ({
    name: Object.hasOwn(cells, name) ? `${name} = ${cellText(cells[name])}` : name,
    amount,
  }));
  if (rest.length > 0)
    steps.push({
      name: `${formatCount(rest.length)} other columns`,
      amount: rest.reduce((sum, [, amount]) => sum + amount, 0),
    });
  const names = displayNames(["Average", ...steps.map(({ name }) => name), "This row"], width);
  let reached = base;
  const bars = steps.map(({ amount }, i) => {
    const from = reached;
    reached += amount;
    return {
      name: names[i + 1],
      from,
      to: reached,
      label: `${amount > 0 ? "+" : ""}${formatNumber(amount)}`,
    };
  });
  const ends = [base, reached].map((to, i) => ({
    name: names[i * (names.length - 1)],
    to,
    label: formatNumber(to),
  }));
  const all = [ends[0], ...bars, ends[1]];
  const x = numberAxis(
    "to",
    literal(shortName(outputName, width + 60)),
    extentOf(
      all.map(({ to }) => to),
      0.05,
    ),
    { tickCount: tickCountFor(width) },
  );
  const y = nameAxis("name", null, names);
  return chart({ title: "Why this row got its prediction", width, datasets: { bars, ends, all } }, options, {
    width,
    height: rowsHeight(names.length),
    layer: [
      {
        data: { name: "bars" },
        mark: { type: "bar", size: 16 },
        encoding: {
          x,
          x2: { field: "from" },
          y,
          color: { condition: { test: "datum.to > datum.from", value: PALETTE[6] }, value: PALETTE[0] },
        },
      },
      guideLines("x", [base]),
      {
        data: { name: "ends" },
        mark: { type: "circle", color: INK, size: 80, opacity: 1 },
        encoding: { x, y },
      },
      {
        data: { name: "all" },
        ...labelColumn(
          y,
          all.map(({ label }) => label),
        ),
      },
    ],
  });
}
