import { TabwiseError } from "@tabwise/core";
import { plural } from "@tabwise/core/toolkit";
import { type Chart, classShares, classSharesByGroup, type GroupShares } from "@tabwise/plot";
import { encoderFor, MOST_GROUPS } from "@tabwise/plot/internal";
import { savePlot } from "@tabwise/plot/node";
import type { Terminal } from "../terminal/terminal.js";
import { UsageError } from "../usage-error.js";
import type { Period } from "./groups.js";
import type { Result } from "./shares.js";

type Groups = NonNullable<Result["groups"]>;

interface Grouping {
  readonly by: string | undefined;
  readonly period: Period | undefined;
}

export async function checkFormat(path: string): Promise<void> {
  await encoderFor(path).catch((error: unknown) => {
    throw error instanceof TabwiseError && error.code === "INVALID_OPTION"
      ? new UsageError(error.message)
      : error;
  });
}

function intervalsOf({ shares }: Pick<Result, "shares">): Omit<GroupShares, "group"> {
  const all = (field: "estimate" | "low" | "high"): number[] => shares.map((share) => share[field]);
  return { estimate: all("estimate"), low: all("low"), high: all("high") };
}

/** Of a period with a name such as "2024", "2024-Q2" or "2024-03-04". */
function startOf(name: string): Date {
  return new Date(name.replace(/Q(\d)$/, (_, quarter) => String(3 * quarter - 2).padStart(2, "0")));
}

function datedGroups(groups: Groups, terminal: Terminal): GroupShares[] {
  return groups.flatMap((part) => {
    if (part.group !== null) return { group: startOf(part.group), ...intervalsOf(part) };
    terminal.warn(`The chart leaves out the ${plural(part.rows, "row")} without a date.`);
    return [];
  });
}

function namedGroups(whole: Result, groups: Groups, terminal: Terminal): GroupShares[] {
  const largest = new Set(groups.toSorted((a, b) => b.rows - a.rows).slice(0, MOST_GROUPS - 1));
  if (largest.size < groups.length) {
    terminal.warn(`The chart has room for the largest ${largest.size} of the ${groups.length} groups.`);
  }
  const kept = groups.filter((part) => largest.has(part));
  return [
    { group: "(all rows)", ...intervalsOf(whole) },
    ...kept.map((part) => ({ group: part.group ?? "(missing)", ...intervalsOf(part) })),
  ];
}

function chartOf(result: Result, { by, period }: Grouping, terminal: Terminal): Chart {
  const { method, shares, groups } = result;
  const classes = shares.map((share) => share.class);
  const how = `(${method}, 95% intervals)`;
  const parts = groups && (period ? datedGroups(groups, terminal) : namedGroups(result, groups, terminal));
  if (parts?.length) {
    const title = `Class shares by ${period ?? by} ${how}`;
    return classSharesByGroup({ classes, groups: parts }, { title, groupName: by });
  }
  const naive = shares.map((share) => share.naive);
  return classShares({ classes, ...intervalsOf(result), naive }, { title: `Class shares ${how}` });
}

export function drawShares(
  path: string,
  result: Result,
  grouping: Grouping,
  terminal: Terminal,
): Promise<void> {
  return savePlot(chartOf(result, grouping, terminal), path, terminal.during("Drawing"));
}
