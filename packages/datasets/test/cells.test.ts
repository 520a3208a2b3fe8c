import { describe, expect, test } from "vitest";
import { failure, read, readCells } from "./helpers.js";

const count = (length: number) => Array.from({ length }, (_, i) => String(i + 1));

describe("types", () => {
  test.each<[string[], unknown[]]>([
    [
      ["1", "-2.5", "+3", ".5", "6.", "1e3", "1.5E-2"],
      [1, -2.5, 3, 0.5, 6, 1000, 0.015],
    ],
    [
      ["1,234.5", "12", "1,234,567", "12,34,567"],
      [1234.5, 12, 1234567, 1234567],
    ],
    [
      ["1.234,5", "0,25", "1.000"],
      [1234.5, 0.25, 1000],
    ],
    [
      ["1\u00a0234,5", "1 000", "2'500"],
      [1234.5, 1000, 2500],
    ],
    [
      ["7.3%", "100 %", "-5%"],
      [0.073, 1, -0.05],
    ],
    [
      ["$1,200.50", "-$3", "$-4", "($5.00)"],
      [1200.5, -3, -4, -5],
    ],
    [
      ["215-", "1,200.5-"],
      [-215, -1200.5],
    ],
    [
      ["12,50 €", "−3 €"],
      [12.5, -3],
    ],
    [
      ["１２．５", "3"],
      [12.5, 3],
    ],
    [
      ["1.234", "2.345"],
      [1.234, 2.345],
    ],
    [
      ["1", "", "NA", "n/a", "NaN", "NULL", "None", "?", "-", "#DIV/0!"],
      [1, ...Array(9).fill(null)],
    ],
    [
      ["TRUE", "false", "True", "NA"],
      [true, false, true, null],
    ],
    [
      ["yes", "No"],
      [true, false],
    ],
    [
      ["Y", "N"],
      [true, false],
    ],
    [
      ["WAHR", "FALSCH"],
      [true, false],
    ],
    [
      ["0", "1"],
      [0, 1],
    ],
    [
      ["Minor", "None", "NA", "?", "N/A", ""],
      ["Minor", "None", "NA", null, null, null],
    ],
  ])("%j", async (texts, expected) => {
    expect((await readCells(texts)).cells).toEqual(expected);
  });

  test.each([
    [["007", "12", "13"]],
    [["12345678901234567890", "12345678901234567891"]],
    [["F", "F"]],
    [["NO", "NO"]],
    [["None", "None"]],
    [["yes", "no", "maybe"]],
    [["1.2.10", "1.3.11"]],
    [["0x1F", "0b11"]],
    [["10²", "10³"]],
    [["2023-02-30", "2023-13-01"]],
  ])("%j stays text", async (texts) => {
    expect((await readCells(texts)).cells).toEqual(texts);
  });

  test.each([
    ["2024-01-31", "2024-01-31T00:00Z"],
    ["2024/1/31 7:05", "2024-01-31T07:05Z"],
    ["2024-01-31T23:59:58.1239+02:00", "2024-01-31T21:59:58.123Z"],
    ["2024-01-31 10:00:00-0530", "2024-01-31T15:30Z"],
    ["31/01/2024", "2024-01-31T00:00Z"],
    ["1/31/24 12:30 AM", "2024-01-31T00:30Z"],
    ["1/31/70 1:30 pm", "1970-01-31T13:30Z"],
    ["01.02.2024", "2024-02-01T00:00Z"],
    ["31-Jan-24", "2024-01-31T00:00Z"],
    ["9 Sept 2024", "2024-09-09T00:00Z"],
    ["February 29, 2024", "2024-02-29T00:00Z"],
  ])("the date %s", async (text, iso) => {
    expect((await readCells([text, ""])).cells).toEqual([new Date(iso), null]);
  });

  test("missing adds to the spellings among numbers, and replaces them in text", async () => {
    const { records } = await read("n,s\n-999.0,NA\n?,?\n4,x\n", { missing: ["-999", "NA"] });
    expect(records).toEqual([
      { n: null, s: null },
      { n: null, s: "?" },
      { n: 4, s: "x" },
    ]);
  });

  test("forced types rule", async () => {
    const types = { a: "category", b: "number", c: "boolean", d: "date" } as const;
    const { records, table } = await read("a,b,c,d\n1.0,007,1,\n", { types });
    expect(records).toEqual([{ a: "1.0", b: 7, c: true, d: null }]);
    expect(table.columns[3].type).toBe("date");
    await expect(readCells(["red"], { types: { x: "number" } })).rejects.toThrow(
      /"red" on line 2, which is not a number/,
    );
  });
});

