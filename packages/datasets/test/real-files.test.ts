import { readdirSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import type { Table } from "@tabwise/core";
import { readTable } from "@tabwise/datasets";
import Papa from "papaparse";
import { describe, expect, test } from "vitest";
import { fromRoot, publicData, read } from "./helpers.js";

const countOf = (table: Table, name: string, cell: unknown) =>
  table.column(name).filter((value) => value === cell).length;

async function checkSpectrum(folder: string) {
  // That case's expected JSON has a different phone number from its CSV.
  const cases = readdirSync(`${folder}/csvs`).filter((name) => name !== "location_coordinates.csv");
  expect(cases).toHaveLength(11);
  for (const name of cases) {
    const expected = JSON.parse(readFileSync(`${folder}/json/${name.replace(".csv", ".json")}`, "utf8"));
    const types = Object.fromEntries(Object.keys(expected[0]).map((key) => [key, "category" as const]));
    const table = await readTable(`${folder}/csvs/${name}`, { types });
    expect(JSON.parse(JSON.stringify(table.toRecords(), (_, cell) => cell ?? "")), name).toEqual(expected);
  }
}

test("csv-spectrum 2", () => checkSpectrum(fromRoot("node_modules/csv-spectrum")));

test("csv-spectrum 1, with its CRLF line ends", ({ skip }) => {
  const { folder, isSkipped, reason } = publicData("csv-cases/csv-spectrum");
  skip(isSkipped, reason);
  return checkSpectrum(folder);
});

test("birdstrikes: None is a label", async () => {
  const { table, codes } = await read(
    readFileSync(fromRoot("node_modules/vega-datasets/data/birdstrikes.csv")),
  );
  expect([table.rowCount, table.columns.length, codes]).toEqual([10_000, 14, []]);
  expect(countOf(table, "Effect Amount of damage", "None")).toBe(8939);
  expect(countOf(table, "Speed IAS in knots", null)).toBe(2836);
  expect(table.column("Flight Date")[0]).toEqual(new Date("1990-01-08"));
});

describe("benchmark tables", () => {
  const { folder, isSkipped, reason } = publicData("tables");

  test.for([
    ["adult", 48_842, { number: 6, category: 9 }],
    ["bank-marketing", 45_211, { number: 7, category: 6, boolean: 4 }],
    ["bike-sharing-hour", 17_379, { number: 16, date: 1 }],
    ["california-housing", 20_640, { number: 9, category: 1 }],
    ["dry-bean", 13_611, { number: 16, category: 1 }],
    ["magic-gamma", 19_020, { number: 10, category: 1 }],
    ["phoneme", 5404, { number: 6 }],
    ["protein-casp", 45_730, { number: 10 }],
  ] as const)("%s agrees with Papa Parse, cell for cell", async ([name, rows, types], { skip }) => {
    skip(isSkipped, reason);
    const bytes = readFileSync(`${folder}/${name}.csv.gz`);
    const { table, codes } = await read(bytes);
    const [header, ...body] = Papa.parse<string[]>(gunzipSync(bytes).toString(), {
      skipEmptyLines: true,
    }).data;
    expect([table.columnNames, table.rowCount, codes]).toEqual([header, rows, []]);

    const found: Record<string, number> = {};
    for (const [position, { name: column, type }] of table.columns.entries()) {
      found[type] = (found[type] ?? 0) + 1;
      const convert = {
        number: Number,
        category: String,
        boolean: (text: string) => text === "yes",
        date: (text: string) => Date.parse(`${text} UTC`),
      }[type];
      const cells = table.column(column);
      const differs = (row: string[], i: number) =>
        row[position] === "" || row[position] === "?"
          ? cells[i] !== null
          : cells[i]?.valueOf() !== convert(row[position]);
      expect([body.length, body.findIndex(differs)], column).toEqual([cells.length, -1]);
    }
    expect(found).toEqual(types);
  });
});
