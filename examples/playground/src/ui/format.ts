import type { Cell } from "@tabwise/core";

export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString("en")} ${noun}${amount === 1 ? "" : "s"}`;
}

export function percent(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}

/** With enough decimals to tell apart values that differ by a hundredth of `scale`. */
export function toScale(value: number, scale: number): string {
  const decimals = scale > 0 ? Math.min(20, Math.max(0, 2 - Math.floor(Math.log10(scale)))) : 0;
  // Adding zero to the rounded value turns -0 into 0.
  return (Number(value.toFixed(decimals)) + 0).toLocaleString("en", {
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
  });
}

/** Three significant digits, and every digit before the point. */
export const rounded = (value: number): string => toScale(value, Math.abs(value));

/** `words` are what the file wrote for false and true. */
export function cellText(cell: Cell, words?: readonly [string, string]): string {
  if (typeof cell === "boolean" && words) return words[Number(cell)];
  if (!(cell instanceof Date)) return String(cell ?? "");
  return cell
    .toISOString()
    .replace(/(T00:00:00)?\.000Z$/, "")
    .replace("T", " ");
}
