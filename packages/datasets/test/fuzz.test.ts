import { readdirSync, readFileSync } from "node:fs";
import type { Rng } from "@tabwise/core";
import { fromCsv, fromSparse, fromText, readTable } from "@tabwise/datasets";
import { expect, test } from "vitest";
import { babble, fuzz, fuzzTest, mutated, pick, unlessRefused } from "../../core/test/fuzzing.js";
import { compoundStreams } from "../src/archives/compound-file.js";
import { parseDate } from "../src/cells/dates.js";
import { parseNumber } from "../src/cells/numbers.js";
import { scanDate, scanNumber } from "../src/cells/quick.js";
import { bytesOf, fixture } from "./helpers.js";

const NUMBER = [..."0012345699..,,--+eE %$€()'", "000", "123456789", "e400", "inf", "USD", "\u00a0", "５"];
const DATE = [
  ..."--//.. :,T",
  "Z",
  "0",
  "1",
  "02",
  "12",
  "29",
  "31",
  "69",
  "2024",
  "0000",
  "Jan",
  "pm",
  "+05:30",
];
const DELIMITED = [
  ...'ab01.,,;;\t|""\n\n\n\r -/%#é\0\ufeff',
  "\r\n",
  "NA",
  "Total",
  "sep=",
  "true",
  "1,234",
  "1/2/24",
];
const JSON_TEXT = [
  ...'{}[]",: \n\\01-.e#',
  '"a":',
  '"data":',
  '"columns":',
  '"__proto__":',
  '"0":',
  "null",
  "NaN",
  "},{",
  "],[",
];
const LINES = [..."  \t\t,,::\n\n\r#01-.e", "1 1:1", "1\tgood", "1,2", "qid:", "2147483647", "1e999", "é"];

const fixtures = (names: RegExp) =>
  readdirSync(fixture("formats"))
    .filter((name) => names.test(name))
    .sort()
    .map((name) => readFileSync(fixture(`formats/${name}`)));

function anyNotation(rng: Rng) {
  const choices = Object.entries({
    delimiter: [",", ";", " ", ".", "1", "¦"],
    encoding: ["utf-8", "utf-16le", "shift_jis", "latin1"],
    header: [false, 1, 2, 1e9],
    decimal: [".", ","],
    dateOrder: ["dmy", "mdy"],
    missing: [[], ["0"], ["1/2/24"]],
    types: [{ a: "number" }, { a: "date" }, { a: "boolean" }, { a: "category" }],
  });
  return Object.fromEntries(
    choices.filter(() => rng.integer(8) === 0).map(([name, values]) => [name, pick(rng, values)]),
  );
}

/** A table must hold only what its types allow. */
async function readOrRefuse(bytes: Uint8Array, options = {}) {
  const table = await unlessRefused(() => readTable(bytes, options));
  const isSound = ({ type, codes, levels, values }) =>
    type === "category"
      ? codes.every((code) => code >= -1 && code < levels.length) && new Set(levels).size === levels.length
      : values.every((value) => Math.abs(value) !== Number.POSITIVE_INFINITY);
  expect(table?.columns.every(isSound) ?? true).toBe(true);
  return table;
}

test("delimited text gives a table or a TabwiseError, whatever the options", fuzzTest, () =>
  fuzz(700, (rng) =>
    readOrRefuse(bytesOf(pick(rng, ["", "a,b\n"]) + babble(rng, DELIMITED, 40)), anyNotation(rng)),
  ),
);

test("so do any bytes", fuzzTest, () =>
  fuzz(300, (rng) => readOrRefuse(Uint8Array.from({ length: rng.integer(41) }, () => rng.integer(256)))),
);

test("so does text that starts like JSON", fuzzTest, () =>
  fuzz(300, (rng) => {
    const [start, end] = pick(rng, [
      ['{"a":', "}"],
      ['[{"a":', "}]"],
      ['[["a"],[', "]]"],
      ['{"a":1}\n{', "}"],
    ]);
    return readOrRefuse(bytesOf(start + babble(rng, JSON_TEXT, 8) + end), anyNotation(rng));
  }),
);

test.each([
  ["CSV and JSON", /\.(csv|jsonl?)$/, 150],
  ["Unix compress", /\.Z$/, 8],
  ["Arrow", /^t.*\.arrows?$/, 15],
  ["xlsx and zip", /^table\.(xlsx|zip)$/, 100],
])("so do damaged files: %s", fuzzTest, (_, names, runs) => {
  const files = fixtures(names);
  return fuzz(runs, (rng, run) => readOrRefuse(mutated(files[run % files.length], rng)));
});

