import fc from "fast-check";
import { expect, test } from "vitest";
import { Table } from "../src/index.js";

const day = new Date("2024-02-29T00:00:00Z");
const table = Table.fromRecords([
  { age: 31, city: "Oslo", member: true, since: day },
  { age: Number.NaN, city: "", member: null },
  { city: "Lima", age: 7n, member: false, since: undefined },
]);

test("records become typed columns, with null for every kind of missing cell", () => {
  expect(table.columns.map(({ type }) => type)).toEqual(["number", "category", "boolean", "date"]);
  expect(table.toRecords()).toEqual([
    { age: 31, city: "Oslo", member: true, since: day },
    { age: null, city: null, member: null, since: null },
    { age: 7, city: "Lima", member: false, since: null },
  ]);
});

test("select, drop and take return new tables", () => {
  expect(table.select("city", "age").take([2, 0, 2]).toRecords()).toEqual([
    { city: "Lima", age: 7 },
    { city: "Oslo", age: 31 },
    { city: "Lima", age: 7 },
  ]);
  expect(table.drop("age", "since").columnNames).toEqual(["city", "member"]);
  expect(table.drop(...table.columnNames).rowCount).toBe(3);
  expect(table.column("age")).toEqual([31, null, 7]);
});

test("any names and cells survive the round trip, __proto__ too", () => {
  const cells = (cell) => fc.array(fc.option(cell), { minLength: 4, maxLength: 4 });
  const column = fc.oneof(cells(fc.integer()), cells(fc.string({ minLength: 1 })), cells(fc.boolean()));
  const columns = fc.uniqueArray(
    fc.tuple(fc.oneof(fc.string(), fc.constantFrom("__proto__", "constructor")), column),
    { minLength: 1, selector: ([name]) => name },
  );
  const property = fc.property(columns, (entries) => {
    const again = Table.fromRecords(Table.fromColumns(Object.fromEntries(entries)).toRecords());
    for (const [name, values] of entries) expect(again.column(name)).toEqual(values);
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  [() => table.column("City"), "MISSING_COLUMN", /Did you mean "city"/],
  [() => table.take([3]), "INVALID_INPUT", /no row 3/],
  [
    () => Table.fromRecords([{ a: 1 }, { a: "n/a" }]),
    "INVALID_INPUT",
    /"a" mixes types: 1 at row 0 and "n\/a" at row 1/,
  ],
  [() => Table.fromRecords([{ a: { b: 1 } }]), "INVALID_INPUT", /"a" has an object at row 0/],
  [() => Table.fromRecords([{ a: new Date("never") }]), "INVALID_INPUT", /an invalid Date at row 0/],
  [() => Table.fromRecords([{ a: 1 }, [1]]), "INVALID_INPUT", /an array at row 1, where a record belongs/],
  [
    () => Table.fromColumns({ a: [1, 2], b: [1] }),
    "SHAPE_MISMATCH",
    /"b" has 1 value, but the table has 2 rows/,
  ],
  [() => table.select("age", "age"), "INVALID_INPUT", /Two columns are called "age"/],
])("bad input is refused with its place: %#", (action, code, message) => {
  expect(action).toThrow(expect.objectContaining({ code, message: expect.stringMatching(message) }));
});

test.each([
  [() => new Table([{ age: 31 }]), /use Table.fromRecords/],
  [() => new Table({ age: [31] }), /use Table.fromRecords/],
  [() => Table.fromColumns(undefined), /an array for each name/],
  [() => Table.fromColumns({ age: [31, 32] }).take(1), /array of row numbers, but it is 1/],
])("a wrong argument is named: %#", (action, message) => {
  expect(action).toThrow(
    expect.objectContaining({ code: "INVALID_INPUT", message: expect.stringMatching(message) }),
  );
});
