export type DateOrder = "dmy" | "mdy";

/** Each month in English, German, French, Spanish, Italian, Portuguese and Dutch, as far as they differ. */
const MONTHS = [
  "january januari jänner janvier enero gennaio janeiro",
  "february februari février febrero febbraio fevereiro",
  "march märz mrz mars marzo março maart mrt",
  "april avril abril aprile",
  "may mai mayo maggio maio mei",
  "june juni juin junio giugno junho",
  "july juli juillet julio luglio julho",
  "augustus août agosto",
  "september septembre septiembre settembre setembro",
  "october oktober octobre octubre ottobre outubro",
  "november novembre noviembre novembro",
  "december dezember décembre diciembre dicembre dezembro",
].map((names) => ` ${names}`);
/** The hours from UTC of the zones that e-mail knows by name (RFC 5322), and of others whose names are seldom shared. */
const ZONES: Readonly<Record<string, number>> = {
  ...{ z: 0, ut: 0, utc: 0, gmt: 0, cet: 1, cest: 2, eet: 2, eest: 3 },
  ...{ wet: 0, west: 1, bst: 1, mez: 1, mesz: 2, msk: 3, sast: 2, sgt: 8, hkt: 8, jst: 9, kst: 9 },
  ...{ aest: 10, aedt: 11, nzst: 12, nzdt: 13, hst: -10, akst: -9, akdt: -8, brt: -3 },
  ...{ est: -5, edt: -4, cst: -6, cdt: -5, mst: -7, mdt: -6, pst: -8, pdt: -7 },
};
const LONGEST_DATE = 90;

/** Every date has a day and a year. This spares words and identifiers all the other patterns. */
const TWO_NUMBERS = /\d\D+\d/;
const TIME = new RegExp(
  String.raw`(?:T|:|,? +(?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?: ?([ap])\.?m\.?)?` +
    String.raw`(?: ?(${Object.keys(ZONES).join("|")}))?(?: ?([-+])(\d\d?):?(\d\d)?)?` +
    // Go and Java follow the offset with the zone's name.
    String.raw`(?: \([a-z ]+\)|(?<=[-+]\d{4}) [a-z]{3,4}|(?<=[-+]\d\d:\d\d|z)\[[\w/+-]+\]| uhr)?( \d{4})?$`,
  "i",
);
const WEEKDAY =
  /^((mon|tue|wed|thu|fri|sat|sun)([a-z]{0,3}day|s|rs?)?|[a-z]{3,7}tag|mittwoch|[a-z]{3,6}di|dimanche)\.?,? +/i;
const YEAR_FIRST = /^(\d{4})([-/.]|\. )(\d\d?)\2(\d\d?)\.?$/;
const YEAR_LAST = /^(\d\d?)([-/.]|\. )(\d\d?)\2(\d{4}|\d\d)$/;
const EAST_ASIAN = /^(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]$/;
const DAY_THEN_NAME =
  /^(\d\d?)(?:st|nd|rd|th|er|\.)?(?:[-/ ]| de | of )(\p{L}{3,10})\.?,?(?:[-/ ]| de )(\d{4}|\d\d)$/iu;
/** As SAS and Stata write it: 12MAR2024. */
const RUN_TOGETHER = /^(\d\d|\d(?=...\d{4}))([a-z]{3})(\d{4}|\d\d)$/i;
const NAME_THEN_DAY = /^(\p{L}{3,10})\.?[- ] ?(\d\d?)(?:st|nd|rd|th)?,?[- ](\d{4})$/iu;
const YEAR_THEN_NAME = /^(\d{4})[- ](\p{L}{3,10})\.?[- ](\d\d?)$/u;
/** ISO 8601 without separators. A day alone is left to be the number that it looks like. */
const COMPACT = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)/;
/** Oracle writes 12-MAR-24 11.00.00.000000 PM. */
const DOTTED_TIME = / (\d\d)\.(\d\d)\.(\d\d)(?=\.\d+|$| )/;

type Day = readonly [year: string, month: number, day: string];

/** From 1, or 0 if this starts no month's name. */
export function monthNamed(name: string): number {
  const start = ` ${name.toLowerCase()}`;
  return MONTHS.findIndex((names) => names.includes(start)) + 1;
}

function splitDay(text: string, order: DateOrder): Day | undefined {
  let parts = YEAR_FIRST.exec(text);
  if (parts) return [parts[1], Number(parts[3]), parts[4]];
  parts = YEAR_LAST.exec(text);
  if (parts) {
    // 1.2.10 is more often a version or a part number.
    if (parts[2] !== "/" && parts[4].length === 2 && text.length < 8) return undefined;
    return order === "dmy" ? [parts[4], Number(parts[3]), parts[1]] : [parts[4], Number(parts[1]), parts[3]];
  }
  parts = DAY_THEN_NAME.exec(text) ?? RUN_TOGETHER.exec(text);
  if (parts) return [parts[3], monthNamed(parts[2]), parts[1]];
  parts = NAME_THEN_DAY.exec(text);
  if (parts) return [parts[3], monthNamed(parts[1]), parts[2]];
  parts = YEAR_THEN_NAME.exec(text);
  if (parts) return [parts[1], monthNamed(parts[2]), parts[3]];
  parts = EAST_ASIAN.exec(text);
  return parts ? [parts[1], Number(parts[2]), parts[3]] : undefined;
}

export function midnightOf([yearText, month, dayText]: Day): number | undefined {
  let year = Number(yearText);
  // The POSIX rule: 69 is 1969, and 68 is 2068.
  if (yearText.length === 2) year += year < 69 ? 2000 : 1900;
  const day = Number(dayText);
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() : undefined;
}

function millisecondsOf(time: RegExpExecArray): number | undefined {
  const [
    ,
    hour,
    minute,
    second = "0",
    fraction = "",
    half,
    zone = "z",
    sign,
    zoneHours = "0",
    zoneMinutes = "0",
  ] = time;
  const lastHour = half ? 12 : Number(minute) + Number(second) === 0 ? 24 : 23;
  if (Number(hour) > lastHour || Number(minute) > 59 || Number(second) > 60) return undefined;
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : Number(hour);
  const offset =
    60 * ZONES[zone.toLowerCase()] + (sign === "-" ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes));
  const seconds = (hours * 60 + Number(minute) - offset) * 60 + Number(second);
  return seconds * 1000 + Number(fraction.slice(0, 3).padEnd(3, "0"));
}

/** Milliseconds since 1970. A time without a zone is UTC, so that a file reads the same everywhere. */
export function parseDate(cell: string, order: DateOrder): number | undefined {
  if (cell.length > LONGEST_DATE || cell.length < 6 || !TWO_NUMBERS.test(cell)) return undefined;
  const text = cell
    .replace(WEEKDAY, "")
    .replace(COMPACT, "$1-$2-$3T$4:$5:$6")
    .replace(DOTTED_TIME, " $1:$2:$3")
    .replace("\u202f", " ");
  const time = text.includes(":") ? TIME.exec(text) : null;
  // C and Twitter put the year after the time.
  const day = splitDay(time ? text.slice(0, time.index) + (time[10] ?? "") : text, order);
  const midnight = day && midnightOf(day);
  const sinceMidnight = time ? millisecondsOf(time) : 0;
  return midnight === undefined || sinceMidnight === undefined ? undefined : midnight + sinceMidnight;
}
