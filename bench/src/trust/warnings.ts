// Whether the warnings of training and of prediction come when they should, and only then.
import { train } from "@tabwise/auto";
import { Rng, type Table, type Warning } from "@tabwise/core";
import { type BenchOptions, medianSeconds, printTable } from "../harness.js";
import { ALL_QUESTIONS, BIKES, figure, percent, randomSplit, readClean, readWhole } from "./tables.js";

const TRAINING_ROWS = 4000;
const BATCHES = 100;
const BATCH_SIZES = [1, 20, 500];

const named = (warnings: readonly Warning[]): string =>
  warnings.map(({ code, column, columns = [column] }) => `${code} (${columns.join(", ")})`).join("; ") ||
  "none";

export async function falseAlarms({ threads, repeats }: BenchOptions): Promise<void> {
  const rows: string[][] = [];
  for (const question of ALL_QUESTIONS) {
    const whole = await readClean(question);
    const split = randomSplit(whole, TRAINING_ROWS, whole.rowCount);
    const predictor = await train(whole.take(split.train), { target: question.target, tune: false, threads });
    const test = whole.take(split.test).drop(question.target);
    const alarms: string[] = [];
    for (const size of BATCH_SIZES) {
      const warned = new Set<number>();
      for (let seed = 0; seed < BATCHES; seed++) {
        await predictor.predict(test.take(randomSplit(test, size, 0, seed).train), {
          onWarning: () => warned.add(seed),
        });
      }
      alarms.push(percent(warned.size / BATCHES));
    }
    const unchecked = (bulk: Table): Promise<unknown> =>
      "predictProba" in predictor.estimator
        ? predictor.estimator.predictProba(bulk)
        : predictor.estimator.predict(bulk);
    const [bare, checked] = [
      await medianSeconds(2 * repeats, () => unchecked(test)),
      await medianSeconds(2 * repeats, () => predictor.predict(test)),
    ];
    rows.push([question.name, named(predictor.warnings), ...alarms, percent(checked / bare - 1)]);
  }
  console.log(
    `\nOrdinary tables: warnings from training on ${TRAINING_ROWS} rows, the share of ${BATCHES} batches that get any, and the time that the checks add.`,
  );
  printTable(["Table", "Training", ...BATCH_SIZES.map((size) => `Batches of ${size}`), "Added time"], rows);
}

export async function leakAndOutlier({ threads }: BenchOptions): Promise<void> {
  const bikes = await readWhole(BIKES);
  const leaky = await train(bikes.take(randomSplit(bikes, TRAINING_ROWS, 0).train), {
    target: BIKES.target,
    threads,
  });
  const { score, baseline } = leaky.validation ?? {};
  console.log(
    `\nBike sharing with casual and registered: RMSE ${figure(score)}, baseline ${figure(baseline)}. Warnings: ${named(leaky.warnings)}.`,
  );

  const rng = new Rng(0);
  const payments = Array.from({ length: 1000 }, () => rng.normal()).map((x) => ({
    x,
    kind: x < -1.645 ? "fraud" : "ok",
  }));
  for (const tune of [false, true]) {
    const probabilities = await (await train(payments, { target: "kind", tune, threads })).predictProba([
      { x: 100, kind: null },
    ]);
    console.log(
      `5% fraud, all at low x, ${tune ? "tuned" : "not tuned"}: x = 100 gets ${percent(probabilities.get(0, 0))} for fraud.`,
    );
  }
}
