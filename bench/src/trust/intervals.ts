import { type Predictor, train } from "@tabwise/auto";
import type { Table } from "@tabwise/core";
import { allRows } from "@tabwise/core/toolkit";
import { type BenchOptions, printTable } from "../harness.js";
import { askPeer } from "./peer.js";
import { figure, mean, percent, REGRESSIONS, randomSplit, readClean } from "./tables.js";

const LEVEL = 0.9;
const BANDS = 5;

type Intervals = Readonly<Record<"truth" | "estimate" | "low" | "high", ArrayLike<number>>>;

export async function intervalsOf(predictor: Predictor, test: Table, target: string): Promise<Intervals> {
  return {
    truth: test.column(target) as number[],
    ...(await predictor.predictWithIntervals(test, { level: LEVEL })),
  };
}

export const INTERVAL_HEADER = [
  "Covered",
  "By fifth of the predictions",
  "Interval score",
  "Lower bounds under 0",
];

/** The interval score is Gneiting and Raftery's (2007): the width, and a penalty for each miss. Lower is better. */
export function describeIntervals({ truth, estimate, low, high }: Intervals): string[] {
  const rows = [...allRows(truth.length)].sort((a, b) => estimate[a] - estimate[b]);
  const misses = rows.map((row) => Math.max(0, low[row] - truth[row], truth[row] - high[row]));
  const covered = (some: readonly number[]): string => percent(mean(some.map((miss) => Number(miss === 0))));
  const size = rows.length / BANDS;
  return [
    covered(misses),
    Array.from({ length: BANDS }, (_, band) => covered(misses.slice(band * size, (band + 1) * size))).join(
      " ",
    ),
    figure(mean(rows.map((row, at) => high[row] - low[row] + (2 * misses[at]) / (1 - LEVEL)))),
    percent(mean(rows.map((row) => Number(low[row] < 0)))),
  ];
}

/** The same predictions, with the one width that covers the test rows exactly. No constant width scores better. */
function constantWidth({ truth, estimate }: Intervals): Intervals {
  const errors = Float64Array.from(truth, (value, row) => Math.abs(value - estimate[row])).sort();
  const reach = errors[Math.ceil(LEVEL * errors.length) - 1];
  const [low, high] = [-reach, reach].map((shift) => Float64Array.from(estimate, (value) => value + shift));
  return { truth, estimate, low, high };
}

export async function intervalWidths(options: BenchOptions): Promise<void> {
  const rows: string[][] = [];
  for (const question of REGRESSIONS) {
    const { name, target } = question;
    const whole = await readClean(question);
    const split = randomSplit(whole, 4000, 10_000);
    const [training, test] = [whole.take(split.train), whole.take(split.test)];
    const ours = await intervalsOf(await train(training, { target, threads: options.threads }), test, target);
    const peer = askPeer<Omit<Intervals, "truth">>({ kind: "intervals", target, training, test }, options);
    rows.push(
      [name, "Tabwise", ...describeIntervals(ours)],
      ["", "Tabwise, one width", ...describeIntervals(constantWidth(ours))],
      ["", "MAPIE, quantiles", ...describeIntervals({ ...peer, truth: ours.truth })],
    );
  }
  console.log("\n90% intervals from 4,000 random rows, on 10,000 others.");
  printTable(["Table", "Method", ...INTERVAL_HEADER], rows);
}
