// Models, and batches of other rows for them to quantify.
import { join } from "node:path";
import { type Predictor, type SharesOfRows, train } from "@tabwise/auto";
import { type Label, LabelledCollection, type NumericColumn, Table } from "@tabwise/core";
import { readTable } from "@tabwise/datasets";
import { prevalenceFromLabels, UPP } from "@tabwise/quantify";
import { ROOT } from "../harness.js";
import { type Question, randomSplit, readClean, TWO_CLASSES } from "./tables.js";

export const TRAINING_ROWS = 2000;
export const BATCH_ROWS = 500;

export const CLASSIFICATIONS: readonly Question[] = [
  ...TWO_CLASSES,
  { name: "dry-bean", target: "Class" },
  { name: "bird strikes", target: "damage" },
];

const GROUPED_BY: Readonly<Record<string, string>> = { adult: "sex", "bank-marketing": "marital" };

/** Whether a strike did damage. The costs would give that away. */
export async function birdStrikes(): Promise<Table> {
  const table = await readTable(join(ROOT, "node_modules/vega-datasets/data/birdstrikes.csv"));
  const codes = Int32Array.from(table.column("Effect Amount of damage"), (amount) =>
    Number(amount !== "None"),
  );
  const { columns } = table.drop("Effect Amount of damage", "Cost Other", "Cost Repair", "Cost Total $");
  return new Table([...columns, { name: "damage", type: "category", codes, levels: ["no", "yes"] }]);
}

/** A table with a column to group by. One that has only numbers gets "half", which cuts the first at its median. */
export async function readGrouped(question: Question): Promise<{ table: Table; by: string }> {
  if (question.name === "bird strikes") return { table: await birdStrikes(), by: "Wildlife Size" };
  const table = await readClean(question);
  if (question.name in GROUPED_BY) return { table, by: GROUPED_BY[question.name] };
  const { values } = table.columns[0] as NumericColumn;
  const median = values.toSorted()[values.length >> 1];
  const codes = Int32Array.from(values, (value) => Number(value > median));
  return {
    table: new Table([
      ...table.columns,
      { name: "half", type: "category", codes, levels: ["lower", "upper"] },
    ]),
    by: "half",
  };
}

export interface Batch {
  /** With the target, which the model ignores. */
  readonly rows: Table;
  readonly labels: readonly Label[];
}

/** At evenly random class shares. */
export function* batchesOf(pool: Table, target: string, repeats: number, seed: number): Generator<Batch> {
  const collection = new LabelledCollection(pool, pool.column(target) as Label[]);
  for (const { instances, labels } of new UPP(collection, {
    sampleSize: BATCH_ROWS,
    repeats,
    seed,
  }).collections())
    yield { rows: instances, labels };
}

const trained = new Map<string, Predictor>();

/** The default model on one draw of training rows, and the rows that are left. The parts of the suite share it. */
export async function modelOf(
  question: Question,
  table: Table,
  seed: number,
  threads: number,
): Promise<{ predictor: Predictor; pool: Table }> {
  const { train: rows, test } = randomSplit(table, TRAINING_ROWS, table.rowCount, seed);
  const key = `${question.name} ${seed}`;
  const predictor =
    trained.get(key) ?? (await train(table.take(rows), { target: question.target, seed, threads }));
  trained.set(key, predictor);
  return { predictor, pool: table.take(test) };
}

/** For each class, whether its interval holds its share of these labels, and how wide it is. Two classes mirror each other, and count once. */
export function judge(
  { shares }: SharesOfRows,
  labels: readonly Label[],
): { holds: boolean; width: number }[] {
  const truth = prevalenceFromLabels(
    labels,
    shares.map((share) => share.class),
  );
  const all = shares.map(({ low, high }, k) => ({
    holds: low <= truth[k] + 1e-9 && truth[k] <= high + 1e-9,
    width: high - low,
  }));
  return all.length === 2 ? all.slice(1) : all;
}

export const rate = (flags: readonly boolean[]): string =>
  flags.length === 0 ? "" : `${((100 * flags.filter(Boolean).length) / flags.length).toFixed(1)}%`;
