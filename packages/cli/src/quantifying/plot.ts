import type { BatchShares, Period, SharesOfRows } from "@tabwise/auto";
import { plural } from "@tabwise/core/toolkit";
import { type Chart, classShares, classSharesByGroup, type GroupShares } from "@tabwise/plot";
import type { Terminal } from "../terminal/terminal.js";
import { intervalName } from "./shares.js";

type Groups = NonNullable<BatchShares["groups"]>;

/** With the whole batch, as many as a chart has room for. */
const MOST_GROUPS = 49;

function intervalsOf({ shares, assumptionHolds }: SharesOfRows): Omit<GroupShares, "group"> {
  const all = (field: "estimate" | "low" | "high"): number[] => shares.map((share) => share[field]);
  return { estimate: all("estimate"), low: all("low"), high: all("high"), assumptionHolds };
}

/** Of a period with a name such as "2024", "2024-Q2" or "2024-03-04". */
function startOf(name: string): Date {
  return new Date(name.replace(/Q(\d)$/, (_, quarter) => String(3 * quarter - 2).padStart(2, "0")));
}

function datedGroups(groups: Groups, terminal: Terminal): GroupShares[] {
  return groups.flatMap((part) => {
    if (part.group !== null) return { group: startOf(part.group), ...intervalsOf(part) };
    terminal.warn({
      code: "CHART_INCOMPLETE",
      message: `The chart leaves out the ${plural(part.rows, "row")} without a date.`,
      count: part.rows,
    });
    return [];
  });
}

function namedGroups(whole: BatchShares, groups: Groups, terminal: Terminal): GroupShares[] {
  const largest = new Set(groups.toSorted((a, b) => b.rows - a.rows).slice(0, MOST_GROUPS));
  if (largest.size < groups.length) {
    const message = `The chart has room for the largest ${largest.size} of the ${groups.length} groups.`;
    terminal.warn({
      code: "CHART_INCOMPLETE",
      message,
      count: groups.length - largest.size,
      total: groups.length,
    });
  }
  const kept = groups.filter((part) => largest.has(part));
  return [
    { group: "(all rows)", ...intervalsOf(whole) },
    ...kept.map((part) => ({ group: part.group ?? "(missing)", ...intervalsOf(part) })),
  ];
}

export function chartOfShares(result: BatchShares, period: Period | undefined, terminal: Terminal): Chart {
  const { method, shares, by, groups } = result;
  const classes = shares.map((share) => share.class);
  const hasIntervals = [result, ...(groups ?? [])].some(({ assumptionHolds }) => assumptionHolds);
  const how = `(${method}${hasIntervals ? `, ${intervalName(result)}s` : ""})`;
  const parts = groups && (period ? datedGroups(groups, terminal) : namedGroups(result, groups, terminal));
  if (parts?.length) {
    const title = `Class shares by ${period ?? by} ${how}`;
    return classSharesByGroup({ classes, groups: parts }, { title, groupName: by });
  }
  const naive = shares.map((share) => share.naive);
  return classShares({ classes, ...intervalsOf(result), naive }, { title: `Class shares ${how}` });
}
