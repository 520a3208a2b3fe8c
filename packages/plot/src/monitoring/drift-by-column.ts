import { TabwiseError } from "@tabwise/core";
import { checkOptions, type Rules, rule } from "@tabwise/core/toolkit";
import {
  type Chart,
  type ChartOptions,
  chart,
  chartRules,
  INK,
  nameAxis,
  numberAxis,
} from "../drawing/chart.js";
import { NEUTRAL } from "../drawing/histogram.js";
import { labelColumn, rowsHeight, tickCountFor } from "../drawing/rows.js";
import { PALETTE } from "../drawing/series.js";
import { displayNames, formatCount, literal, shortName } from "../drawing/text.js";
import { assertName, assertRecords, readField } from "../input.js";

/** How far one column of a batch lies from the training rows. */
export interface ColumnDrift {
  /** The column. */
  readonly name: string;
  /** How far it moved: 0 or more, in the same unit for every column. */
  readonly distance: number;
  /** The distance from which it counts as drift. */
  readonly threshold: number;
  /** The verdict. @defaultValue whether `distance` is above `threshold` */
  readonly drifted?: boolean;
  /** Not drawn. It is allowed so that the columns of a Predictor's `drift` fit as they are. */
  readonly reason?: string;
}

/** The options of {@link driftByColumn}. */
export interface ColumnDriftOptions extends ChartOptions {
  /** What the axis calls the distance. @defaultValue "How far it moved" */
  readonly measure?: string;
  /** How many columns to draw. @defaultValue 20 */
  readonly top?: number;
}

const rules: Rules<ColumnDriftOptions> = { ...chartRules, measure: rule.string, top: rule.integer(1, 500) };

const WIDTH = 280;

/**
 * A bar for how far each column moved, with a tick at its threshold. Those that drifted come first, farthest first.
 * @example driftByColumn([{ name: "minutes", distance: 0.62, threshold: 0.1 }]);
 */
export function driftByColumn(columns: readonly ColumnDrift[], options: ColumnDriftOptions = {}): Chart {
  checkOptions("driftByColumn", options, rules);
  const { width = WIDTH, measure = "How far it moved", top = 20 } = options;
  assertRecords("columns", columns, ["name", "distance", "threshold", "drifted", "reason"]);
  for (const [i, { name }] of columns.entries()) assertName(`columns[${i}].name`, name);
  for (const field of ["distance", "threshold"] as const) {
    const at = readField("columns", columns, field).findIndex((value) => value < 0);
    if (at >= 0)
      throw new TabwiseError(
        "INVALID_INPUT",
        `columns[${at}].${field} is ${columns[at][field]}, but it cannot be negative.`,
      );
  }
  const ranked = columns
    .map((column) => ({ ...column, drifted: column.drifted ?? column.distance > column.threshold }))
    .sort((a, b) => Number(b.drifted) - Number(a.drifted) || b.distance - a.distance);
  const shown = ranked.slice(0, top);
  const names = displayNames(
    shown.map(({ name }) => name),
    width,
  );
  const bars = shown.map((bar, i) => ({ ...bar, name: names[i], label: bar.drifted ? "drifted" : "" }));
  const reach = Math.max(...bars.flatMap(({ distance, threshold }) => [distance, threshold]));
  const x = numberAxis("distance", literal(shortName(measure, width + 60)), [0, 1.04 * reach || 1], {
    tickCount: tickCountFor(width),
  });
  const y = nameAxis("name", null, names);
  const drifted = ranked.filter((column) => column.drifted).length;
  const notes = [
    `Drifted: ${formatCount(drifted)} of ${formatCount(columns.length)}. Ticks: where drift begins.`,
    shown.length < columns.length && `The first ${shown.length} are drawn.`,
  ];
  return chart({ title: "Drift by column", notes, width, datasets: { bars } }, options, {
    width,
    height: rowsHeight(names.length),
    data: { name: "bars" },
    layer: [
      {
        mark: { type: "bar", size: 14 },
        encoding: {
          x,
          y,
          color: { condition: { test: "datum.drifted", value: PALETTE[6] }, value: NEUTRAL },
        },
      },
      {
        mark: { type: "tick", color: INK, size: 20, thickness: 2, opacity: 1 },
        encoding: { x: { ...x, field: "threshold" }, y },
      },
      labelColumn(
        y,
        bars.map(({ label }) => label),
      ),
    ],
  });
}
