import { openTable } from "@tabwise/datasets";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { bytesOf, failure, read } from "./helpers.js";

const SHOPS = ["north", "east", "west"];
const shops = (count: number) =>
  Array.from({ length: count }, (_, i) => ({
    shop: SHOPS[i % 3],
    weight: (20 + ((i * i * 37 + 11) % 71)) / 10,
    grade: (i * 7) % 5,
    price: (500 + ((i * i * 53 + i) % 499)) / 10,
  }));
type Row = ReturnType<typeof shops>[number];
const lines = (rows: readonly object[]) => rows.map((row) => `${Object.values(row).join(",")}\n`).join("");
const sumOf = (label: string, rows: readonly Row[]) => {
  const [weight, grade, price] = (["weight", "grade", "price"] as const).map((name) =>
    Number(rows.reduce((sum, row) => sum + row[name], 0).toFixed(1)),
  );
  return { shop: label, weight, grade, price };
};
const mean = (values: number[]) =>
  Number((values.reduce((sum, value) => sum + value) / values.length).toFixed(4));
const statisticOf = (label: string, rows: readonly Row[], of: (values: number[]) => number) => ({
  shop: label,
  ...Object.fromEntries(["weight", "grade", "price"].map((name) => [name, of(rows.map((row) => row[name]))])),
});
const NAMES = "shop,weight,grade,price\n";

