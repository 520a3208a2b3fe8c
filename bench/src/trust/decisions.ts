import { type Predictor, train } from "@tabwise/auto";
import { Rng, Table } from "@tabwise/core";
import { type BenchOptions, medianSeconds, printTable } from "../harness.js";
import {
  BIKES,
  figure,
  mean,
  percent,
  type Question,
  randomSplit,
  readClean,
  TWO_CLASSES,
} from "./tables.js";

const TRAINING_ROWS = 4000;
const BANK = TWO_CLASSES.filter(({ name }) => name === "bank-marketing")[0];

async function parts(question: Question, testRows: number): Promise<[training: Table, test: Table]> {
  const whole = await readClean(question);
  const split = randomSplit(whole, TRAINING_ROWS, testRows);
  return [whole.take(split.train), whole.take(split.test)];
}

export async function decisionRules({ threads }: BenchOptions): Promise<void> {
  const [training, test] = await parts(BANK, 20_000);
  const predictor = await train(training, { target: BANK.target, models: ["trees"], threads });
  const rows: string[][] = [];
  for (const rule of [{}, { missCost: 5 }, { minPrecision: 0.6 }, { minRecall: 0.9 }]) {
    const ruled = predictor.withDecision({ positive: true, ...rule });
    const [own] = ((await ruled.evaluate(test)).classes ?? []).slice(-1);
    const hits = own.recall * own.rows;
    const cost = 5 * (own.rows - hits) + hits / own.precision - hits;
    rows.push([
      JSON.stringify(rule),
      ...[ruled.decision?.threshold, own.precision, own.recall].map(figure),
      cost.toFixed(0),
    ]);
  }
  console.log(`\nDecision rules on ${test.rowCount} new rows of ${BANK.name}, where a miss costs 5.`);
  printTable(["Rule", "Threshold", "Precision", "Recall", "Cost"], rows);
}

const GROUPS = 100;

/** The groups are random, so each one's true score is that of all rows. */
export async function groupIntervals({ threads }: BenchOptions): Promise<void> {
  const rows: string[][] = [];
  for (const [question, metrics] of [
    [BANK, ["accuracy", "f1", "auc", "logloss"]],
    [BIKES, ["rmse", "mae"]],
  ] as const) {
    const [training, test] = await parts(question, 10_000);
    const predictor = await train(training, { target: question.target, models: ["trees"], threads });
    const truth = (await predictor.evaluate(test, { metrics })).metrics;
    for (const size of [10, 30, 100]) {
      const places = Array.from({ length: size * GROUPS }, (_, row) => row);
      const slice = Table.fromColumns({ slice: places.map((row) => `g${row % GROUPS}`) });
      const { groups = [] } = await predictor.evaluate(
        new Table([...test.take(places).columns, ...slice.columns]),
        { metrics, by: "slice" },
      );
      const held = metrics.map((name) => {
        const given = groups.flatMap(({ intervals }) => intervals[name] ?? []);
        return `${name} ${percent(mean(given.map(({ low, high }) => Number(low <= truth[name] && truth[name] <= high))))}`;
      });
      rows.push([question.name, String(size), held.join(", ")]);
    }
  }
  console.log(`\nScores by group: how often the 95% intervals of ${GROUPS} random groups hold the truth.`);
  printTable(["Table", "Rows a group", "Held"], rows);
}

function twentyColumns(): Table {
  const rng = new Rng(0);
  return Table.fromRecords(
    Array.from({ length: TRAINING_ROWS }, () => {
      const x = Array.from({ length: 20 }, () => rng.normal());
      const score = x[0] * x[1] + Math.sin(2 * x[2]) + 0.5 * (x[3] + x[4] + x[5]) + 0.5 * rng.normal();
      return { ...Object.fromEntries(x.map((value, at) => [`x${at}`, value])), y: score > 0 };
    }),
  );
}

/** The largest gap to a far longer run, as a share of the largest contribution. */
async function samplingError(predictor: Predictor, rows: Table): Promise<number> {
  const valuesOf = async (orders: number | undefined, seed: number): Promise<number[]> =>
    (await predictor.explain(rows, { orders, seed })).rows.flatMap(({ contributions }) =>
      Object.values(contributions),
    );
  const [quick, long] = [await valuesOf(undefined, 0), await valuesOf(32, 1)];
  return Math.max(...quick.map((value, at) => Math.abs(value - long[at]))) / Math.max(...long.map(Math.abs));
}

export async function explanations({ threads }: BenchOptions): Promise<void> {
  const tables = [
    { name: "20 made-up columns", target: "y", table: twentyColumns() },
    { ...BIKES, table: (await parts(BIKES, 0))[0] },
  ];
  const rows: string[][] = [];
  for (const { name, target, table } of tables) {
    for (const options of [{}, { models: ["trees"] as const }, { tune: false }]) {
      // The last two reports of progress enclose the importance, the background and the search for leaks.
      const times = [performance.now()];
      const predictor = await train(table, {
        target,
        ...options,
        threads,
        onProgress: () => void times.push(performance.now()),
      });
      const [before, end] = times.slice(-2).map((time) => time - times[0]);
      const seconds = await medianSeconds(3, () => predictor.explain(table.take([0])));
      const error = await samplingError(predictor, table.take([1, 2]));
      const first = predictor.importance?.columns.slice(0, 3).map(({ feature }) => feature) ?? [];
      rows.push([
        name,
        JSON.stringify(options),
        figure(end / 1000),
        percent((end - before) / before),
        figure(seconds),
        percent(error),
        first.join(", "),
      ]);
    }
  }
  console.log(`\nExplanations and importance, with ${TRAINING_ROWS} training rows.`);
  printTable(
    ["Table", "Options", "Fit (s)", "Added after it", "One row (s)", "Sampling error", "Most important"],
    rows,
  );
}
