import { train } from "@tabwise/auto";
import { Rng, Table } from "@tabwise/core";
import { type BenchOptions, printTable } from "../harness.js";
import { figure, mean, percent, randomSplit, readClean, TWO_CLASSES } from "./tables.js";

const SIZES = [10, 20, 50, 100, 200];
const SAMPLES = 10;
const TEST_ROWS = 1000;

interface Sample {
  readonly said: number;
  readonly truth: number;
  /** The true score of always predicting the training rows' class shares. */
  readonly constant: number;
  readonly isInside: boolean;
  readonly isWarned: boolean;
}

function noise(): Table {
  const rng = new Rng(0);
  const normals = (): number[] => Array.from({ length: 5000 }, () => rng.normal());
  return Table.fromColumns({
    a: normals(),
    b: normals(),
    c: normals(),
    d: normals(),
    class: normals().map((value) => value > 0),
  });
}

/** Undefined if the rows drawn hold one class only, or if no score is reported. */
async function sample(
  whole: Table,
  target: string,
  size: number,
  seed: number,
  threads: number,
): Promise<Sample | undefined> {
  const split = randomSplit(whole, size, TEST_ROWS, seed);
  const [training, test] = [whole.take(split.train), whole.take(split.test)];
  const [first] = training.column(target);
  const [known, actual] = [training, test].map((part) =>
    mean(part.column(target).map((label) => Number(label === first))),
  );
  if (known === 1) return undefined;
  const predictor = await train(training, { target, task: "classification", threads });
  if (!predictor.validation) return undefined;
  const { score, low = score, high = score } = predictor.validation;
  const truth = (await predictor.evaluate(test, { metrics: ["brier"] })).metrics.brier;
  const constant = 2 * (actual * (1 - known) ** 2 + (1 - actual) * known ** 2);
  return {
    said: score,
    truth,
    constant,
    isInside: low <= truth && truth <= high,
    isWarned: predictor.warnings.some(({ code }) => code === "FEW_ROWS"),
  };
}

function describeSamples(name: string, size: number, samples: readonly Sample[]): string[] {
  const average = (field: keyof Sample): number => mean(samples.map((each) => Number(each[field])));
  const scores = (["said", "truth", "constant"] as const).map((field) => figure(average(field)));
  return [
    name,
    String(size),
    String(samples.length),
    ...scores,
    percent(average("isInside")),
    percent(average("isWarned")),
  ];
}

export async function smallTables({ threads }: BenchOptions): Promise<void> {
  const tables = [{ name: "noise", target: "class", whole: noise() }];
  for (const question of TWO_CLASSES) tables.push({ ...question, whole: await readClean(question) });
  const rows: string[][] = [];
  for (const size of SIZES) {
    const real: Sample[] = [];
    for (const { name, target, whole } of tables) {
      const samples: Sample[] = [];
      for (let seed = 0; seed < SAMPLES; seed++)
        samples.push(...[await sample(whole, target, size, seed, threads)].flatMap((each) => each ?? []));
      if (name !== "noise") real.push(...samples);
      if (name === "noise" || name === "phoneme") rows.push(describeSamples(name, size, samples));
    }
    rows.push(describeSamples("four real tables", size, real));
  }
  console.log(`\nFew rows: the mean Brier score over samples, and that on ${TEST_ROWS} other rows.`);
  printTable(["Table", "Rows", "Samples", "Said", "True", "Constant", "Interval holds", "Warned"], rows);
}
