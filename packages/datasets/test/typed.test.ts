import { readFileSync } from "node:fs";
import * as sheetJs from "@e965/xlsx";
import type { Table } from "@tabwise/core";
import { openTable, spellingsOf } from "@tabwise/datasets";
import { parseColumn } from "@tabwise/datasets/toolkit";
import { describe, expect, test } from "vitest";
import { bytesOf, failure, fixture, read } from "./helpers.js";

const file = (name: string) => readFileSync(fixture(`formats/${name}`));
const columnsOf = (table: Table) =>
  Object.fromEntries(table.columnNames.map((name) => [name, table.column(name)]));
const DAY = 86_400;

describe.each(["schema.ns.parquet", "schema.us.parquet", "schema.ms.parquet", "schema.ms.arrow"])(
  "%s",
  (name) => {
    test("is read by its schema", async () => {
      const { table, warnings } = await read(file(name), { spellings: { wait: { duration: "s" } } });
      expect(columnsOf(table)).toEqual({
        wait: [200 * DAY + 1.5, null, -3600],
        id: ["10000000000000000001", "10000000000000000002", null],
        small: [7, null, -8],
        never: [null, null, null],
        ratio: [1e20, null, 2],
      });
      expect(table.columns[3].type).toBe("date");
      expect(warnings).toMatchObject([{ code: "INFINITE_CELLS", column: "ratio", count: 1, total: 3 }]);
    });

    test("tells the unit of its durations", async () => {
      expect(spellingsOf((await read(file(name))).table).wait).toEqual({ duration: name.split(".")[1] });
    });
  },
);

test.each(["polars.arrow", "polars.zstd.arrow", "polars.parquet"])("%s", async (name) => {
  const { table, codes } = await read(file(name), {
    spellings: { wait: { duration: "s" }, opens: { duration: "s" } },
  });
  expect(columnsOf(table)).toEqual({
    city: ["Oslo", null, "Lima"],
    size: ["S", "L", "S"],
    wait: [200 * DAY + 1.5, null, -3600],
    opens: [45_000, null, 1],
  });
  expect(codes).toEqual([]);
});

describe("Parquet", () => {
  test("DuckDB's intervals are durations, and a column that cannot be read costs only itself", async () => {
    const { table, warnings } = await read(file("duckdb.parquet"));
    expect(columnsOf(table)).toEqual({
      wait: [1000 * (32 * DAY + 3), null],
      until: [null, new Date("2024-01-31")],
      n: [1, 2],
    });
    expect(warnings).toMatchObject([
      { code: "INFINITE_CELLS", column: "until" },
      { code: "COLUMN_SKIPPED", column: "waits" },
    ]);
    await expect(read(file("duckdb.parquet"), { columns: ["waits"] })).rejects.toThrow(
      /cannot be read as Parquet/,
    );
  });

  test("INT96 reaches far, and a time that Spark overflowed on is missing", async () => {
    const bytes = file("int96.parquet");
    expect((await read(bytes)).table.column("day")).toEqual([new Date("9999-12-31"), new Date("1500-01-01")]);
    const julianDay = Buffer.alloc(4);
    julianDay.writeInt32LE(5_373_484);
    const at = bytes.indexOf(julianDay);
    bytes.writeInt32LE(-105_000_000, at);
    expect(await read(bytes)).toMatchObject({
      records: [{ day: null }, { day: new Date("1500-01-01") }],
      codes: ["INFINITE_CELLS"],
    });
  });
});

describe("a workbook from XlsxWriter", () => {
  const book = file("xlsxwriter.xlsx");

  test("formats tell dates from times and numbers, and formulas without results are missing", async () => {
    const { table, records, warnings } = await read(book, { sheet: "Formats" });
    const day = new Date("2024-01-31");
    expect(Object.values(records[0])).toEqual([day, day, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25, null, 0]);
    const time = { duration: "d" };
    expect(spellingsOf(table)).toMatchObject({ f2: time, f3: time, f4: time, f7: { percent: true } });
    expect(warnings).toMatchObject([{ code: "FORMULAS_NOT_COMPUTED", count: 2 }]);
  });

  test("the same sheet as CSV gives the same numbers", async () => {
    const spellings = spellingsOf((await read(book, { sheet: "Formats" })).table);
    expect(await read("f3,f4,f7\n6:00,06:00:00,25%\n", { spellings })).toMatchObject({
      records: [{ f3: 0.25, f4: 0.25, f7: 0.25 }],
      codes: [],
    });
  });

  test("merged titles, names, blocks and notes", async () => {
    const { table, codes } = await read(book, { sheet: "Merged" });
    expect(columnsOf(table)).toEqual({
      Region: ["Berlin", "Berlin", "Hessen"],
      Town: ["Berlin", "Berlin", "Kassel"],
      "Sales 2023": [10.5, 20.5, 30.5],
      "Sales 2024": [11, 21, 31],
      "Costs 2023": [7, 9, 12],
      "Costs 2024": [8, 9, 13],
    });
    expect(codes).toEqual(["TITLE_SKIPPED", "HEADER_JOINED", "NOTES_SKIPPED"]);
  });

  test("a stray cell far away is named", async () => {
    await expect(read(book, { sheet: "Stray" })).rejects.toMatchObject(
      failure("LIMIT_EXCEEDED", /only 7 cells.*XFD1048576/),
    );
    expect((await read(book, { sheet: "Stray", lastLine: 3 })).table.rowCount).toBe(2);
  });
});