describe("what could mean two things", () => {
  test("1,234 names the column, the line and the option", async () => {
    const texts = ["12", "1,234"];
    await expect(readCells(texts)).rejects.toMatchObject(
      failure("INVALID_FILE", /"x" has "1,234" on line 3.*decimal: "\."/),
    );
    expect((await readCells(texts, { decimal: "." })).cells).toEqual([12, 1234]);
    expect((await readCells(texts, { decimal: "," })).cells).toEqual([12, 1.234]);
  });

  test("1.234 is in doubt beside semicolons", async () => {
    await expect(read("a;b\n1.234;x\n")).rejects.toThrow(/decimal:/);
  });

  test("01/02/2024 likewise", async () => {
    await expect(readCells(["01/02/2024"])).rejects.toThrow(/dateOrder: "dmy" if that is 2024-02-01/);
    expect((await readCells(["01/02/2024"], { dateOrder: "mdy" })).cells).toEqual([new Date("2024-01-02")]);
  });

  test("another column settles it", async () => {
    const { records } = await read("a;b;c;d\n1.234;0,5;01/02/2024;31/01/2024\n");
    expect(records[0]).toMatchObject({ a: 1234, c: new Date("2024-02-01") });
  });

  test("a cell that contradicts the option is an error", async () => {
    await expect(readCells(["1/2/2024", "1/31/2024"], { dateOrder: "dmy" })).rejects.toThrow(
      /line 3.*dateOrder/,
    );
  });
});

describe("cells that do not fit", () => {
  test.each([
    [[...count(5), "about 6"], /"about 6" on line 7, which is not a number/],
    [["2024-01-01", "2024-01-02", "2024-02-30", "2024-01-04"], /"2024-02-30" on line 4, which is not a date/],
  ])("%j is refused", async (texts, message) => {
    await expect(readCells(texts)).rejects.toMatchObject(failure("INVALID_FILE", message));
  });

  test("both ways out that the message names work", async () => {
    const texts = [...count(5), "tbd"];
    await expect(readCells(texts)).rejects.toThrow(/missing: \["tbd"\].*types: \{"x":"category"\}/);
    expect((await readCells(texts, { missing: ["tbd"] })).cells).toEqual([1, 2, 3, 4, 5, null]);
    expect((await readCells(texts, { types: { x: "category" } })).cells).toEqual(texts);
  });

  test.each([
    [["0", "1", "2", "3+", "3+"], "MIXED_COLUMN"],
    [["$5", "€5"], "MIXED_COLUMN"],
    [count(12).map((n) => `${n} kg`), "UNITS_IN_CELLS"],
    [["New York", "Oslo", "new york"], "SIMILAR_LABELS"],
  ])("%j is text, with a warning", async (texts, code) => {
    expect(await readCells(texts)).toMatchObject({ cells: texts, codes: [code] });
  });
});

describe("the last row of a long file counts as much as the first", () => {
  const after = (usual: string, last: string) => readCells([...Array(40_000).fill(usual), last]);

  test.each<[string, string, unknown, unknown]>([
    ["12", "007", "12", "007"],
    ["12", "0,5", 12, 0.5],
    ["1.234", "1.234,5", 1234, 1234.5],
    ["1,234", "0.5", 1234, 0.5],
    ["", "word", null, "word"],
    ["true", "maybe", "true", "maybe"],
    ["$5", "€5", "$5", "€5"],
    ["1/2/2024", "1/31/2024", new Date("2024-01-02"), new Date("2024-01-31")],
  ])("%j, then %j", async (usual, last, first, final) => {
    const { cells } = await after(usual, last);
    expect([cells[0], cells.at(-1)]).toEqual([first, final]);
  });

  test.each([
    ["12", "oops"],
    ["12", "1,234"],
    ["1/1/2024", "1/2/2024"],
  ])("%j, then %j is refused", async (usual, last) => {
    await expect(after(usual, last)).rejects.toThrow(`"${last}" on line 40002`);
  });
});
