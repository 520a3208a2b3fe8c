import { midnightOf, monthNamed } from "./dates.js";

const DAY = 86_400_000;
const YEAR = String.raw`(?<year>(?:18|19|20|21)\d\d)`;
/** Beside a year of two digits, other languages' would take codes such as SET-01 or GEN-10 for months. */
const SHORT_NAMES = "Jan|Feb|Mar|Mär|Mrz|Apr|May|Mai|Jun|Jul|Aug|Sept?|Oct|Okt|Nov|Dec|Dez";
const PERIODS = [
  String.raw`${YEAR}(?:[-/]|-?M| M|MM)(?<month>\d\d)`,
  String.raw`${YEAR}[Mm年년] ?(?<month>\d\d?)[月월]?`,
  String.raw`(?<month>\d\d)[-/]${YEAR}`,
  String.raw`(?<month>\d)/${YEAR}`,
  String.raw`(?<name>\p{L}{3,10})\.?[- /]?${YEAR}`,
  String.raw`(?<name>${SHORT_NAMES})(?:-| ['’])(?<year>\d\d)`,
  String.raw`(?<name>${SHORT_NAMES.toUpperCase()})-?(?<year>\d\d)`,
  String.raw`${YEAR}[- ](?<name>\p{L}{3,10})`,
  `${YEAR}[- ]?(?:[QqK]|KW0)(?<quarter>[1-4])`,
  `(?<quarter>[1-4])Q ?${YEAR}`,
  `${YEAR}[- ]?[HS](?<half>[12])`,
  `Q(?<quarter>[1-4])[- /]${YEAR}`,
  String.raw`${YEAR}-?[Ww](?<week>0?[1-9]|[1-4]\d|5[0-3])`,
  // pandas writes a week as its first and last day.
  String.raw`${YEAR}-(?<month>\d\d)-(?<day>\d\d)/\d{4}-\d\d-\d\d`,
  String.raw`${YEAR}M(?<month>\d\d)D(?<day>\d\d)`,
].map((pattern) => new RegExp(`^${pattern}$`, "u"));

/** The first day of a half year, a quarter, a month or a week, in milliseconds since 1970. */
export function parsePeriod(cell: string): number | undefined {
  if (!/\d\d/.test(cell)) return undefined;
  const parts = PERIODS.map((pattern) => pattern.exec(cell)?.groups).find(Boolean);
  if (!parts) return undefined;
  const { year, month, name, half, quarter, week, day = "1" } = parts;
  if (week) {
    // The first week is the one that holds 4 January.
    const fourth = new Date(Date.UTC(Number(year), 0, 4));
    return fourth.getTime() + DAY * (7 * (Number(week) - 1) - ((fourth.getUTCDay() + 6) % 7));
  }
  const first = half ? 6 * Number(half) - 5 : quarter ? 3 * Number(quarter) - 2 : Number(month);
  return midnightOf([year, name ? monthNamed(name) : first, day]);
}

/** Whether these are seasons or tax years, such as 2010-11 and 2011-12. */
export function areSeasons(texts: readonly string[]): boolean {
  return texts.every(
    (text) => /^\d{4}\D\d\d$/.test(text) && (Number(text.slice(0, 4)) + 1) % 100 === Number(text.slice(5)),
  );
}
