import { midnightOf, monthNamed } from "./dates.js";

const DAY = 86_400_000;
const YEAR = String.raw`(?<year>(?:18|19|20|21)\d\d)`;
const PERIODS = [
  String.raw`${YEAR}(?:[-/]|-?M| M)(?<month>\d\d)`,
  String.raw`${YEAR}[M年년] ?(?<month>\d\d?)[月월]?`,
  String.raw`(?<month>\d\d)[-/]${YEAR}`,
  String.raw`(?<name>\p{L}{3,10})\.?[- /]?${YEAR}`,
  String.raw`(?<name>\p{L}{3})-(?<year>\d\d)`,
  String.raw`${YEAR}[- ](?<name>\p{L}{3,10})`,
  `${YEAR}[- ]?Q(?<quarter>[1-4])`,
  `Q(?<quarter>[1-4])[- /]${YEAR}`,
  String.raw`${YEAR}-?W(?<week>0[1-9]|[1-4]\d|5[0-3])`,
].map((pattern) => new RegExp(`^${pattern}$`, "u"));

/** The first day of a month, a quarter or an ISO week, in milliseconds since 1970. */
export function parsePeriod(cell: string): number | undefined {
  const parts = PERIODS.map((pattern) => pattern.exec(cell)?.groups).find(Boolean);
  if (!parts) return undefined;
  const { year, month, name, quarter, week } = parts;
  if (week) {
    // The first week is the one that holds 4 January.
    const fourth = new Date(Date.UTC(Number(year), 0, 4));
    return fourth.getTime() + DAY * (7 * (Number(week) - 1) - ((fourth.getUTCDay() + 6) % 7));
  }
  return midnightOf([year, name ? monthNamed(name) : quarter ? 3 * Number(quarter) - 2 : Number(month), "1"]);
}

/** Whether these are seasons or tax years, such as 2010-11 and 2011-12. */
export function areSeasons(texts: readonly string[]): boolean {
  return texts.every(
    (text) => /^\d{4}\D\d\d$/.test(text) && (Number(text.slice(0, 4)) + 1) % 100 === Number(text.slice(5)),
  );
}