describe.each([
  ["a short file", 12],
  ["a long file", 6000],
])("in %s", (_, count) => {
  const rows = shops(count);
  const body = lines(rows);
  const groups = SHOPS.map((name) => rows.filter(({ shop }) => shop === name));
  const [top, bottom] = [rows.slice(0, count / 2), rows.slice(count / 2)];
  const total = (label: string) => lines([sumOf(label, rows)]);

  test.each<[string, string, string[]]>([
    ["a total in another language", `${NAMES}${body}${total("Yhteensä")}`, ["TOTAL_SKIPPED"]],
    ["a total without a label", `${NAMES}${body}${total("")}`, ["TOTAL_SKIPPED"]],
    ["a total at the top", `${NAMES}${total("Norway")}${body}`, ["TOTAL_SKIPPED"]],
    [
      "a total sorted into the middle",
      `${NAMES}${lines(top)}${total("Total")}${lines(bottom)}`,
      ["TOTAL_SKIPPED"],
    ],
    [
      "a total with later rows below it",
      `${NAMES}${lines([...top, sumOf("Sum", top), ...bottom])}`,
      ["TOTAL_SKIPPED"],
    ],
    ["totals at both ends", `${NAMES}${total("All")}${body}${total("All")}`, ["TOTAL_SKIPPED"]],
    ["a total of one column", `${NAMES}${body},,,${sumOf("", rows).price}\n`, ["TOTAL_SKIPPED"]],
    [
      "a total and a mean",
      `${NAMES}${body}${total("Total")}Average,5.5,2,75\n`,
      ["TOTAL_SKIPPED", "TOTAL_SKIPPED"],
    ],
    [
      "a total above a note",
      `${NAMES}${body}${total("Total")},,,\nSource: ledger,,,\n`,
      ["TOTAL_SKIPPED", "NOTES_SKIPPED"],
    ],
    [
      "statistics in any language",
      `${NAMES}${body}${lines([statisticOf("Keskiarvo", rows, mean), sumOf("Summa", rows), statisticOf("Suurin", rows, (values) => Math.max(...values))])}`,
      ["TOTAL_SKIPPED"],
    ],
    ["a mean alone", `${NAMES}${body}${lines([statisticOf("Ø", rows, mean)])}`, ["TOTAL_SKIPPED"]],
    [
      "a total with its tax",
      `${NAMES}${body}${[1, 0.19, 1.19].map((share, i) => `Line ${i},,,${(share * sumOf("", rows).price).toFixed(2)}\n`).join("")}`,
      ["TOTAL_SKIPPED"],
    ],
    [
      "a total between rules",
      `${NAMES}${body}---,---,---,---\n${total("")}===,===,===,===\n`,
      ["NOTES_SKIPPED", "TOTAL_SKIPPED"],
    ],
    ["a sentence", `${NAMES}${body}Figures are provisional and may change,,,\n`, ["NOTES_SKIPPED"]],
    ["a trailer that counts the rows", `${NAMES}${body}TRL,${count}\n`, ["NOTES_SKIPPED"]],
    ["the end of a DOS file", `${NAMES}${body}\x1a`, ["NOTES_SKIPPED"]],
    [
      "a table of facts above",
      `lat,lon,height,offset,zone\n52.5,13.4,38,0,GMT\n\n${NAMES}${body}`,
      ["TITLE_SKIPPED"],
    ],
    ["units above", `,kg,points,EUR\n${NAMES}${body}`, ["TITLE_SKIPPED"]],
    ["numbered columns", `${NAMES}(1),(2),(3),(4)\n${body}`, ["SUBHEADER_SKIPPED"]],
    [
      "indexes that were reset",
      `,level_0,index,${NAMES}${lines(rows.map((row, i) => ({ i, j: i, k: i, ...row })))}`,
      ["INDEX_SKIPPED", "INDEX_SKIPPED"],
    ],
    ["a note", `${NAMES}${body}\nFigures for June are provisional\n`, ["NOTES_SKIPPED"]],
    [
      "a note with commas",
      `${NAMES}${body}Source: ledgers, tills, receipts, guesses, luck\n`,
      ["NOTES_SKIPPED"],
    ],
    [
      "footnotes",
      `${NAMES}${body}__________,,,\n1) Net,,,\n© Office,,,\nStand: 01.10.2026,,,\n`,
      ["NOTES_SKIPPED"],
    ],
    ["details of the export below", `${NAMES}${body}\nExported by,Kim\nRows,${count}\n`, ["NOTES_SKIPPED"]],
    ["psql's count", `${NAMES}${body}(${count} rows)\n`, ["NOTES_SKIPPED"]],
    ["a comment between the rows", `${NAMES}${lines(top)}# restarted\n${lines(bottom)}`, ["NOTES_SKIPPED"]],
    ["two files joined", `${NAMES}${lines(top)}${NAMES}${lines(bottom)}`, ["NOTES_SKIPPED"]],
    ["comments above", `# made by "us\n# units: none, kg, points, EUR\n${NAMES}${body}`, ["TITLE_SKIPPED"]],
    ["many comments above", `${"# a; b; c\n".repeat(300)}${NAMES}${body}`, ["TITLE_SKIPPED"]],
    [
      "keys and values above",
      `Station,Oslo\nHeight,23\nSince,2024-01-05\n${NAMES}${body}`,
      ["TITLE_SKIPPED"],
    ],
    ["a wide title", `Prices,As of:,01.10.2026,\n${NAMES}${body}`, ["TITLE_SKIPPED"]],
    ["a full title, set off", `Prices,Kim,Oslo,draft\n\n${NAMES}${body}`, ["TITLE_SKIPPED"]],
    ["names of groups above", `,Size,,Money\n${NAMES}${body}`, ["TITLE_SKIPPED"]],
    ["units", `${NAMES},kg,points,EUR\n${body}`, ["SUBHEADER_SKIPPED"]],
    ["one unit", `${NAMES},[kg],,\n${body}`, ["SUBHEADER_SKIPPED"]],
    ["types", `${NAMES}string,float64,int64,float64\n${body}`, ["SUBHEADER_SKIPPED"]],
    ["a rule", `${NAMES}----,------,-----,-----\n${body}`, ["SUBHEADER_SKIPPED"]],
    [
      "a survey's questions",
      `${NAMES}Where?,How heavy?,How good?,How much?\nQ1,Q2,Q3,Q4\n${body}`,
      ["SUBHEADER_SKIPPED"],
    ],
    [
      "a logger's title and units",
      `TOA5,Station,CR1000,4711\n${NAMES}TS,kg,,EUR\n,Avg,Smp,Avg\n${body}`,
      ["TITLE_SKIPPED", "SUBHEADER_SKIPPED"],
    ],
    [
      "R's row names",
      `"shop" "weight" "grade" "price"\n${lines(rows.map((row, i) => ({ i: `"${i + 1}"`, ...row }))).replaceAll(",", " ")}`,
      ["ROW_NAMES"],
    ],
    [
      "pandas' indexes",
      `,Unnamed: 0.1,Unnamed: 0,${NAMES}${lines(rows.map((row, i) => ({ i, j: 3 * i, k: i % (count / 2), ...row })))}`,
      ["INDEX_SKIPPED", "INDEX_SKIPPED"],
    ],
  ])("%s", async (_, text, warnings) => {
    const { table, records, codes } = await read(text);
    expect(codes).toEqual(warnings);
    expect(records).toEqual(rows);
    expect(table.columns[0]).toMatchObject({ levels: SHOPS });
  });

  test.each<[string, Row[]]>([
    ["below their groups", groups.flatMap((group) => [...group, sumOf(`${group[0].shop} together`, group)])],
    ["above their groups", groups.flatMap((group) => [sumOf("Region", group), ...group])],
    ["and a grand total", [...groups.flatMap((group) => [...group, sumOf("", group)]), sumOf("", rows)]],
    ["in a block at the end", [...groups.flat(), ...groups.map((group, i) => sumOf(`Area ${i}`, group))]],
    [
      "in a block below a grand total",
      [sumOf("World", rows), ...groups.map((group, i) => sumOf(`Area ${i}`, group)), ...groups.flat()],
    ],
    [
      "below a grand total",
      [sumOf("Land", rows), ...groups.flatMap((group) => [...group, sumOf("Total", group)])],
    ],
  ])("subtotals %s", async (_, written) => {
    for (const text of [NAMES + lines(written), JSON.stringify(written)]) {
      const { records, warnings } = await read(text);
      expect(records).toEqual(groups.flat());
      expect(warnings).toMatchObject([
        { code: "TOTAL_SKIPPED", count: written.length - count, total: written.length },
      ]);
    }
  });

  test("a total's label may stand among numbers or dates", async () => {
    for (const first of [(i: number) => 1000 + i, () => "2024-01-31"]) {
      const { table } = await read(
        NAMES + lines([sumOf("Alle", rows), ...rows.map((row, i) => ({ ...row, shop: first(i) }))]),
      );
      expect([table.rowCount, table.columns[0].type === "category"]).toEqual([count, false]);
    }
  });

  test("the rows do not depend on the columns that are read, and can keep their places", async () => {
    const file = await openTable(bytesOf(`${NAMES}${total("Norway")}${body}`));
    const names = rows.map(({ shop }) => shop);
    expect((await file.read({ columns: ["shop"] })).column("shop")).toEqual(names);
    expect((await file.read({ types: { price: "category" }, keepEmptyRows: true })).column("shop")).toEqual([
      null,
      ...names,
    ]);
  });

  test("options overrule every guess", async () => {
    expect(
      (await read(`${NAMES}${total("All")}${body}${total("Total")}`, { keepTotals: true })).table.rowCount,
    ).toBe(count + 2);
    const text = `${NAMES}test,0,0,0\n${body}"next,table\n1,2,3,4,5\n`;
    expect(await read(text, { firstLine: 3, lastLine: count + 2 })).toMatchObject({
      records: rows,
      codes: [],
    });
    expect((await read(text, { header: false, firstLine: 3, lastLine: 4 })).table.column("column1")).toEqual([
      "north",
      "east",
    ]);
    await expect(read(text, { firstLine: 3, lastLine: 2 })).rejects.toMatchObject(
      failure("INVALID_OPTION", /order/),
    );
  });

  test("quotes may be escaped with a backslash, also only far down", async () => {
    const items = (last: string) => `n,item\n${"1,a plain item\n".repeat(count)}2,${last}\n3,x\n`;
    for (const [written, cell] of [
      [String.raw`"23\" screen, black"`, '23" screen, black'],
      [String.raw`"say \"hi\""`, 'say "hi"'],
      [String.raw`"C:\data\"`, "C:\\data\\"],
      [String.raw`"{""a"":""x\""y""}"`, String.raw`{"a":"x\"y"}`],
    ]) {
      expect((await read(items(written))).table.column("item").slice(-2)).toEqual([cell, "x"]);
    }
    expect((await read(items(String.raw`"a\",b"`), { escape: "\\" })).table.column("item").at(-2)).toBe(
      'a",b',
    );
  });
});

