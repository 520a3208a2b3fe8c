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
import { PALETTE } from "../drawing/series.js";
import { displayNames, formatCount, formatPercent, LABEL_SIZE } from "../drawing/text.js";
import { assertName, assertRecords, assertShares, readVector } from "../input.js";

/** The options of {@link featureImportance}. */
export interface ImportanceOptions extends ChartOptions {
  /** How many of the most important columns to draw. @defaultValue 20 */
  readonly top?: number;
}

const rules: Rules<ImportanceOptions> = { ...chartRules, top: rule.integer(1, 500) };

const WIDTH = 300;
/** In pixels beyond the longest bar, for its label. */
const HEADROOM = 52;

/**
 * A bar for each column's share of the importance, largest first.
 * @example featureImportance(await model.featureImportance());
 */
export function featureImportance(
  importances: readonly { readonly feature: string; readonly importance: number }[],
  options: ImportanceOptions = {},
): Chart {
  checkOptions("featureImportance", options, rules);
  const { width = WIDTH } = options;
  assertRecords("importances", importances, ["feature", "importance"]);
  for (const [i, { feature }] of importances.entries()) assertName(`importances[${i}].feature`, feature);
  assertShares(
    "importances",
    readVector(
      "importances",
      importances.map(({ importance }) => importance),
    ),
  );
  const rest = importances.toSorted((a, b) => b.importance - a.importance);
  const shown = rest.splice(0, options.top ?? 20);
  const names = displayNames(
    shown.map(({ feature }) => feature),
    width,
  );
  const bars = shown.map(({ importance }, i) => ({
    feature: names[i],
    importance,
    label: formatPercent(importance),
  }));
  const hidden = formatPercent(rest.reduce((sum, { importance }) => sum + importance, 0));
  const notes = [
    rest.length > 0 &&
      `The top ${shown.length} of ${formatCount(importances.length)} columns. The rest have ${hidden}.`,
  ];
  return chart({ title: "Feature importance", notes, width, datasets: { bars } }, options, {
    width,
    height: Math.max(56, 22 * bars.length),
    data: { name: "bars" },
    encoding: {
      x: numberAxis(
        "importance",
        "Share of the importance",
        [0, (shown[0].importance * width) / (width - HEADROOM) || 1],
        {
          format: "%",
          tickCount: Math.ceil(width / 60),
        },
      ),
      y: nameAxis("feature", "Column", names),
    },
    layer: [
      { mark: { type: "bar", color: PALETTE[0], size: 16 } },
      {
        mark: { type: "text", align: "left", dx: 4, color: INK, fontSize: LABEL_SIZE },
        encoding: { text: { field: "label" } },
      },
    ],
  });
}
