import { INK, type Layer, type numberAxis } from "../drawing/chart.js";
import { textWidth } from "../drawing/text.js";
import { binFromLeft, extentOf, groupBy } from "../numbers/bins.js";
import { meanOf } from "../numbers/summaries.js";
import { BAR_COLOUR } from "./bars.js";
import type { Share } from "./read-shares.js";

/** More would be under two pixels apart. */
export const MOST_DATES = 200;
const MOST_DOTS = 40;

interface DatedShare extends Share {
  /** In milliseconds since 1970. */
  readonly date: number;
}

/** Joins neighbours in a sorted series that is too long: their mean estimate, within the hull of their intervals. */
export function condensed(series: readonly DatedShare[]): readonly DatedShare[] {
  if (series.length <= MOST_DATES) return series;
  const groups = groupBy([...series.keys()], (i) => binFromLeft(i / series.length, MOST_DATES));
  return [...groups.values()].map((members) => {
    const all = (field: keyof DatedShare): number[] => members.map((i) => series[i][field]);
    return {
      date: meanOf(all("date")),
      estimate: meanOf(all("estimate")),
      low: Math.min(...all("low")),
      high: Math.max(...all("high")),
    };
  });
}

/** The shortest that loses nothing, down to minutes. */
function dateFormat(dates: readonly number[]): { format: string; example: string } {
  const allEndIn = (end: string): boolean =>
    dates.every((date) => new Date(date).toISOString().endsWith(end));
  if (allEndIn("-01-01T00:00:00.000Z")) return { format: "%Y", example: "2000" };
  if (allEndIn("-01T00:00:00.000Z")) return { format: "%Y-%m", example: "2000-01" };
  if (allEndIn("T00:00:00.000Z")) return { format: "%Y-%m-%d", example: "2000-01-01" };
  return { format: "%Y-%m-%d %H:%M", example: "2000-01-01 00:00" };
}

/** A line through the estimates, in a band of their intervals. `dates` are sorted. */
export function timelineLayers(
  dates: readonly number[],
  title: string,
  y: ReturnType<typeof numberAxis>,
  width: number,
): Layer[] {
  const { format, example } = dateFormat(dates);
  const domain = extentOf(dates, 0.02);
  const gap = ((domain[1] - domain[0]) * (textWidth(example) + 18)) / width;
  const values = [dates[0]];
  for (const date of dates) if (date > values[values.length - 1] + gap) values.push(date);
  const x = {
    field: "date",
    // Vega's interpreter misreads the timestamps in a time scale's domain as years.
    type: "quantitative",
    scale: { domain, nice: false, zero: false },
    axis: { title, labelExpr: `utcFormat(datum.value, '${format}')`, values, grid: false },
  } as const;
  const interval = { x, y: { ...y, field: "low" }, y2: { field: "high" } };
  const dots: Layer[] = [
    { mark: { type: "rule", color: BAR_COLOUR, strokeWidth: 2 }, encoding: interval },
    { mark: { type: "circle", color: INK, size: 22, opacity: 1 }, encoding: { x, y } },
  ];
  return [
    { mark: { type: "area", color: BAR_COLOUR, opacity: 0.5 }, encoding: interval },
    { mark: { type: "line", color: INK, strokeWidth: 1.5, strokeJoin: "round" }, encoding: { x, y } },
    ...(dates.length <= MOST_DOTS ? dots : []),
  ];
}