test.each(["ROLLUP", "CUBE"])("the subtotals of SQL's %s, in no order", async (kind) => {
  const cells = shops(15).map((row, i) => ({ ...row, shop: SHOPS[Math.floor(i / 5)], grade: i % 5 }));
  const byShop = SHOPS.map((shop) => ({
    ...sumOf(
      shop,
      cells.filter((row) => row.shop === shop),
    ),
    grade: "",
  }));
  const byGrade = [0, 1, 2, 3, 4].map((grade) => ({
    ...sumOf(
      "",
      cells.filter((row) => row.grade === grade),
    ),
    grade,
  }));
  const all = [...cells, ...byShop, ...(kind === "CUBE" ? byGrade : []), { ...sumOf("", cells), grade: "" }];
  const shuffled = all.map((_, i) => all[(7 * i) % all.length]);
  expect((await read(NAMES + lines(shuffled))).records).toEqual(
    shuffled.filter((row) => cells.includes(row)),
  );
});

test("the total of one column among many", async () => {
  const rows = shops(40).map(({ price }, i) =>
    Array.from({ length: 21 }, (_, j) => (j === 10 ? price : (i * j) % 17)),
  );
  const total = rows[0].map((_, j) => (j === 10 ? sumOf("", shops(40)).price : ""));
  expect((await read(lines([rows[0].map((_, j) => `x${j}`), ...rows, total]))).table.rowCount).toBe(40);
});

