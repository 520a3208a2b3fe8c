import type { DurationUnit } from "../column-spelling.js";

const NANOSECONDS: Readonly<Record<DurationUnit, number>> = { ns: 1, us: 1e3, ms: 1e6, s: 1e9, d: 86_400e9 };

export const DURATION_UNITS = Object.keys(NANOSECONDS) as DurationUnit[];

const SHORT_CLOCK = /^(-?)(\d{1,4}):([0-5]\d)(?: ?([ap])\.?m\.?)?$/i;
const LONG_CLOCK = /^([-+]?)(\d{1,6}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)(?: ?([ap])\.?m\.?)?$/i;
const DAYS = /^(-?\d+) days?(?:,? (.+))?$/;
const ISO = /^(-?)P(?=.)(?:(-?\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/;

function secondsOf(
  sign: string,
  hour: string,
  minute: string,
  second = "0",
  half?: string,
): number | undefined {
  if (half && (sign || Number(hour) > 12)) return undefined;
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : Number(hour);
  const seconds = (hours * 60 + Number(minute)) * 60 + Number(second.replace(",", "."));
  return sign === "-" ? -seconds : seconds;
}

/** Hours and minutes, as seconds. Beside 1:02:03, the cell 59:30 could be minutes, so the two forms are never mixed. */
export function parseShortClock(cell: string): number | undefined {
  const parts = SHORT_CLOCK.exec(cell);
  return parts ? secondsOf(parts[1], parts[2], parts[3], "0", parts[4]) : undefined;
}

function parseLongClock(cell: string): number | undefined {
  const parts = LONG_CLOCK.exec(cell);
  return parts ? secondsOf(parts[1], parts[2], parts[3], parts[4], parts[5]) : undefined;
}

/** Seconds, from 14:05:09, from "2 days 03:00:00" as pandas and databases write it, or from ISO 8601's P2DT3H. */
export function parseDuration(cell: string): number | undefined {
  const [, days, rest] = DAYS.exec(cell) ?? [];
  if (days !== undefined) {
    const seconds = rest === undefined ? 0 : parseLongClock(rest);
    return seconds === undefined ? undefined : 86_400 * Number(days) + seconds;
  }
  const iso = ISO.exec(cell);
  if (!iso) return parseLongClock(cell);
  const [day, hour, minute, second] = iso.slice(2).map((part = "0") => Number(part));
  return (iso[1] ? -1 : 1) * (((day * 24 + hour) * 60 + minute) * 60 + second);
}

export function convertDurations(values: Float64Array, from: DurationUnit, to: DurationUnit): Float64Array {
  const [source, target] = [NANOSECONDS[from], NANOSECONDS[to]];
  // One operation with a whole factor rounds once.
  return source > target
    ? values.map((value) => value * (source / target))
    : values.map((value) => value / (target / source));
}
