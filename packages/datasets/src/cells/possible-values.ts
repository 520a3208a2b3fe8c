import { parseDate } from "./dates.js";
import { parseNumber } from "./numbers.js";

/** Each number, and each time in ISO 8601, that a text may stand for. "1,000" has two, and a word has none. */
export function possibleValues(text: string): (number | string)[] {
  if (!/\d/.test(text)) return [];
  const numbers = [parseNumber(text, "."), parseNumber(text, ",")].flatMap((value) =>
    value !== undefined && Math.abs(value) < Number.MAX_SAFE_INTEGER ? value : [],
  );
  const times = [parseDate(text, "dmy"), parseDate(text, "mdy")].flatMap((time) =>
    time === undefined ? [] : new Date(time).toISOString(),
  );
  return [...new Set([...numbers, ...times])];
}