test("a total of small whole numbers, under a label of its own", async () => {
  const rows = shops(60).map(({ shop, grade }) => ({ shop, grade }));
  expect((await read(`shop,grade\n${lines(rows)}Toplam,120\n`)).records).toEqual(rows);
});

test("a total of numbers that were rounded afterwards, beside a mean", async () => {
  const exact = Array.from({ length: 16 }, (_, i) => [
    900 + 731.37 * Math.abs(Math.sin(i)),
    40 + 33.3 * Math.abs(Math.cos(3 * i)),
  ]);
  const [people, area] = [0, 1].map((column) => exact.reduce((sum, row) => sum + row[column], 0));
  const text = [...exact, [people, area]].map(
    ([a, b], i) => `land ${i};${a.toFixed(0)};${b.toFixed(1).replace(".", ",")};${(a / b).toFixed(0)}\n`,
  );
  expect((await read(`land;people;area;density\n${text.join("")}`)).table.rowCount).toBe(16);
});

test.each<[string, string, string[]]>([
  [
    "pandas' two levels",
    ",price,price,qty\n,mean,max,sum\nshop,,,\n",
    ["shop", "price mean", "price max", "qty sum"],
  ],
  [
    "merged names, saved as CSV",
    "Shop,Sales,,Costs\n,2023,2024,2024\n",
    ["Shop", "Sales 2023", "Sales 2024", "Costs 2024"],
  ],
  ["repeated names under groups", ",Q1,,Q2\nshop,in,out,in\n", ["shop", "Q1 in", "Q1 out", "Q2 in"]],
  [
    "years below keys and values",
    '"Origin","Ledger",\n\n"Updated","2024-05-01",\n\nShop,2015,2016,2017\n',
    ["Shop", "2015", "2016", "2017"],
  ],
  ["NumPy's commented names", "# made today\n# shop,a,b,c\n", ["# shop", "a", "b", "c"]],
])("a header of %s", async (_, header, names) => {
  const { table } = await read(header + lines(shops(9)));
  expect([table.columnNames, table.rowCount]).toEqual([names, 9]);
});

