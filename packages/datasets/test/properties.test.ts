import fc from "fast-check";
import Papa from "papaparse";
import { describe, expect, test } from "vitest";
import { parseDate } from "../src/cells/dates.js";
import { scanDate, scanNumber } from "../src/cells/quick.js";
import { RowScanner } from "../src/delimited/scanner.js";
import { bytesOf, readCells } from "./helpers.js";

const settings = { seed: 1, numRuns: 200 };
const awkward = fc.string({ unit: fc.constantFrom(...'ab1 ,;\t|"\n\ré😀'), maxLength: 6 });

test("rows that Papa Parse writes are read back, wherever the chunks end", () => {
  const rows = fc.array(fc.array(awkward, { minLength: 2, maxLength: 4 }), { minLength: 1, maxLength: 6 });
  const dialect = fc.record({
    delimiter: fc.constantFrom(",", ";", "\t", "|", "¦"),
    newline: fc.constantFrom("\n", "\r\n", "\r"),
    quotes: fc.boolean(),
  });
  fc.assert(
    fc.property(rows, dialect, fc.integer({ min: 1, max: 9 }), (written, config, step) => {
      const text = Papa.unparse(written, config);
      const found: string[][] = [];
      const reader = { fileName: "test", hint: () => "" };
      const scanner = new RowScanner(config.delimiter, 1, reader, (row) => found.push(row.cells()));
      const bytes = bytesOf(text);
      for (let at = 0; at < bytes.length; at += step) scanner.push(bytes.subarray(at, at + step));
      scanner.push("", true);
      expect(found).toEqual(written.map((row) => row.map((cell) => cell.trim())));
    }),
    { ...settings, numRuns: 1000 },
  );
});

test("every finite number is read exactly, on the quick path too", async () => {
  const fixed = fc
    .tuple(fc.double({ min: -1e9, max: 1e9, noNaN: true }), fc.integer({ min: 1, max: 18 }))
    .map(([value, digits]) => value.toFixed(digits));
  const shortest = fc.double({ noNaN: true, noDefaultInfinity: true }).map(String);
  const texts = fc.sample(fc.oneof(fixed, shortest), { seed: 1, numRuns: 30_000 });
  expect((await readCells(texts)).cells).toEqual(texts.map(Number));
  expect((await readCells(texts.slice(0, 500))).cells).toEqual(texts.slice(0, 500).map(Number));
});

describe("the quick path", () => {
  function scan(text: string) {
    const [bytes, out] = [bytesOf(`${text},\n\n\n`), new Float64Array(1)];
    const end = scanNumber(bytes, new DataView(bytes.buffer), 0, ".".charCodeAt(0), out, 0);
    return end === text.length ? out[0] : Number.NaN;
  }
  const digits = (minLength: number, maxLength: number) =>
    fc.string({ unit: fc.constantFrom(..."0123456789"), minLength, maxLength });

  test("rounds long decimals as Number does, and seldom passes one on", () => {
    const decimal = fc.tuple(digits(1, 8), digits(9, 19), fc.constantFrom("", "e-3", "E+02"));
    const texts = fc
      .sample(decimal, { seed: 1, numRuns: 30_000 })
      .map(([a, b, power]) => `${a}.${b}${power}`);
    const taken = texts.filter((text) => !Number.isNaN(scan(text)));
    expect(taken.filter((text) => scan(text) !== Number(text))).toEqual([]);
    expect(taken.length).toBeGreaterThan(0.99 * texts.length);
  });

  test("is never wrong at or beside a tie between two floats", () => {
    const tie = fc.tuple(fc.bigInt(2n ** 52n, 2n ** 53n), fc.integer({ min: 1, max: 9 }), fc.bigInt(-1n, 1n));
    for (const [significand, places, nudge] of fc.sample(tie, { seed: 1, numRuns: 20_000 })) {
      const whole = String((2n * significand + 1n) * 5n ** BigInt(places) * 10_000n + nudge);
      const text = `${whole.slice(0, -places - 4)}.${whole.slice(-places - 4)}`;
      if (!Number.isNaN(scan(text))) expect(scan(text), text).toBe(Number(text));
    }
  });

  test.each(["", "-", ".", "1.", "1e", "1e+", "e5", "1.2.3", "1e5x", "1-2", "007"])(
    "passes on %j",
    (text) => {
      expect(scan(text)).toBeNaN();
    },
  );

  test("takes the dates that the full parser takes", () => {
    const two = (max: number) => fc.nat(max).map((value) => String(value).padStart(2, "0"));
    const time = fc.tuple(two(25), two(61), two(59), fc.constantFrom("", "Z", ".123", ".123999Z"));
    const parts = fc.tuple(fc.constantFrom(1900, 1969, 2000, 2023, 2024), two(13), two(32), fc.option(time));
    for (const [year, month, day, at] of fc.sample(parts, { seed: 1, numRuns: 5000 })) {
      const text = `${year}-${month}-${day}${at ? ` ${at[0]}:${at[1]}:${at[2]}${at[3]}` : ""}`;
      expect(scanDate(bytesOf(text), 0, text.length), text).toBe(parseDate(text, "dmy") ?? Number.NaN);
    }
  });
});

test("amounts are read as Intl writes them", async () => {
  const locale = fc.constantFrom("en-US", "de-DE", "fr-FR", "de-CH", "en-IN", "pt-BR", "sv-SE", "nl-NL");
  const cents = fc.array(fc.integer({ min: -1e9, max: 1e9 }), { minLength: 1, maxLength: 5 });
  await fc.assert(
    fc.asyncProperty(locale, cents, fc.constantFrom("decimal", "currency"), async (name, amounts, style) => {
      const { format } = new Intl.NumberFormat(name, { style, currency: "EUR", minimumFractionDigits: 2 });
      const values = amounts.map((amount) => amount / 100);
      expect((await readCells(values.map(format))).cells).toEqual(values);
    }),
    settings,
  );
});

test("ISO times are read exactly", async () => {
  const date = fc.date({ min: new Date("0001-01-01"), max: new Date("9999-12-31"), noInvalidDate: true });
  const dates = fc.sample(date, { seed: 1, numRuns: 5000 });
  expect((await readCells(dates.map((time) => time.toISOString()))).cells).toEqual(dates);
});
