import { join } from "node:path";
import { Rng, type Split, Table } from "@tabwise/core";
import { readTable } from "@tabwise/datasets";
import { TABLES } from "../fit-data.js";

/** A public table, and what to predict in it. */
export interface Question {
  readonly name: string;
  readonly target: string;
  /** Columns that give the target away. */
  readonly leaks?: readonly string[];
}

export const BIKES: Question = { name: "bike-sharing-hour", target: "cnt", leaks: ["casual", "registered"] };
export const PHONEME: Question = { name: "phoneme", target: "class" };
export const REGRESSIONS: readonly Question[] = [
  BIKES,
  { name: "california-housing", target: "median_house_value" },
  { name: "protein-casp", target: "y" },
];
export const TWO_CLASSES: readonly Question[] = [
  PHONEME,
  { name: "adult", target: "income" },
  { name: "bank-marketing", target: "y" },
  { name: "magic-gamma", target: "class" },
];
export const ALL_QUESTIONS: readonly Question[] = [
  ...REGRESSIONS,
  ...TWO_CLASSES,
  { name: "dry-bean", target: "Class" },
];

export const readWhole = ({ name }: Question): Promise<Table> => readTable(join(TABLES, `${name}.csv.gz`));

/** As it is meant to be used. */
export const readClean = async (question: Question): Promise<Table> =>
  (await readWhole(question)).drop(...(question.leaks ?? []));

export function randomSplit({ rowCount }: Table, trainRows: number, testRows: number, seed = 0): Split {
  const order = new Rng(seed).permutation(rowCount);
  return { train: order.slice(0, trainRows), test: order.slice(trainRows, trainRows + testRows) };
}

export const COPIES = 5;

/** Each row becomes a customer with five rows, whose numbers differ by a hundredth. */
export function asCustomers(table: Table, target: string): Table {
  const rng = new Rng(0);
  const owners = Int32Array.from({ length: COPIES * table.rowCount }, (_, row) => Math.floor(row / COPIES));
  const columns = table
    .take(owners)
    .columns.map((column) =>
      column.type === "number" && column.name !== target
        ? { ...column, values: column.values.map((value) => value + 0.01 * rng.normal()) }
        : column,
    );
  const levels = Array.from({ length: table.rowCount }, (_, owner) => `c${owner}`);
  return new Table([{ name: "customer_id", type: "category", codes: owners, levels }, ...columns]);
}

export const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

export const figure = (value: number | undefined): string =>
  value === undefined ? "none" : Math.abs(value) >= 1000 ? value.toFixed(0) : value.toPrecision(3);

export const percent = (share: number): string => `${(100 * share).toFixed(0)}%`;
