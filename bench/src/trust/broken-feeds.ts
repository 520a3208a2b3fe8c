import { type Column, type NumericColumn, Rng, Table } from "@tabwise/core";
import { printTable, type Suite } from "../harness.js";
import { BATCH_ROWS, batchesOf, CLASSIFICATIONS, modelOf, rate, readGrouped } from "./batches.js";
import { mean } from "./tables.js";

const BATCHES = 10;
/** Seconds for minutes, per cent for shares, centimetres for inches, pounds for kilograms, miles for kilometres, and thousands. */
const UNITS = [60, 100, 2.54, 2.205, 0.6214, 0.001];

interface Feed {
  readonly columns: readonly Column[];
  readonly numbers: readonly NumericColumn[];
  /** Of the model's three most important numbers, as the unbroken table has it. */
  readonly important: NumericColumn;
  readonly rng: Rng;
}

const pick = <Item>(items: readonly Item[], rng: Rng): Item => items[rng.integer(items.length)];
const mapped = (column: NumericColumn, change: (value: number) => number): Column => ({
  ...column,
  values: column.values.map(change),
});

/** Each gives the columns that it broke. */
const FAULTS: Readonly<Record<string, (feed: Feed) => Column[]>> = {
  "Another unit"({ numbers, rng }) {
    const factor = pick(UNITS, rng);
    return [mapped(pick(numbers, rng), (value) => factor * value)];
  },
  Blank({ columns, rng }) {
    const column = pick(columns, rng);
    return [
      column.type === "category"
        ? { ...column, codes: column.codes.map(() => -1) }
        : mapped(column, () => Number.NaN),
    ];
  },
  Swapped({ columns, rng }) {
    const alike = (column: Column): Column[] =>
      columns.filter((other) => other !== column && other.type === column.type);
    const first = pick(
      columns.filter((column) => alike(column).length > 0),
      rng,
    );
    const second = pick(alike(first), rng);
    return [
      { ...first, name: second.name },
      { ...second, name: first.name },
    ];
  },
  "One deviation"({ numbers, important, rng }) {
    const centre = mean([...important.values]);
    const shift =
      pick([-1, 1], rng) * Math.sqrt(mean(Array.from(important.values, (value) => (value - centre) ** 2)));
    return numbers.flatMap((column) =>
      column.name === important.name ? mapped(column, (value) => value + shift) : [],
    );
  },
};

/** One fault in each batch, beside a change of shares. The bird strikes have a single number, too few for these faults. */
export const brokenFeeds: Suite = async ({ threads, repeats }) => {
  const rows: string[][] = [];
  const faults = Object.values(FAULTS);
  const all = faults.map((): boolean[] => []);
  const blamesOthers: boolean[] = [];
  for (const question of CLASSIFICATIONS.filter(({ name }) => name !== "bird strikes")) {
    const { table } = await readGrouped(question);
    const found = faults.map((): boolean[] => []);
    const blames: boolean[] = [];
    for (let seed = 0; seed < repeats; seed++) {
      const { predictor, pool } = await modelOf(question, table, seed, threads);
      const names = predictor.features.map(({ name }) => name);
      const ranked = (await predictor.featureImportance())
        .map(({ feature }) => pool.select(feature).columns[0])
        .filter((column) => column.type === "number");
      const rng = new Rng(seed);
      for (const { rows: batch } of batchesOf(pool, question.target, BATCHES, seed)) {
        const { columns } = batch.select(...names);
        const numbers = columns.filter((column) => column.type === "number") as NumericColumn[];
        for (const [at, fault] of faults.entries()) {
          const broken = fault({
            columns,
            numbers,
            important: pick(ranked.slice(0, 3), rng) as NumericColumn,
            rng,
          });
          const feed = new Table(
            columns.map((column) => broken.find(({ name }) => name === column.name) ?? column),
          );
          const drifted = (await predictor.drift(feed)).columns.filter((column) => column.drifted);
          const { driftedColumns } = await predictor.quantify(feed);
          found[at].push(
            [drifted, driftedColumns].every((named) =>
              broken.every((column) => named.some(({ name }) => name === column.name)),
            ),
          );
          blames.push(drifted.some((column) => !broken.some(({ name }) => name === column.name)));
        }
      }
    }
    for (const [at, flags] of found.entries()) all[at].push(...flags);
    blamesOthers.push(...blames);
    rows.push([question.name, ...found.map(rate), rate(blames)]);
  }
  console.log(
    `\nBroken feeds that both drift and quantify catch, naming each broken column: ${repeats * BATCHES} batches of ${BATCH_ROWS} for each`,
  );
  printTable(
    ["Table", ...Object.keys(FAULTS), "A sound column named"],
    [...rows, ["All", ...all.map(rate), rate(blamesOthers)]],
  );
};
