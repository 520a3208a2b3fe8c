import { readFileSync } from "node:fs";
import { LogisticRegression } from "@tabwise/classifiers";
import { LabelledCollection, Table } from "@tabwise/core";
import { readTable } from "@tabwise/datasets";
import * as flechette from "@uwdata/flechette";
import * as apache from "apache-arrow";
import { describe, expect, test } from "vitest";
import { fixture } from "./helpers.js";

const file = (name: string) => readFileSync(fixture(`formats/${name}`));

describe.each([
  ["apache-arrow", apache.tableFromIPC],
  ["Flechette", flechette.tableFromIPC],
  [
    "Flechette, set to give big integers and dates",
    (bytes) => flechette.tableFromIPC(bytes, { useBigInt: true, useDate: true, useDecimalInt: true }),
  ],
])("a table of %s", (_, tableFromIPC) => {
  test.each(["table.uncompressed.arrow", "table.arrows"])("has the cells of %s", async (name) => {
    const expected = (await readTable(file(name))).toRecords();
    expect((await readTable(tableFromIPC(file(name)))).toRecords()).toEqual(expected);
    expect(Table.fromArrow(tableFromIPC(file(name))).toRecords()).toEqual(expected);
  });

  const records = Array.from({ length: 40 }, (_, i) => ({
    size: i % 9 === 4 ? null : Math.sin(i),
    city: ["Oslo", "Lima", null][i % 3],
    isNew: i % 4 === 0,
  }));
  const labels = records.map(({ size }) => Number(size) > 0);
  const arrow = tableFromIPC(apache.tableToIPC(apache.tableFromJSON(records)));

  test("is fitted on and predicted like its records", async () => {
    const expected = await (await new LogisticRegression().fit(records, labels)).predictProba(records);
    const model = await new LogisticRegression().fit(arrow, labels);
    expect(await model.predictProba(arrow)).toEqual(expected);
    const misspelt = tableFromIPC(
      apache.tableToIPC(apache.tableFromJSON([{ size: 1, cty: "x", isNew: true }])),
    );
    await expect(model.predict(misspelt)).rejects.toThrow('Is "cty" misspelt?');
  });

  test("is sampled like a Table", () => {
    const [ours, theirs] = [Table.fromRecords(records), arrow].map((rows) =>
      new LabelledCollection(rows, labels).sampling(10, [0.5, 0.5]).instances.toRecords(),
    );
    expect(theirs).toEqual(ours);
  });
});

test("a slice of an apache-arrow table keeps its rows and its gaps", () => {
  const days = [0, null, 2, 3, null, 5, 6, 7, 8, null, 10];
  const whole = new apache.Table({
    n: apache.vectorFromArray(
      days.map((day) => (day === null ? null : BigInt(day))),
      new apache.Int64(),
    ),
    day: apache.vectorFromArray(
      days.map((day) => (day === null ? null : new Date(day * 864e5))),
      new apache.DateDay(),
    ),
  });
  expect(Table.fromArrow(whole.slice(3, 10).concat(whole.slice(1, 3))).toRecords()).toEqual(
    [...days.slice(3, 10), ...days.slice(1, 3)].map((n) => ({
      n,
      day: n === null ? null : new Date(n * 864e5),
    })),
  );
});
