import { openTable, type ReadTableOptions, spellingsOf } from "@tabwise/datasets";
import { describe, expect, test } from "vitest";
import { bytesOf, failure, read, readCells } from "./helpers.js";

const GERMAN =
  "weight;day;share;price;count;member;city\n2,5;23/04/2024;7,5%;3 €;12;Yes;Ulm\n-999;01/02/2024;1%;4 €;7;No;Kiel\n";

/** Reads `next` as `first` was read, with the spellings passed through JSON. */
async function after(first: string, next: string, options?: ReadTableOptions) {
  const { table } = await read(first, options);
  const { columnNames } = await openTable(bytesOf(next));
  const columns = table.columns.filter(({ name }) => columnNames.includes(name));
  return read(next, {
    types: Object.fromEntries(columns.map(({ name, type }) => [name, type])),
    spellings: JSON.parse(JSON.stringify(spellingsOf(table))),
  });
}

test("a file is opened once and read by choice", async () => {
  const file = await openTable(bytesOf("a,b\n1,x\n,\n2,y\n"), { fileName: "upload" });
  expect(file.columnNames).toEqual(["a", "b"]);
  expect((await file.read({ skip: ["b"], keepEmptyRows: true })).column("a")).toEqual([1, null, 2]);
  await expect(file.read({ columns: ["c"] })).rejects.toThrow(/^upload: it lacks/);
  await expect(file.read({ spellings: { a: { decimal: ";" as "." } } })).rejects.toMatchObject(
    failure("INVALID_OPTION", /spellings\["a"\]: decimal/),
  );
});

describe.each([
  ["a short file", 1],
  ["a long file", 2000],
])("in %s", (_, times) => {
  const long = (text: string) => text.replace(/(?<=\n).*/s, (rows) => rows.repeat(times));

  test("each column's spelling is learnt", async () => {
    const { table } = await read(long(GERMAN));
    expect(spellingsOf(table.drop("city"))).toEqual({
      weight: { decimal: "," },
      day: { dateOrder: "dmy" },
      share: { decimal: ",", percent: true },
      price: { decimal: ",", unit: "€" },
      count: { decimal: "," },
      member: { booleans: ["No", "Yes"] },
    });
  });

  test.each<[string, string, object, string[]?]>([
    [
      "ambiguous cells follow it",
      "weight;day;count\n2,125;03/04/2024;1.234\n",
      { weight: 2.125, day: new Date("2024-04-03"), count: 1234 },
    ],
    [
      "a column may plainly differ",
      "weight,day\n2.5,04/23/2024\n",
      { weight: 2.5, day: new Date("2024-04-23") },
    ],
    ["one changed column speaks for the others", "weight,count\n2.5,1.234\n", { count: 1.234 }],
    ["a doubtful point is pointed out", "weight,city\n2.125,Ulm\n", { weight: 2125 }, ["SPELLING_CHANGED"]],
    ["the missing marks are kept", "weight;city\n-999;Ulm\n", { weight: null }],
    ["a share may lose its sign", "share,city\n0.075,Ulm\n", { share: 0.075 }],
    ["but not its scale", "share,city\n7.5,Ulm\n", { share: 7.5 }, ["SPELLING_CHANGED"]],
    ["another currency is pointed out", "price,city\n$3,Ulm\n", { price: 3 }, ["SPELLING_CHANGED"]],
    ["a flag may be spelled otherwise", "member,city\n1.0,Ulm\n", { member: true }],
    ["an unknown flag is missing", "member,city\nUnknown,Ulm\n", { member: null }, ["UNKNOWN_FLAGS"]],
    ["infinity is missing", "weight,city\n-inf,Ulm\n", { weight: null }, ["INFINITE_CELLS"]],
  ])("%s", async (_, next, record, warnings = []) => {
    const { records, codes } = await after(GERMAN, long(next), { missing: ["-999"] });
    expect(records[0]).toMatchObject(record);
    expect(codes).toEqual(warnings);
  });

  test("columns that differed before may differ again", async () => {
    const first = "born,seen\n23/04/2024,04/23/2024\n";
    const { records } = await after(first, long("born,seen\n23/04/2024,01/02/2024\n"));
    expect(records[0].seen).toEqual(new Date("2024-01-02"));
  });
});

