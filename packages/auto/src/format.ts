import type { ColumnType } from "@tabwise/core";

/** For messages: three significant digits, but every digit before the point. */
export function showNumber(value: number): string {
  return String(
    Math.abs(value) >= 100 && Math.abs(value) < 1e21 ? Math.round(value) : Number(value.toPrecision(3)),
  );
}

export function showValue(value: number, type: ColumnType): string {
  if (type === "boolean") return String(value !== 0);
  const date = new Date(type === "date" ? value : Number.NaN);
  // Six digits, so that a latitude keeps its meaning.
  if (Number.isNaN(date.getTime()))
    return String(Math.abs(value) >= 1e6 ? Math.round(value) : Number(value.toPrecision(6)));
  return date.toISOString().replace(/T.*/, "");
}

export function percent(share: number): string {
  const isEdge = (share > 0 && share < 0.01) || (share < 1 && share > 0.99);
  return `${(100 * share).toFixed(Number(isEdge))}%`;
}
