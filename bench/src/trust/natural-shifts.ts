import { train } from "@tabwise/auto";
import type { Cell, Table } from "@tabwise/core";
import { printTable, type Suite } from "../harness.js";
import { BATCH_ROWS, batchesOf, birdStrikes, judge, rate, TRAINING_ROWS } from "./batches.js";
import { randomSplit, readWhole } from "./tables.js";

const BATCHES = 15;

/** A model learns from the rows `before`, and meets those `after`. */
interface Shift {
  readonly name: string;
  readonly target: string;
  read(): Promise<Table>;
  /** What tells the two apart. Without it, the row's position does. */
  readonly column?: string;
  before(value: Cell): boolean;
  after(value: Cell): boolean;
}

const yearOf = (date: Cell): number => (date as Date).getUTCFullYear();
const BIRDS = { target: "damage", read: birdStrikes, column: "Flight Date" };
const BANK = { target: "y", read: (): Promise<Table> => readWhole({ name: "bank-marketing", target: "y" }) };
const ADULT = {
  target: "income",
  read: (): Promise<Table> => readWhole({ name: "adult", target: "income" }),
};

const SHIFTS: readonly Shift[] = [
  {
    ...BIRDS,
    name: "Bird strikes: before 1996, then from 2000",
    before: (date) => yearOf(date) < 1996,
    after: (date) => yearOf(date) >= 2000,
  },
  {
    ...BIRDS,
    name: "Bird strikes: before 1998, then 1998 and 1999",
    before: (date) => yearOf(date) < 1998,
    after: (date) => [1998, 1999].includes(yearOf(date)),
  },
  {
    ...BANK,
    name: "bank-marketing: the first 30,000 rows, then the rest",
    before: (row) => Number(row) < 30_000,
    after: (row) => Number(row) >= 30_000,
  },
  {
    ...ADULT,
    name: "adult: men, then women",
    column: "sex",
    before: (sex) => sex === "Male",
    after: (sex) => sex === "Female",
  },
  {
    ...ADULT,
    name: "adult: under 40, then from 40",
    column: "age",
    before: (age) => Number(age) < 40,
    after: (age) => Number(age) >= 40,
  },
];

/** The rows really change. A batch may then go without an interval, but should not get a wrong one. */
export const naturalShifts: Suite = async ({ threads, repeats }) => {
  const rows: string[][] = [];
  for (const { name, target, read, column, before, after } of SHIFTS) {
    const table = await read();
    const keys: readonly Cell[] = column
      ? table.column(column)
      : Array.from({ length: table.rowCount }, (_, row) => row);
    const [earlier, later] = [before, after].map((test) =>
      table.take(keys.flatMap((key, row) => (test(key) ? row : []))),
    );
    const [refused, silent]: boolean[][] = [[], []];
    for (let seed = 0; seed < repeats; seed++) {
      const predictor = await train(earlier.take(randomSplit(earlier, TRAINING_ROWS, 0, seed).train), {
        target,
        seed,
        threads,
      });
      for (const batch of batchesOf(later, target, BATCHES, seed)) {
        const result = await predictor.quantify(batch.rows);
        refused.push(!result.assumptionHolds);
        silent.push(result.assumptionHolds && judge(result, batch.labels).some(({ holds }) => !holds));
      }
    }
    rows.push([name, rate(refused), rate(silent)]);
  }
  console.log(
    `\nNatural shifts: ${repeats * BATCHES} batches of ${BATCH_ROWS} for each, at evenly random shares`,
  );
  printTable(["Shift", "Assumption fails", "It holds, but the interval misses"], rows);
};