test("an option beats the earlier file", async () => {
  expect((await readCells(["1,234"], { decimal: ".", spellings: { X: { decimal: "," } } })).cells).toEqual([
    1234,
  ]);
});

test("a duration comes out in the earlier file's unit", async () => {
  expect((await readCells(["06:00:00"], { spellings: { x: { duration: "d" } } })).cells).toEqual([0.25]);
  expect((await readCells(["PT1.5S"], { spellings: { x: { duration: "us" } } })).cells).toEqual([1.5e6]);
});

test("warnings carry the column and the counts", async () => {
  const { warnings } = await readCells(["1.5", "inf", "-Infinity", "2"]);
  expect(warnings).toMatchObject([{ code: "INFINITE_CELLS", column: "x", count: 2, total: 4 }]);
});

describe("ordinary spellings", () => {
  test.each<[string[], unknown[]]>([
    [
      ["$498.60", "$(875.86)", "$-", "$  -", "$ (1,200.00)", "$5.00-"],
      [498.6, -875.86, 0, 0, -1200, -5],
    ],
    [
      ["(1.234,50) €", "- €", "12,- €", "3,– €"],
      [-1234.5, 0, 12, 3],
    ],
    [
      ["(12.5)%", "(1.5%)"],
      [-0.125, -0.015],
    ],
    [
      ["1 200,50 kr", "-3 kr"],
      [1200.5, -3],
    ],
    [
      ["9:05", "23:59", "1:30 PM", "12:00 am", "36:00"],
      [32_700, 86_340, 48_600, 0, 129_600],
    ],
    [
      ["0 days 01:00:00.500000", "-1 days +23:00:00", "1 day, 0:00:01", "3 days", "NaT"],
      [3600.5, -3600, 86_401, 259_200, null],
    ],
    [
      ["1h30m0s", "-2m3.5s", "1d 2h", "1 year 2 mons 3 days 04:05:06", "1:23.5", "09:30:00+02"],
      [5400, -123.5, 93_600, 423 * 86_400 + 14_706, 83.5, 34_200],
    ],
    [
      ["9am", "2:30 PM", "14h05"],
      [32_400, 52_200, 50_700],
    ],
    [
      ["1 234,50 руб.", "△12,5 руб."],
      [1234.5, -12.5],
    ],
    [
      ["2024m3", "3/2024", "MAR24", "Mar '24", "2024MM03", "2024-03-01/2024-03-07"],
      Array(6).fill(new Date("2024-03-01")),
    ],
    [["2024q3", "3Q2024", "2024K3", "2024KW03", "2024-S2"], Array(5).fill(new Date("2024-07-01"))],
    [
      ["SET-01", "GEN10"],
      ["SET-01", "GEN10"],
    ],
    [
      ["5m", "10m"],
      ["5m", "10m"],
    ],
    [
      ["P1DT2H3M4.5S", "-PT30M"],
      [93_784.5, -1800],
    ],
  ])("%j", async (texts, cells) => {
    expect(await readCells(texts)).toMatchObject({ cells, codes: [] });
  });

  test.each([
    ...[
      "12MAR2024",
      "12mar24",
      "Tuesday, March 12, 2024",
      "March 12th, 2024",
      "2024-Mar-12",
      "12. März 2024",
    ],
    ...["12 de marzo de 2024", "2024年3月12日", "2024. 3. 12.", "12. 3. 2024", "12MAR2024:00:00:00.000"],
    ...["Tue, 12 Mar 2024 00:00:00 GMT", "Mon, 11 Mar 2024 19:00:00 -0500 (EST)", "11 Mar 2024 17:00 PDT"],
    ...["Tue Mar 12 00:00:00 2024", "Tue Mar 12 01:00:00 +0100 2024", "Tue Mar 12 01:00:00 CET 2024"],
    ...["Tue Mar 12 2024 01:00:00 GMT+0100 (Central European Standard Time)", "12/Mar/2024:00:00:00 +0000"],
    ...[
      "2024 Mar 12 12:00:00 AM",
      "2024/03/12 2:00:00 AM GMT+2",
      "20240312T000000Z",
      "12-MAR-24 12.00.00.000000 AM",
    ],
    ...[
      "2024-03-12 09:00:00 JST",
      "2024-03-12 01:00:00 +0100 CET",
      "2024-03-12T01:00:00+01:00[Europe/Paris]",
    ],
    ...["Dienstag, 12. März 2024", "12.03.2024 00:00 Uhr", "2024-03-11 24:00:00"],
    "March 12, 2024 at 12:00\u202fa.m.",
  ])("the date %s", async (text) => {
    expect((await readCells([text])).cells).toEqual([new Date("2024-03-12")]);
  });

  test.each([
    "2024-04",
    "2024/04",
    "04/2024",
    "2024M04",
    "Apr 2024",
    "Apr-24",
    "APR2024",
    "2024 APR",
    "2024Q2",
    "Q2 2024",
    "2024-W14",
    "2024年4月",
  ])("the period %s is its first day", async (text) => {
    expect((await readCells([text])).cells).toEqual([new Date("2024-04-01")]);
  });

  test.each([
    [["2009-10", "2010-11"]],
    [["2024-01", "2024-02", "2024-03", "2024-04", "all"]],
    [["59:30", "1:02:03"]],
    [["30 days", "60 days"]],
    [["16:9", "4:3"]],
    [["1", "X", "2", "X", "X"]],
    [["*", "**", "***"]],
    [["Inf", "Inf"]],
  ])("%j stays text", async (texts) => {
    expect((await readCells(texts)).cells).toEqual(texts);
  });

  test.each([":", ": c", "...", "…", "x", "[x]", "(D)", "(NA)", "*", "/", "k.A.", "n.d.", "F"])(
    "a statistics office's %j is missing, however common",
    async (mark) => {
      const { cells, warnings } = await readCells(["1.5", mark, mark, mark, mark, "2.5", "3.25"]);
      expect(cells).toEqual([1.5, null, null, null, null, 2.5, 3.25]);
      expect(warnings).toMatchObject([{ code: "MARKS_IN_CELLS", column: "x", count: 4, total: 7 }]);
    },
  );

  test("flags beside numbers are taken off", async () => {
    expect((await readCells(["1.5", "2.5 p", "3.5 be", "4.5*", "5.5 [r]"])).cells).toEqual([
      1.5, 2.5, 3.5, 4.5, 5.5,
    ]);
  });

  test("one unit is taken off on request, and two are not", async () => {
    const types = { x: "number" } as const;
    const { cells, table } = await readCells(["1.5 kg", "", "2kg"], { types });
    expect([cells, spellingsOf(table).x.unit]).toEqual([[1.5, null, 2], "kg"]);
    await expect(readCells(["1 kg", "2 g"], { types })).rejects.toThrow(/not a number/);
  });
});

test.each<[string, number | null]>([
  ...[": @C", "~", "N", ".a", "Suppressed", "Not Available", "#WERT!", "#####", "－"].map(
    (mark) => [mark, null] as const,
  ),
  ...["12.5E", "12.5(P)", "12.5 [note 3]", "12.5¹", "<12.5", "12.5+"].map((cell) => [cell, 12.5] as const),
])("among measurements, %s is %s", async (cell, value) => {
  const { cells, codes } = await readCells(["1.5", "2.25", "3.75", cell, "4"]);
  expect([cells, codes]).toEqual([[1.5, 2.25, 3.75, value, 4], ["MARKS_IN_CELLS"]]);
});
