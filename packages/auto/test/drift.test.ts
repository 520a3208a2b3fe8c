import { Rng } from "@tabwise/core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { train } from "../src/index.js";
import { churn, customer } from "./churn.js";
import { codesOf, dailySales } from "./tables.js";

const predictor = await train(churn(1500, 0.25, 0), { target: "churned", tune: false });
const namesOf = ({ columns }) => columns.flatMap(({ name, drifted }) => (drifted ? name : [])).sort();
const changed = (change, share = 0.14) => churn(500, share, 1).map((row) => ({ ...row, ...change(row) }));

test("a change of class shares alone is not drift", async () => {
  let alarms = 0;
  for (let seed = 0; seed <= 40; seed++)
    alarms += Number((await predictor.drift(churn(500, seed / 40, seed + 1))).drifted);
  expect(alarms).toBeLessThanOrEqual(2);
});

test.each([
  [
    "another unit",
    ({ minutes }) => ({ minutes: 60 * minutes }),
    ["minutes"],
    /100% of the rows are above .*check its unit/,
  ],
  ["a blank column", () => ({ plan: null }), ["plan"], /^100% of the rows are empty/],
  ["new levels", ({ plan }) => ({ plan: `${plan}-2025` }), ["plan"], /new or rare value/],
  ["swapped columns", ({ age, charge }) => ({ age: charge, charge: age }), ["age", "charge"], /of the rows/],
  [
    "one deviation in the main column",
    ({ minutes }) => ({ minutes: minutes + 50 }),
    ["minutes"],
    /of the rows are above/,
  ],
  ["a few absurd values", ({ age }) => ({ age: age === 20 ? 999 : age }), ["age"], /far outside its range/],
])("%s is named, and no other column", async (_, change, names, reason) => {
  const drift = await predictor.drift(changed(change));
  expect([drift.drifted, namesOf(drift)]).toEqual([true, names]);
  expect(drift.columns[0].reason).toMatch(reason);
});

test("a trifle does not alarm, however many rows show it", async () => {
  const large = await train(churn(3000, 0.25, 0), {
    target: "churned",
    tune: false,
    drop: ["age", "plan"],
  });
  const shifted = (by: number) =>
    churn(30_000, 0.25, 1).map((row) => ({ ...row, minutes: row.minutes + by }));
  expect([(await large.drift(shifted(5))).drifted, (await large.drift(shifted(25))).drifted]).toEqual([
    false,
    true,
  ]);
});

test("later dates are no drift, but lost ones are, and empty rows are counted", async () => {
  const days = dailySales(400);
  const sales = await train(days.slice(0, 300), { target: "sales", time: "date", tune: false });
  const later = await sales.drift([...days.slice(300), { date: "2021-03-01", price: null }]);
  expect(later).toMatchObject({ drifted: false, rows: 100, emptyRows: 1 });
  expect(codesOf(later)).toEqual(["EMPTY_ROWS_LEFT_OUT"]);
  expect(namesOf(await sales.drift(days.slice(300).map((row) => ({ ...row, date: null }))))).toEqual([
    "date",
  ]);
});

describe("rows that come in groups", async () => {
  /** Each shop has its own level of charges. Nothing else depends on the shop. */
  const shops = (count: number, rows: number, seed: number) => {
    const rng = new Rng(seed);
    return Array.from({ length: count }, (_, shop) => {
      const level = 10 * rng.normal();
      return churn(rows, 0.25, 100 * seed + shop).map((row) => ({
        ...row,
        shop: `s${seed}-${shop}`,
        charge: row.charge + level,
      }));
    }).flat();
  };
  const grouped = await train(shops(12, 100, 0), { target: "churned", group: "shop", tune: false });

  test("may differ by chance in what belongs to the group", async () => {
    for (let seed = 1; seed <= 8; seed++)
      expect(namesOf(await grouped.drift(shops(4, 125, seed)))).toEqual([]);
  });

  test("still show a change in any other column", async () => {
    const older = shops(4, 125, 1).map((row) => ({ ...row, age: row.age + 14 }));
    expect(namesOf(await grouped.drift(older))).toEqual(["age"]);
  });
});

test("any batch gives distances in range, whatever the order of its rows", async () => {
  const cell = fc.option(fc.double({ min: -1e6, max: 1e6, noNaN: true }));
  const rows = fc.array(fc.record({ minutes: cell, charge: cell, seed: fc.nat() }), {
    minLength: 1,
    maxLength: 30,
  });
  const holds = fc.asyncProperty(rows, async (given) => {
    const batch = given.map(({ seed, ...cells }) => ({
      ...customer(seed % 2 === 0, new Rng(seed)),
      ...cells,
    }));
    const { columns } = await predictor.drift(batch);
    expect(
      columns.every(
        ({ distance, threshold }) => distance >= 0 && distance <= 1 + 1e-9 && threshold > 0 && threshold <= 1,
      ),
    ).toBe(true);
    expect((await predictor.drift(batch.toReversed())).columns).toEqual(columns);
  });
  await fc.assert(holds, { seed: 1, numRuns: 25 });
});
