import { type Label, TabwiseError } from "@tabwise/core";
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
import { displayNames, formatCount, formatNumber, literal, shortName } from "../drawing/text.js";
import { assertRecords, finiteRule, readField } from "../input.js";
import { extentOf, largest } from "../numbers/bins.js";
import { labelRule } from "./sweep.js";

/** One score of one group of rows. */
export interface GroupScore {
  /** Its name. */
  readonly group: Label;
  /** How many rows it has. */
  readonly rows: number;
  /** The score. */
  readonly value: number;
  /** The lower end of the score's interval. */
  readonly low: number;
  /** The upper end. */
  readonly high: number;
}

/** The options of {@link scoresByGroup}. */
export interface GroupScoreOptions extends ChartOptions {
  /** What the score is called. @defaultValue "Score" */
  readonly scoreName?: string;
  /** What the groups are called. @defaultValue "group" */
  readonly groupName?: string;
  /** The score of all rows together, to draw as a line. */
  readonly overall?: number;
  /** How many of the largest groups to draw. @defaultValue 30 */
  readonly top?: number;
}

const rules: Rules<GroupScoreOptions> = {
  ...chartRules,
  scoreName: rule.string,
  groupName: rule.string,
  overall: finiteRule,
  top: rule.integer(1, 500),
};

const WIDTH = 280;

/**
 * Each group's score with its interval, in the order given, so that a small group's luck does not look like a finding.
 * @example scoresByGroup([{ group: "North", rows: 412, value: 0.81, low: 0.77, high: 0.85 }], { scoreName: "AUC" });
 */
export function scoresByGroup(groups: readonly GroupScore[], options: GroupScoreOptions = {}): Chart {
  checkOptions("scoresByGroup", options, rules);
  const { width = WIDTH, scoreName = "Score", groupName = "group", overall, top = 30 } = options;
  assertRecords("groups", groups, ["group", "rows", "value", "low", "high"]);
  const [sizes] = (["rows", "value", "low", "high"] as const).map((field) =>
    readField("groups", groups, field),
  );
  for (const [i, { group, low, high }] of groups.entries()) {
    checkValue("scoresByGroup", `groups[${i}].group`, group, labelRule);
    if (low > high)
      throw new TabwiseError(
        "INVALID_INPUT",
        `groups[${i}].low is ${low}, which is above its high of ${high}.`,
      );
  }
  const shown = largest(sizes, top).map((i) => groups[i]);
  const names = displayNames(
    shown.map(({ group }) => group),
    width,
  );
  const scores = shown.map((score, i) => ({ ...score, group: names[i], label: formatCount(score.rows) }));
  const lines = overall === undefined ? [] : [overall];
  const domain = extentOf([...lines, ...shown.flatMap(({ value, low, high }) => [value, low, high])], 0.05);
  const x = numberAxis("value", literal(shortName(scoreName, width + 60)), domain, {
    tickCount: tickCountFor(width),
  });
  const y = nameAxis("group", null, names);
  const notes = [
    "Lines: intervals. On the right: rows.",
    overall !== undefined && `Dashed: all rows, ${formatNumber(overall)}.`,
    shown.length < groups.length && `The largest ${shown.length} of ${formatCount(groups.length)} groups.`,
  ];
  return chart({ title: `${scoreName} by ${groupName}`, notes, width, datasets: { scores } }, options, {
    width,
    height: rowsHeight(names.length),
    data: { name: "scores" },
    layer: [
      {
        mark: { type: "rule", color: INK, strokeWidth: 1.5 },
        encoding: { x: { ...x, field: "low" }, x2: { field: "high" }, y },
      },
      ...lines.map((value) => guideLines("x", [value])),
      { mark: { type: "circle", color: PALETTE[0], size: 80, opacity: 1 }, encoding: { x, y } },
      labelColumn(
        y,
        scores.map(({ label }) => label),
      ),
    ],
  });
}