describe("no real row is lost", () => {
  const settings = { seed: 1, numRuns: 400 * Number(process.env.TABWISE_FUZZ_SCALE ?? 1) };
  const cellsOf: fc.Arbitrary<unknown>[] = [
    fc.nat(1),
    fc.nat(3),
    fc.nat(20),
    fc.integer({ min: -5, max: 5 }),
    fc.integer(),
    fc.integer({ min: 1990, max: 2030 }),
    fc.nat(9).map((tens) => 50 * tens),
    fc.nat(100_000).map((cents) => cents / 100),
    fc.nat(1000).map((rank) => Math.round(1e4 / (rank + 1))),
    fc.double({ min: -1e6, max: 1e6, noNaN: true }).map((value) => value.toFixed(4)),
    fc.constantFrom(0, 0, 0, 0, 9.99, 19.98, 4.5),
    fc.constantFrom("red", "dark green", "kg", "x", "in a good state"),
    fc.stringMatching(/^[b-k]{3,6}$/),
    fc.nat(400).map((day) => new Date(1.7e12 + day * 864e5).toISOString().slice(0, 10)),
  ];
  const tables = fc
    .tuple(
      fc.array(fc.constantFrom(...cellsOf), { minLength: 1, maxLength: 6 }),
      fc.boolean(),
      fc.constantFrom(4, 8, 60),
    )
    .chain(([columns, hasGaps, maxLength]) =>
      fc.array(
        fc.tuple(
          ...columns.map((cells, i) => (hasGaps && i > 0 ? fc.option(cells, { nil: "", freq: 3 }) : cells)),
        ),
        { minLength: 1, maxLength, size: "max" },
      ),
    );

  test("from plain random tables, however short, and however small their numbers", async () => {
    await fc.assert(
      fc.asyncProperty(tables, fc.constantFrom(",", "\t"), async (rows, delimiter) => {
        const names = rows[0].map((_, i) => `name${i}`);
        const { table, codes } = await read([names, ...rows].map((row) => row.join(delimiter)).join("\n"));
        expect([table.columnNames, table.rowCount]).toEqual([names, rows.length]);
        expect(codes.filter((code) => /SKIPPED|JOINED/.test(code))).toEqual([]);
      }),
      settings,
    );
  });

  test.each<[string, (i: number, all: number[]) => number]>([
    ["powers of two", (i) => 2 ** i],
    ["Fibonacci's numbers", (i, all) => (i < 2 ? 1 : all[i - 1] + all[i - 2])],
    ["a repeating pattern", (i) => [1.17, 2.31, 3.48][i % 3]],
    ["rows that come twice", (i) => 100 + 7.31 * Math.floor(i / 2) ** 2],
    ["a running total", (i, all) => (all[i - 1] ?? 0) + 17.5 + i],
    ["weights of which one is a half", (i) => (i === 0 ? 0.5 : 0.5 / 38)],
    [
      "a payment that settles the first invoices",
      (i) => [120.35, 77.8, 431.09, 629.24][i] ?? 50.01 + ((i * i) % 97),
    ],
  ])("from %s", async (_, next) => {
    const values: number[] = [];
    for (let i = 0; i < 39; i++) values.push(next(i, values));
    expect(
      (await read(`x,twice\n${values.map((value) => `${value},${2 * value}\n`).join("")}`)).table.rowCount,
    ).toBe(39);
  });

  test.each([
    ["a last row with only a name", "city,n\nOslo,1\nLima,2\nSan Juan del Sur,\n"],
    ["a last row that is rated average", "rating,n\nGood,1\nPoor,7\nAverage,2\n"],
    ["colours and ranks", "#,colour\n#1,#ff0000\n#2,#00ff00\n#3,#0000ff\n"],
    ["a first row without values", "city,a,b\nOslo,NA,-\nLima,1,2\nRome,3,5\n"],
  ])("with %s", async (_, text) => {
    expect(await read(text)).toMatchObject({ table: { rowCount: 3 }, codes: [] });
  });

  test("from a regular design that ends with its middle", async () => {
    const corners = Array.from({ length: 16 }, (_, i) =>
      [150.25, 2000.5, 31.75, 0.125].map((middle, j) => ((i >> j) & 1 ? 1.5 * middle : 0.5 * middle)),
    );
    expect(
      (await read(`a,b,c,d\n${lines([...corners, [150.25, 2000.5, 31.75, 0.125]])}`)).table.rowCount,
    ).toBe(17);
  });

  test("a stray word in the first or last row is still an error", async () => {
    const body = lines(shops(30));
    await expect(read(`${NAMES}south,tbd,1,2\n${body}`)).rejects.toThrow(/"tbd" on line 2/);
    await expect(read(`${NAMES}${body}south,tbd,tbd,tbd\n`)).rejects.toThrow(/"tbd" on line 32/);
  });
});
