import { readdirSync, readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import * as sheetJs from "@e965/xlsx";
import { TabwiseError } from "@tabwise/core";
import { openTable, readTable } from "@tabwise/datasets";
import fc from "fast-check";
import { unzipSync, zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { bytesOf, failure, fixture, fromRoot, read } from "./helpers.js";

const file = (name: string) => readFileSync(fixture(`formats/${name}`));
const TABLES = readdirSync(fixture("formats")).filter((name) => name.startsWith("table."));
const RECORDS = [
  { city: "Zürich", zip: "007", price: 1.234, count: 3, paid: true, day: new Date("2024-01-31") },
  { city: "None", zip: "120", price: null, count: -4, paid: false, day: new Date("2024-02-01T13:30:05Z") },
  { city: null, zip: "007", price: 2.125, count: 5, paid: true, day: null },
  { city: "Oslo, NO", zip: "981", price: 7.375, count: 2 ** 40, paid: false, day: new Date("1969-07-20") },
];

describe.each(TABLES)("%s, as Python wrote it", (name) => {
  test("gives the same table, also gzipped or as a Blob", async () => {
    expect(await read(file(name))).toMatchObject({ records: RECORDS, codes: [] });
    const table = await readTable(new Blob([gzipSync(file(name))]));
    expect(table.toRecords()).toEqual(RECORDS);
  });

  test("obeys columns, types and missing", async () => {
    const types = { Count: "category", zip: "number" } as const;
    const { records } = await read(file(name), {
      columns: ["zip", "Count", "price"],
      types,
      missing: ["1.234"],
    });
    expect(records[0]).toEqual({ zip: 7, Count: "3", price: null });
    await expect(read(file(name), { types: { city: "number" } })).rejects.toThrow(
      /"Zürich" on (row|line) [12],/,
    );
  });

  test("gives a table or a TabwiseError when cut or damaged", async () => {
    const bytes = file(name);
    await fc.assert(
      fc.asyncProperty(fc.nat(bytes.length - 1), fc.option(fc.nat(255)), async (at, byte) => {
        const outcome = await read(byte === null ? bytes.subarray(0, at) : bytes.with(at, byte)).catch(
          (e) => e,
        );
        if (outcome instanceof Error) expect(outcome).toBeInstanceOf(TabwiseError);
        else expect(outcome.records).toHaveLength(outcome.table.rowCount);
      }),
      { seed: 1, numRuns: 25 },
    );
  });
});

test.each([
  ["table.csv", { sheet: "Sales" }],
  ["table.jsonl", { delimiter: ";", sheet: "Sales", header: false }],
  ["table.records.json", { header: 2 }],
  ["table.xlsx", { delimiter: ";", encoding: "latin1" }],
  ["table.none.parquet", { delimiter: ";", encoding: "latin1", sheet: "Sales", header: 2 }],
  ["table.arrows", { header: false }],
])("%s warns that it has no use for %j", async (name, options) => {
  const { records, warnings } = await read(file(name), options);
  expect(records).toEqual(RECORDS);
  const ignored = warnings.map(
    ({ code, message }) => `${code} ${/(\w+): \S+ has no effect/.exec(message)?.[1]}`,
  );
  expect(ignored.sort()).toEqual(
    Object.keys(options)
      .map((option) => `OPTION_IGNORED ${option}`)
      .sort(),
  );
});

test.each(["types.parquet", "types.arrow"])("the other types of %s", async (name) => {
  const { table } = await read(file(name));
  expect(table.columnNames.map((column) => [column, table.column(column)])).toEqual([
    ["id", ["4611686018427387905", "5", null]],
    ["money", [12.3, null, -0.05]],
    ["day", [new Date("2024-02-29"), null, new Date("1900-01-01")]],
    ["nanos", [new Date(1_700_000_000_123), new Date(0), null]],
    ["small", [255, null, 0]],
    ["single", [0.5, null, null]],
    ["nothing", [null, null, null]],
    ["tags", ['["a","b"]', null, "[]"]],
    ["clock", [45_000_000, null, 1000]],
    ["__proto__", ["x", "y", null]],
  ]);
});

test("LZ4 blocks that refer to earlier ones", async () => {
  const { table } = await read(file("long.arrow"));
  expect(table.column("n")).toEqual(Array.from({ length: 40_000 }, (_, i) => i % 97));
});

test("Unix compress agrees with the same text in a zip archive", async () => {
  const [, ...words] = Buffer.from(unzipSync(file("words.zip"))["words.csv"])
    .toString()
    .trimEnd()
    .split("\n");
  expect((await read(file("words.csv.Z"))).table.column("n")).toEqual(words);
});

test("Unix compress may clear its table", async () => {
  // The 9-bit codes for a, a line end, clear, padding to the end of the group, b, bb and a line end.
  const codes = [97, 10, 256, 0, 0, 0, 0, 0, 98, 257, 10];
  const packed = codes.reduceRight((bits, code) => (bits << 9n) | BigInt(code), 0n);
  const body = Array.from({ length: 13 }, (_, i) => Number((packed >> BigInt(8 * i)) & 255n));
  expect((await read(Uint8Array.of(0x1f, 0x9d, 0x90, ...body))).records).toEqual([{ a: "bbb" }]);
});

test("the flights of vega-datasets are the same in Arrow and in JSON", async () => {
  const [arrow, json] = await Promise.all(
    ["arrow", "json"].map((kind) =>
      readTable(fromRoot(`node_modules/vega-datasets/data/flights-200k.${kind}`)),
    ),
  );
  expect([arrow.rowCount, arrow.columnNames]).toEqual([200_000, json.columnNames]);
  for (const name of ["delay", "distance"]) expect(arrow.column(name).join()).toBe(json.column(name).join());
});

describe("workbooks", () => {
  const report = file("report.xlsx");

  test("a cover sheet, a title, a margin, a gap and a total are passed over", async () => {
    const { records, codes, warnings } = await read(report);
    expect(records).toEqual(RECORDS);
    expect(codes).toEqual(["SHEET_CHOSEN", "TITLE_SKIPPED", "EMPTY_ROWS", "TOTAL_SKIPPED"]);
    expect(warnings[1].message).toMatch(/from row 4/);
    expect((await read(report, { sheet: "sales", header: 4 })).records).toEqual(RECORDS);
  });

  test("stored numbers do not depend on the decimal mark", async () => {
    expect((await read(report, { decimal: "," })).records).toEqual(RECORDS);
  });

  test("merged, formatted and mixed cells", async () => {
    const { table, codes } = await read(report, { sheet: "Odd cells", missing: ["soon"] });
    expect(table.columnNames.map((name) => table.column(name))).toEqual([
      ["North", "North", "South", "South"],
      [0.075, 0.5, 1, 0],
      [1.234, null, 2.125, 4],
      [1, 2, 3, null],
      [null, null, null, null],
    ]);
    expect(codes).toEqual(["FORMULAS_NOT_COMPUTED"]);
  });

  test("a stray word has its row, and an unknown sheet a suggestion", async () => {
    await expect(read(report, { sheet: "Odd cells" })).rejects.toThrow(/"late" has "soon" on row 5/);
    await expect(read(report, { sheet: "Sale" })).rejects.toThrow(/Did you mean "Sales"/);
  });

  test.each(["ods", "xlsb"] as const)("%s", async (bookType) => {
    const book = sheetJs.utils.book_new(sheetJs.utils.json_to_sheet([{ a: 1.5, b: "x" }]));
    expect((await read(sheetJs.write(book, { type: "buffer", bookType }))).records).toEqual([
      { a: 1.5, b: "x" },
    ]);
  });
});

describe("JSON", () => {
  test.each([
    '[{"a": 1, "b": "x"}, {"b": "y", "a": 2}]',
    '\ufeff[\r\n {"a": "1", "b": " x "},\r\n {"a": "2", "b": "y"},\r\n]',
    '{"a": 1, "b": "x"}\n\n{\n"a": 2,\n"b": "y"}',
    '// exported "today\n```json\n[{"a": 1, "b": "x",}, {"a": 2, "b": "y"}]\n```\n',
    '[["a", "b"], [1, "x"], [2, "y"]]',
    '["a", "b"]\n[1, "x"]\n[2, "y"]\n',
    '{"a": [1, 2], "b": ["x", "y"]}',
    '{"page": 1, "people": [{"a": 1, "b": "x"}, {"a": 2, "b": "y"}]}',
  ])("%j", async (text) => {
    for (const contents of [text, Buffer.from(text, "utf16le")]) {
      expect((await read(contents)).records).toEqual([
        { a: 1, b: "x" },
        { a: 2, b: "y" },
      ]);
    }
  });

  test("one record is one row, and nested keys are joined", async () => {
    const { records } = await read('{"home": {"city": "Oslo"}, "tags": [1, 2], "__proto__": 3}');
    expect(records.map(Object.entries)).toEqual([
      [
        ["home.city", "Oslo"],
        ["tags", "[1,2]"],
        ["__proto__", 3],
      ],
    ]);
  });

  test("Python's NaN is missing, and long integers keep their digits", async () => {
    const { records } = await read(
      '{"x": NaN, "id": 9007199254740993, "s": "a NaN"}\n{"x": 0.12345678901234567}',
    );
    expect(records).toEqual([
      { x: null, id: "9007199254740993", s: "a NaN" },
      { x: Number("0.12345678901234567"), id: null, s: null },
    ]);
  });

  test.each([
    ['{"a": 1}\n{"a": 2}\n\n{"a": 3}\n{"a": "four"}\n', /"four" on line 5, which is not a number/],
    ['{"a": 1}\n{"a": oops}\n', /line 2 starts a record that is not valid/],
    ['[{"a": 1},\n{"a": 2}', /cut short/],
    ['{"a": 1}\n{"a": "x\n{"a": 3}\n', /line 2 lacks a closing/],
    ['[{"a": 1}, 7]', /has "7" where a record/],
    ['[["a", "b"], [1]]', /row 1 does not have 2 cells/],
    ["[]", /empty/],
  ])("%j is refused", async (text, message) => {
    await expect(read(text)).rejects.toMatchObject(failure("INVALID_FILE", message));
  });

  test("records survive JSON.stringify, over many chunks", async () => {
    const text = fc.string({ unit: fc.constantFrom(...'ab"\\{}[],:é😀\n') }).map((inner) => `x${inner}x`);
    const number = fc.double({ min: -1e15, max: 1e15, noNaN: true }).map((value) => value + 0);
    const records = fc.sample(fc.record({ n: fc.option(number), s: text }), { seed: 1, numRuns: 15_000 });
    for (const json of [
      JSON.stringify(records, null, 1),
      records.map((row) => JSON.stringify(row)).join("\n"),
    ]) {
      expect(JSON.stringify((await read(json)).records)).toBe(JSON.stringify(records));
    }
  });
});

describe("zip archives", () => {
  const csv = bytesOf("a\n1\n");
  const damaged = Buffer.from(zipSync({ "a.csv": csv }, { level: 0 }));
  damaged[damaged.indexOf("a\n1\n") + 2] = 0x32;

  test.each<[Uint8Array, RegExp]>([
    [zipSync({ "a.csv": csv, "b.csv": csv }), /holds "a.csv", "b.csv"/],
    [zipSync({ "a.zip": zipSync({ "a.csv": csv }) }), /Unpack it/],
    [damaged, /CRC/],
  ])("are refused (%#)", async (bytes, message) => {
    await expect(read(bytes)).rejects.toMatchObject(failure("INVALID_FILE", message));
  });

  test.each(["big.csv", "xl/workbook.xml"])(
    "%s is refused by its declared size, and by its true one",
    async (name) => {
      const bytes = Buffer.from(zipSync({ [name]: bytesOf("a\n".repeat(1000)) }));
      const declare = (size: number) => {
        bytes.writeUInt32LE(size, 22);
        bytes.writeUInt32LE(size, bytes.indexOf("PK\x01\x02") + 24);
        return read(bytes);
      };
      await expect(declare(2 ** 30)).rejects.toMatchObject(failure("LIMIT_EXCEEDED", /unpacks to more/));
      await expect(declare(10)).rejects.toMatchObject(failure("INVALID_FILE", /zip data/));
    },
  );
});

test.each<[string | Uint8Array, string, unknown[]]>([
  ["a,b\n1,2\n,\n\n,\n3,4\n,\n", "a", [1, null, null, 3]],
  ["a\n1\n\n3\n\n", "a", [1, null, 3]],
  ["a\r\r\n1\r\r\n3\r\r\n", "a", [1, 3]],
  ["s,a\nx,1\ny,2\n,\nTotal,3\n,\nz,4\n,\n", "a", [1, 2, null, 3, null, 4]],
  [file("report.xlsx"), "count", [3, -4, null, 5, 2 ** 40]],
])("empty rows between full ones can be kept (%#)", async (contents, name, cells) => {
  const opened = await openTable(typeof contents === "string" ? bytesOf(contents) : contents, {});
  expect((await opened.read({ keepEmptyRows: true })).column(name)).toEqual(cells);
});
