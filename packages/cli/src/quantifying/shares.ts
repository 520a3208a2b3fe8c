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

function headerOf(parts: readonly SharesOfRows[]): string[] {
  return [
    "Class",
    "Share",
    parts.some(({ assumptionHolds }) => assumptionHolds) ? "95% interval" : "",
    "Naive count",
  ];
}

export function describeShares(result: BatchShares): string[] {
  const { method, rows, by = "", groups } = result;
  const lines = [
    `Class shares of ${plural(rows, "row")}, by ${method}`,
    "",
    ...alignColumns([headerOf([result]), ...cellsOf(result)], [1, 2, 3]),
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
    ...alignColumns([[shorten(by, 40), "Rows", ...headerOf(groups)], ...grouped], [1, 3, 4, 5]),
  ];
}
