import type { DurationUnit } from "../column-spelling.js";

const NANOSECONDS: Readonly<Record<DurationUnit, number>> = { ns: 1, us: 1e3, ms: 1e6, s: 1e9, d: 86_400e9 };

export const DURATION_UNITS = Object.keys(NANOSECONDS) as DurationUnit[];

const MOST_PLANS = 10;
const LONGEST_DURATION = 80;
const SHORT_CLOCK = /^(-?)(\d{1,4})(?:[:h]([0-5]\d)|(?= ?[ap]\.?m))(?: ?([ap])\.?m\.?)?$/i;
const LONG_CLOCK = /^([-+]?)(\d{1,6}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)(?: ?([ap])\.?m\.?)?$/i;
/** A time of day is taken as its clock shows it. */
const ZONE = /(?<=^\d\d:\d\d:[\d.]+)(Z|[-+]\d\d(:?\d\d)?)$/;
/** As a stopwatch shows it: 1:23.45. */
const MINUTES_AND_FRACTION = /^(\d{1,3}):([0-5]\d\.\d+)$/;
const PART = /^(-?\d+(?:\.\d+)?) ?([a-zµ]+),? ?/;
const [HOUR, DAY] = [3600, 86_400];
/** A month has 30 days, as in SQL. */
const PART_SECONDS: readonly (readonly [RegExp, number])[] = [
  [/^years?$/, 360 * DAY],
  [/^mon(th)?s?$/, 30 * DAY],
  [/^w(eeks?)?$/, 7 * DAY],
  [/^d(ays?)?$/, DAY],
  [/^(h|hrs?|hours?)$/, HOUR],
  [/^m(in(ute)?s?)?$/, 60],
  [/^s(ec(ond)?s?)?$/, 1],
  [/^ms$/, 1e-3],
  [/^[µu]s$/, 1e-6],
];
const ISO = /^(-?)P(?=.)(?:(-?\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/;

function secondsOf(
  sign: string,
  hour: string,
  minute = "0",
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
  const stopwatch = MINUTES_AND_FRACTION.exec(cell);
  if (stopwatch) return secondsOf("", "0", stopwatch[1], stopwatch[2]);
  const parts = LONG_CLOCK.exec(cell.replace(ZONE, ""));
  return parts ? secondsOf(parts[1], parts[2], parts[3], parts[4], parts[5]) : undefined;
}

/** Amounts with their units, the largest first, and perhaps a clock. */
function parseParts(cell: string): number | undefined {
  let [rest, seconds, lastUnit] = [cell, 0, Number.POSITIVE_INFINITY];
  for (let part = PART.exec(rest); part; part = PART.exec(rest)) {
    const [whole, amount, name] = part;
    const unit = PART_SECONDS.find(([pattern]) => pattern.test(name))?.[1];
    if (unit === undefined || unit >= lastUnit) return undefined;
    // In -1h30m the sign holds for all. In "-1 days +23:00:00" each part has its own.
    const sign = cell[0] === "-" && !cell.includes(" ") && rest !== cell ? -1 : 1;
    [rest, seconds, lastUnit] = [rest.slice(whole.length), seconds + sign * unit * Number(amount), unit];
  }
  const clock = rest === "" && cell !== "" ? 0 : parseLongClock(rest);
  return clock === undefined ? undefined : seconds + clock;
}

/** Such as "5m", which is as likely a length. Texts without a digit say nothing against it. */
export const isBareAmount = (text: string): boolean =>
  /^(\D*|-?[\d.]+ ?(?!days?$|[ap]m$)[a-zµ]+)$/.test(text);

/** Whether these texts, which all read as durations, are not as likely plans or measurements, such as "30 days" or "5m". */
export function areDurations(texts: readonly string[]): boolean {
  if (texts.some((text) => /[:T]|[a-z],? ?\d/.test(text))) return true;
  return texts.length > MOST_PLANS && texts.every((text) => /^-?P|days?$/.test(text));
}

/** Seconds, from 14:05:09, from "2 days 03:00:00" or 1h30m as programs write it, or from ISO 8601's P2DT3H. */
export function parseDuration(cell: string): number | undefined {
  if (cell.length > LONGEST_DURATION) return undefined;
  const iso = ISO.exec(cell);
  if (!iso) return parseParts(cell);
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