test("a row whose formulas sum their own columns is a total, even without results", async () => {
  const formula = (f: string) => ({ t: "n", f });
  const rows = [
    ["shop", "n", "running"],
    ["a", 1, formula("SUM(B$2:B2)")],
    ["b", 1, formula("SUM(B$2:B3)")],
    ["Yht.", formula("SUM(B2:B3)")],
  ];
  const bytes = sheetJs.write(sheetJs.utils.book_new(sheetJs.utils.aoa_to_sheet(rows)), { type: "buffer" });
  expect((await read(bytes)).table.column("shop")).toEqual(["a", "b"]);
  expect((await read(bytes, { keepTotals: true })).table.rowCount).toBe(3);
});

test("Polars' 128-bit integers are read from Arrow", async () => {
  expect(columnsOf((await read(file("int128.arrow"))).table)).toEqual({
    small: [-7, null],
    id: ["1267650600228229401496703205376", "1"],
  });
});

describe("a large workbook", () => {
  const rows = Array.from({ length: 5000 }, (_, i) => ({ n: Math.sin(i), word: `w${i % 7}` }));
  const bytes = sheetJs.write(sheetJs.utils.book_new(sheetJs.utils.json_to_sheet(rows)), { type: "buffer" });

  test("comes whole through the thread that decodes it", async () => {
    expect((await read(bytes)).records).toEqual(rows);
    await expect(read(bytes, { sheet: "Other" })).rejects.toThrow(/"Other"/);
  });

  test("can be stopped", async () => {
    await expect(read(bytes, { signal: AbortSignal.timeout(20) })).rejects.toMatchObject({
      name: "TimeoutError",
    });
  });
});

describe("JSON records with keys of their own", () => {
  const lines = (count: number, more = "") =>
    Array.from({ length: count }, (_, i) => `{"k${i}":${i}${i % 20 ? "" : more}}\n`).join("");

  test("are refused for what they are", async () => {
    await expect(read(lines(30_000))).rejects.toMatchObject(
      failure("LIMIT_EXCEEDED", /different keys, such as "k\d+"/),
    );
  });

  test("keep their rows", async () => {
    const { table } = await read(`${lines(50, ',"n":7,"s":7')}{"s":"x"}\n`, { types: { s: "category" } });
    const every20th = (cell: unknown) => Array.from({ length: 50 }, (_, i) => (i % 20 ? null : cell));
    expect(table.column("n")).toEqual([...every20th(7), null]);
    expect(table.column("s")).toEqual([...every20th("7"), "x"]);
    expect(table.column("k30").indexOf(30)).toBe(30);
  });
});

test("a read may have its own listener and signal", async () => {
  const opened = await openTable(bytesOf("Title\n\na,b\n1,inf\n2,3\n"));
  const heard: string[] = [];
  await opened.read({ onWarning: ({ code }) => heard.push(code) });
  expect([opened.warnings.map(({ code }) => code), heard]).toEqual([["TITLE_SKIPPED"], ["INFINITE_CELLS"]]);
  await expect(opened.read({ signal: AbortSignal.abort(new Error("stop")) })).rejects.toThrow("stop");
});

test("texts that came from no file are read by a spelling too", () => {
  const texts = {
    name: "x",
    type: "category",
    levels: ["unused", "1.234", "oops"],
    codes: Int32Array.of(1, -1),
  } as const;
  expect(parseColumn(texts, "number", { spelling: { decimal: "," } })).toMatchObject({
    values: Float64Array.of(1234, Number.NaN),
  });
  expect(() => parseColumn({ ...texts, codes: Int32Array.of(1, 2) }, "number")).toThrow(/"oops" on row 1/);
});
