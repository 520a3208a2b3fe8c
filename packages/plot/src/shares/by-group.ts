import { type Label, TabwiseError } from "@tabwise/core";
import { checkOptions, describe, type Rules, rule } from "@tabwise/core/toolkit";
import { type Chart, chart, nameAxis, numberAxis, type Panel } from "../drawing/chart.js";
import { cellText, displayNames, LABEL_SIZE, literal, shortName, wrap } from "../drawing/text.js";
import { assertClasses, assertRecord, assertRecords } from "../input.js";
import { meanOf } from "../numbers/summaries.js";
import { intervalBars } from "./bars.js";
import { chooseClasses, type SharesOptions, sharesRules } from "./class-shares.js";
import { readShares, type Share, type Shares, shareDomain, UNTRUSTED } from "./read-shares.js";
import { condensed, MOST_DATES, timelineLayers } from "./timeline.js";

/** The class shares of one group. */
export interface GroupShares extends Shares {
  /** A name; or a date, such as the start of a period, to draw all groups along a time axis in UTC. */
  readonly group: Label | Date;
}

/** The options of {@link classSharesByGroup}. */
export interface GroupSharesOptions extends SharesOptions {
  /** What the axis calls the groups. @defaultValue "Group", or "Date" */
  readonly groupName?: string;
}

const rules: Rules<GroupSharesOptions> = { ...sharesRules, groupName: rule.string };

/** With names. More could not be read, and unlike dates they cannot be joined. */
export const MOST_GROUPS = 50;

/** A caller who asks for so little width has no room for panels side by side. */
const isNarrow = ({ width }: GroupSharesOptions): boolean => width !== undefined && width <= 260;

/** How the panels are drawn, one for each class. */
interface Layout {
  readonly columns: number;
  readonly width: number;
  readonly note: string;
  /** What to draw for one class, from its share in each group. */
  rows(shares: readonly Share[]): readonly Share[];
  panel(domain: readonly number[], isLeftmost: boolean): Panel;
}

function byName(groups: readonly Label[], classCount: number, options: GroupSharesOptions): Layout {
  const { groupName = "Group", width = classCount > 2 ? 160 : 220 } = options;
  if (groups.length > MOST_GROUPS) {
    throw new TabwiseError(
      "LIMIT_EXCEEDED",
      `There are ${groups.length} groups, but a chart has room for ${MOST_GROUPS}. Draw some at a time, or give dates.`,
    );
  }
  const names = displayNames(groups, options.width);
  const height = Math.max(60, 20 * names.length);
  return {
    columns: isNarrow(options) ? 1 : classCount === 4 || classCount > 9 ? 4 : 3,
    width,
    note: "Bars: estimates. Lines: their intervals.",
    rows: (shares) => shares.map((share, i) => ({ group: names[i], ...share })),
    panel: (domain, isLeftmost) => ({
      width,
      height,
      layer: intervalBars(
        numberAxis("estimate", "Share", domain, { format: "%", tickCount: 3 }),
        nameAxis("group", isLeftmost ? literal(shortName(groupName, height + 30)) : null, names, {
          labels: isLeftmost,
        }),
        14,
      ),
    }),
  };
}

function byDate(groups: readonly Date[], classCount: number, options: GroupSharesOptions): Layout {
  const dates = groups.map(Number).sort((a, b) => a - b);
  const twice = dates.find((date, i) => date === dates[i - 1]);
  if (twice !== undefined) {
    throw new TabwiseError("INVALID_INPUT", `groups has the date ${new Date(twice).toISOString()} twice.`);
  }
  const columns = isNarrow(options) ? 1 : classCount > 8 ? 3 : classCount > 3 ? 2 : 1;
  const width = options.width ?? [440, 320, 260][columns - 1];
  return {
    columns,
    width,
    note: `Lines: estimates. Bands: their intervals.${dates.length > MOST_DATES ? " Neighbouring dates are joined." : ""}`,
    rows: (shares) =>
      condensed(
        shares.map((share, i) => ({ date: Number(groups[i]), ...share })).sort((a, b) => a.date - b.date),
      ),
    panel: (domain) => ({
      width,
      height: 120,
      layer: timelineLayers(
        dates,
        literal(shortName(options.groupName ?? "Date", width)),
        numberAxis("estimate", "Share", domain, { format: "%", tickCount: 4 }),
        width,
      ),
    }),
  };
}

function layoutOf(
  groups: readonly (Label | Date)[],
  classCount: number,
  options: GroupSharesOptions,
): Layout {
  const isDate = (group: unknown): boolean => group instanceof Date && Number.isFinite(Number(group));
  const isName = (group: unknown): boolean => ["string", "number", "boolean"].includes(typeof group);
  const odd = groups.findIndex((group) => !(isDate(groups[0]) ? isDate : isName)(group));
  if (odd >= 0) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `groups[${odd}].group is ${describe(groups[odd])}. Give every group a name, or every group a date.`,
    );
  }
  return isDate(groups[0])
    ? byDate(groups as Date[], classCount, options)
    : byName(groups as Label[], classCount, options);
}

function untrustedNote(groups: readonly GroupShares[]): string | false {
  const names = groups.flatMap(({ group, assumptionHolds }) =>
    assumptionHolds === false ? shortName(cellText(group), 120) : [],
  );
  const more = names.length > 5 ? ` and ${names.length - 5} more` : "";
  return names.length > 0 && `${UNTRUSTED} That is so in ${names.slice(0, 5).join(", ")}${more}.`;
}

/**
 * A panel for each class, with its share and interval in each group: bars for names, or a line for dates.
 * @example classSharesByGroup({ classes, groups: [{ group: "North", estimate, low, high }] });
 */
export function classSharesByGroup(
  input: { readonly classes: readonly Label[]; readonly groups: readonly GroupShares[] },
  options: GroupSharesOptions = {},
): Chart {
  checkOptions("classSharesByGroup", options, rules);
  assertRecord("The input", input, ["classes", "groups"]);
  const { classes, groups } = input;
  assertClasses(classes);
  assertRecords("groups", groups, ["group", "estimate", "low", "high", "assumptionHolds"]);
  const all = groups.map((group, i) => readShares(`groups[${i}].`, group, classes.length));
  const sizes = classes.map((_, k) => meanOf(all.map((shares) => shares[k].estimate)));
  const [shown, omitted] = chooseClasses(sizes, options);
  const layout = layoutOf(
    groups.map(({ group }) => group),
    shown.length,
    options,
  );
  const names = displayNames(shown.map((k) => classes[k]));
  const shares = shown.flatMap((k, panel) =>
    layout.rows(all.map((each) => each[k])).map((share) => ({ panel, class: names[panel], ...share })),
  );
  const domain = shareDomain(shares);
  const { columns, width } = layout;
  const frame = {
    title: groups[0].group instanceof Date ? "Class shares over time" : "Class shares by group",
    notes: [groups.some(({ low }) => low !== undefined) && layout.note, omitted, untrustedNote(groups)],
    width: width * Math.min(columns, shown.length),
    datasets: { shares },
  };
  return chart(frame, options, {
    columns,
    spacing: 22,
    concat: names.map((name, panel) => ({
      ...layout.panel(domain, panel % columns === 0),
      title: {
        text: wrap(name, width, LABEL_SIZE, true),
        fontSize: LABEL_SIZE,
        lineHeight: 14,
        frame: "group",
        offset: 6,
      },
      data: { name: "shares" },
      transform: [{ filter: { field: "panel", equal: panel } }],
    })),
  });
}
