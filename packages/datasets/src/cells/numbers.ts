export type DecimalMark = "." | ",";

const PLAIN = { ".": /^-?\d+(\.\d+)?$/, ",": /^-?\d+$/ };

function numeralPattern(mark: string, thousands: string): RegExp {
  const western = `[1-9]\\d{0,2}(?<group>[${thousands} '’])\\d{3}(?:\\k<group>\\d{3})*`;
  const indian = mark === "." ? "|[1-9]\\d?(?:,\\d\\d)+,\\d{3}" : "";
  return new RegExp(
    `^(?<whole>\\d*|${western}${indian})(?:[${mark}](?<fraction>\\d*))?(?:[eE](?<exponent>[-+]?\\d+))?$`,
  );
}

const NUMERALS = { ".": numeralPattern(".", ","), ",": numeralPattern(",", ".") };
const CURRENCY_CODES =
  "USD|EUR|GBP|CHF|JPY|CAD|AUD|NZD|CNY|HKD|SGD|INR|BRL|MXN|ZAR|SEK|NOK|DKK|PLN|CZK|HUF|RUB|KRW|IDR|MYR|THB|AED|ILS|NGN";
const CURRENCY_WORD = /kr\.?|zł|Kč|Fr\.|Rs\.?|Rp\.?|(?<= )(?:Ft|TL|lei)|руб\.?|грн\.?|лв\.?|[円元원]/;
const CURRENCY = new RegExp(
  `(?:R|US|[ACN]|AU|CA|NZ|HK)?\\p{Sc}|${CURRENCY_CODES}|${CURRENCY_WORD.source}`,
  "u",
);
/** The accounting format of spreadsheets shows zero as a dash beside the currency. */
const ZERO_AMOUNT = new RegExp(`^(?:(?:${CURRENCY.source}) ?-|- ?(?:${CURRENCY.source}))$`, "u");
const DECORATED = new RegExp(
  `^([-+]?)(?:(?:${CURRENCY.source}) ?([-+]?))?([\\d.,](?:.*?[\\d.,])??) ?(%|${CURRENCY.source})?$`,
  "u",
);
const NEVER_IN_NUMBER = /[a-df-z/:_]/;
/** Longer than any number, and a bound on the work of the patterns. */
const LONGEST_NUMBER = 400;

/** Reads a finite number as spreadsheets show it: with thousands, a currency, a percent sign, (5) or 5- for -5. */
export function parseNumber(cell: string, mark: DecimalMark): number | undefined {
  if (cell.length > LONGEST_NUMBER) return undefined;
  if (PLAIN[mark].test(cell) && cell.length < 300) return Number(cell);
  if (!/[\d０-９]|^[-−–—]|[-−–—]$/.test(cell)) return undefined;
  if (NEVER_IN_NUMBER.test(cell) && !CURRENCY_WORD.test(cell)) return undefined;
  // Not NFKC, which would turn 10² into 102.
  const text = cell
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize("NFKC"))
    .replace(/[\u00a0\u2009\u202f ]+/g, " ")
    // Japanese accounts mark a loss with a triangle.
    .replace(/[−–—△]/g, "-")
    // 12,- is a whole amount, and not -12.
    .replace(/(?<=\d[.,])--?/, "0")
    .replace(/^([^-+\d(]*)\( ?([^-+()]+?) ?\)([^-+\d)]*)$/, "-$1$2$3")
    .replace(/^([^-+]*\d.*)-$/, "-$1");
  if (ZERO_AMOUNT.test(text)) return 0;
  const [, sign, laterSign = "", numeral, suffix] = DECORATED.exec(text) ?? [];
  if (numeral === undefined || (sign && laterSign)) return undefined;
  const { whole = "", fraction = "", exponent = "0" } = NUMERALS[mark].exec(numeral)?.groups ?? {};
  if (whole === "" && fraction === "") return undefined;
  // Moving the exponent keeps 7.3% equal to 0.073, which dividing would not.
  const power = Number(exponent) - (suffix === "%" ? 2 : 0);
  const value = Number(`${sign}${laterSign}${whole.replace(/\D/g, "")}.${fraction}0e${power}`);
  return Number.isFinite(value) ? value : undefined;
}

/** Digits that a number would not keep: a leading zero, as in 007, or more than a float holds. */
export function isCode(cell: string): boolean {
  return (
    (cell[0] === "0" || cell.length > 15) &&
    /^\d\d+$/.test(cell) &&
    (cell[0] === "0" || !Number.isSafeInteger(Number(cell)))
  );
}

export function isInfinite(cell: string): boolean {
  return cell.length < 10 && /^[-+]?(inf|infinity|∞|1\.#inf)$/i.test(cell);
}

/** The currency that an amount is in, if it names one. */
export function currencyOf(cell: string): string | undefined {
  return CURRENCY.exec(cell)?.[0];
}