// What lies inside is left to SheetJS, which some damage sends into an endless loop. So is a Parquet page to hyparquet.
test("the container of .xls gives streams or a RangeError, which its reader reports", fuzzTest, () => {
  const [file] = fixtures(/\.xls$/);
  return fuzz(300, (rng) => {
    const bytes = mutated(file, rng);
    try {
      for (const read of compoundStreams(bytes).values()) expect(read().length).toBeLessThan(bytes.length);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
  });
});

test("a long run of one piece gives a result or a TabwiseError", fuzzTest, () =>
  fuzz(4, async (rng) => {
    const [start, pieces] = pick(rng, [
      ["a,b\n", DELIMITED],
      ["a\n1\n", NUMBER],
      ['[{"a":', JSON_TEXT],
      ["", LINES],
    ]);
    const run = (pick(rng, pieces) + babble(rng, pieces, 2)).repeat(10_000);
    const bytes = bytesOf(start + babble(rng, pieces, 3) + run + babble(rng, pieces, 3));
    await readOrRefuse(bytes);
    await unlessRefused(() => pick(rng, [fromCsv, fromSparse, fromText])(bytes));
  }),
);

test("the loaders give finite values with a label for each row, or a TabwiseError", fuzzTest, () =>
  fuzz(200, async (rng) => {
    const text = bytesOf(babble(rng, LINES, 8));
    const bytes = rng.integer(4) === 0 ? mutated(text, rng) : text;
    for (const loader of [fromCsv, fromSparse, fromText]) {
      const loaded = await unlessRefused(() => loader(bytes));
      if (!loaded) continue;
      const { instances, labels } = loaded;
      expect(instances.rows ?? instances.length).toBe(labels.length);
      if (loader !== fromText) expect((instances.data ?? instances.values).every(Number.isFinite)).toBe(true);
    }
  }),
);

test("a number is finite, and the same on the quick path", fuzzTest, () =>
  fuzz(2000, (rng) => {
    const [cell, mark] = [babble(rng, NUMBER, 7), pick(rng, ".,")];
    const [bytes, out] = [bytesOf(`${cell}\n\n\n\n`), new Float64Array(1)];
    const value = parseNumber(cell, mark);
    const end = scanNumber(bytes, new DataView(bytes.buffer), 0, mark.charCodeAt(0), out, 0);
    if (end === bytes.length - 4 && !Number.isNaN(out[0])) expect(value, cell).toBe(out[0]);
    else expect(Number.isFinite(value ?? 0), cell).toBe(true);
  }),
);

test("a date is valid, and the same on the quick path", fuzzTest, () =>
  fuzz(2000, (rng) => {
    const sound = pick(rng, [
      "2024-02-29",
      "1999-12-31T23:59:59.123Z",
      "31/01/24 1:05 pm",
      "January 31, 2024",
    ]);
    const cell = rng.integer(2) === 0 ? babble(rng, DATE, 9) : mutated(bytesOf(sound), rng).toString();
    const bytes = bytesOf(cell);
    const [value, quick] = [parseDate(cell, pick(rng, ["dmy", "mdy"])), scanDate(bytes, 0, bytes.length)];
    expect(new Date(value ?? 0).getTime(), cell).toBe(Number.isNaN(quick) ? (value ?? 0) : quick);
    expect(value !== undefined || Number.isNaN(quick), cell).toBe(true);
  }),
);

test("an odd cell counts the same in the first row and beyond the rows that are sampled", fuzzTest, () =>
  fuzz(12, async (rng) => {
    const [usual, pieces] = pick(rng, [
      ["12", NUMBER],
      ["1.5", NUMBER],
      ["1,5", NUMBER],
      ["2024-01-31", DATE],
    ]);
    // Wide rows fill the sample soon.
    const rows = `${usual}\t${"x".repeat(1000)}\n`.repeat(70);
    const odd = `${babble(rng, pieces, 5)}\tx\n`;
    const early = (await readOrRefuse(bytesOf(`a\tb\n${odd}${rows}`), { header: 1 }))?.column("a");
    const late = (await readOrRefuse(bytesOf(`a\tb\n${rows}${odd}`), { header: 1 }))?.column("a");
    expect(late?.toReversed(), odd).toEqual(early);
  }),
);
