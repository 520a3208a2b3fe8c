import type { BatchShares, SharesOfRows } from "@tabwise/auto";
import { plural } from "@tabwise/core/toolkit";
import { alignColumns, formatPercent, shorten } from "../terminal/format.js";

function cellsOf({ shares, assumptionHolds }: SharesOfRows): string[][] {
  return shares.map(({ class: label, estimate, low, high, naive }) => [
    shorten(String(label), 40),
    formatPercent(estimate),
    assumptionHolds ? `${formatPercent(low)} to ${formatPercent(high)}` : "not to be trusted",
    formatPercent(naive),
  ]);
}

export const intervalName = ({ joint }: BatchShares): string =>
  joint ? "95% joint interval" : "95% interval";

/** For people, ordered classes go from one end to the other. */
export function inGivenOrder(result: BatchShares): BatchShares {
  const { ordered, groups } = result;
  if (!ordered) return result;
  const sorted = <Part extends SharesOfRows>(part: Part): Part => ({
    ...part,
    shares: part.shares.toSorted((a, b) => ordered.indexOf(a.class) - ordered.indexOf(b.class)),
  });
  return { ...sorted(result), groups: groups?.map(sorted) };
}

function headerOf(result: BatchShares, parts: readonly SharesOfRows[]): string[] {
  return [
    "Class",
    "Share",
    parts.some(({ assumptionHolds }) => assumptionHolds) ? intervalName(result) : "",
    "Naive count",
  ];
}

export function describeShares(result: BatchShares): string[] {
  const { method, rows, by = "", groups } = result;
  const lines = [
    `Class shares of ${plural(rows, "row")}, by ${method}${result.ordered ? ", smoothed" : ""}`,
    "",
    ...alignColumns([headerOf(result, [result]), ...cellsOf(result)], [1, 2, 3]),
  ];
  if (!groups) return lines;
  const grouped = groups.flatMap((part) =>
    cellsOf(part).map((cells, k) => [
      ...(k === 0 ? [shorten(part.group ?? "(missing)", 40), String(part.rows)] : ["", ""]),
      ...cells,
    ]),
  );
  return [
    ...lines,
    "",
    ...alignColumns([[shorten(by, 40), "Rows", ...headerOf(result, groups)], ...grouped], [1, 3, 4, 5]),
  ];
}
