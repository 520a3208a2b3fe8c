// The score that training reports, beside the score on the rows that the model will meet.
import { type Predictor, train } from "@tabwise/auto";
import type { Table } from "@tabwise/core";
import { allRows } from "@tabwise/core/toolkit";
import { type BenchOptions, printTable } from "../harness.js";
import { describeIntervals, INTERVAL_HEADER, intervalsOf } from "./intervals.js";
import { askPeer, type PeerScores } from "./peer.js";
import { asCustomers, BIKES, COPIES, figure, PHONEME, randomSplit, readClean } from "./tables.js";

const HEADER = ["Model", "Said", "95% interval", "True", "Said / true", "Warnings"];

async function saidAndTrue(name: string, predictor: Predictor, test: Table): Promise<string[]> {
  const { metric = "", score = Number.NaN, low, high } = predictor.validation ?? {};
  const truth = (await predictor.evaluate(test, { metrics: [metric] })).metrics[metric];
  const codes = predictor.warnings.map(({ code }) => code).join(", ");
  return [
    name,
    figure(score),
    `${figure(low)} to ${figure(high)}`,
    figure(truth),
    (score / truth).toFixed(2),
    codes,
  ];
}

function peerRows({ random, fitting, truth }: PeerScores, splitter: string): string[][] {
  const row = (name: string, said: number): string[] => [
    `scikit-learn, ${name}`,
    figure(said),
    "",
    figure(truth),
    (said / truth).toFixed(2),
    "",
  ];
  return [row("KFold", random), row(splitter, fitting)];
}

export async function repeatedCustomers(options: BenchOptions): Promise<void> {
  const { target } = PHONEME;
  const whole = await readClean(PHONEME);
  const split = randomSplit(whole, 500, 4000);
  const [training, test] = [
    asCustomers(whole.take(split.train), target),
    asCustomers(whole.take(split.test), target),
  ];
  const common = { target, threads: options.threads };
  const groups = Array.from(allRows(training.rowCount), (row) => Math.floor(row / COPIES));
  console.log(
    "\nPhoneme as 500 customers of five nearly equal rows: the Brier score, and that on new customers.",
  );
  printTable(HEADER, [
    await saidAndTrue("Without group", await train(training, common), test),
    await saidAndTrue("With group", await train(training, { ...common, group: "customer_id" }), test),
    await saidAndTrue("One row each", await train(whole.take(split.train), common), test),
    ...peerRows(
      askPeer(
        {
          kind: "groups",
          target,
          groups,
          training: training.drop("customer_id"),
          test: test.drop("customer_id"),
        },
        options,
      ),
      "GroupKFold",
    ),
  ]);
}

export async function laterMonths(options: BenchOptions): Promise<void> {
  const { target } = BIKES;
  const whole = (await readClean(BIKES)).drop("instant");
  const cut = (whole.column("dteday") as Date[]).findIndex((day) => day >= new Date("2012-07-01"));
  const rows = allRows(whole.rowCount);
  const [training, test] = [whole.take(rows.slice(0, cut)), whole.take(rows.slice(cut))];
  const common = { target, threads: options.threads };
  const models = [
    ["Without time", await train(training, common)],
    ["With time", await train(training, { ...common, time: "dteday" })],
  ] as const;
  const [scores, intervals]: string[][][] = [[], []];
  for (const [name, predictor] of models) {
    scores.push(await saidAndTrue(name, predictor, test));
    intervals.push([name, ...describeIntervals(await intervalsOf(predictor, test, target))]);
  }
  console.log(
    "\nBike sharing to June 2012: the RMSE, and that in the next six months. Then the 90% intervals in those months.",
  );
  printTable(HEADER, [
    ...scores,
    ...peerRows(askPeer({ kind: "time", target, training, test }, options), "TimeSeriesSplit"),
  ]);
  printTable(["Model", ...INTERVAL_HEADER], intervals);
}
