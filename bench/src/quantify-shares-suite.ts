import { LogisticRegression } from "@tabwise/classifiers";
import {
  type Classifier,
  type Label,
  LabelledCollection,
  type Matrix,
  stratifiedFolds,
  type Table,
} from "@tabwise/core";
import {
  type AggregativeQuantifier,
  EDx,
  evaluate,
  getQuantifier,
  intervalScore,
  type LabelledOutputs,
  UPP,
} from "@tabwise/quantify";
import { XRFMClassifier } from "@tabwise/xrfm";
import { printTable, type Suite } from "./harness.js";
import { labelledTable, TABLE_NAMES } from "./quantify-data.js";

// Which method estimates shifted shares best, and how often the intervals of the best one hold the truth.

type Data = LabelledCollection<Label, Table>;

/** A trained classifier with its outputs on rows that it has not seen. */
interface Trained {
  readonly classifier: Required<Pick<Classifier<Label, Table>, "predictProba">>;
  readonly validation: LabelledOutputs;
}

const LOG_RATIOS = "KDEyML aitchison";
const METHODS = [
  "CC",
  "PCC",
  "ACC",
  "PACC",
  "EMQ",
  "EMQ_BCTS",
  "DMy",
  "KDEyML",
  LOG_RATIOS,
  "KDEyCS",
  "EDy",
  "EDx",
  "BayesianCC",
  "PQ",
  "HDy",
  "MS",
];
const BINARY = ["PQ", "HDy", "MS"];
const WITH_INTERVALS = ["EMQ_BCTS", "PACC", "BayesianCC", "PQ"];
const TRAINING_ROWS = 2000;
const POOL_ROWS = 3400;
const BATCH_ROWS = 500;
const DRAWS = 25;
const BATCHES = 10;

/** Each as `tabwise quantify` trains it. */
const trainers: Readonly<Record<string, (data: Data, threads: number) => Promise<Trained>>> = {
  async xrfm(data, threads) {
    const { training, test } = data.splitStratified();
    const classifier = await new XRFMClassifier({ threads }).fit(training.instances, training.labels);
    return {
      classifier,
      validation: { labels: test.labels, probabilities: await classifier.predictProba(test.instances) },
    };
  },
  async logistic(data) {
    const train = ({ instances, labels }: Data): Promise<LogisticRegression> =>
      new LogisticRegression({ maxIter: 1000 }).fit(instances, labels);
    const labels: Label[] = [];
    const probabilities: number[][] = [];
    for (const { train: rows, test } of stratifiedFolds(data.labels, { shuffle: false })) {
      const heldOut = data.samplingFromIndex(test);
      labels.push(...heldOut.labels);
      probabilities.push(
        ...(await (await train(data.samplingFromIndex(rows))).predictProba(heldOut.instances)).toArray(),
      );
    }
    return { classifier: await train(data), validation: { labels, probabilities } };
  },
};

interface Tally {
  error: number;
  covered: number;
  width: number;
  score: number;
}

/** Adds one training draw's part of each mean. */
async function measure(
  name: string,
  validation: LabelledOutputs,
  protocol: UPP<Label, Matrix>,
  tally: Tally,
): Promise<void> {
  const { classes } = protocol;
  // The batches hold probabilities already, so this classifier hands its rows back.
  const echo = {
    classes,
    with: (): never => echo as never,
    fit: async (): Promise<void> => undefined,
    predictProba: async (rows: Matrix): Promise<Matrix> => rows,
    predict: async (rows: Matrix): Promise<Label[]> =>
      rows.toArray().map((row) => classes[row.indexOf(Math.max(...row))]),
  };
  const [method, kernel] = name.split(" ");
  const quantifier = (
    getQuantifier(method, echo, { fitClassifier: false, ...(kernel && { kernel }) }) as AggregativeQuantifier
  ).fitAggregation(validation);
  tally.error += (await evaluate(quantifier, protocol)) / DRAWS;
  if (!WITH_INTERVALS.includes(name)) return;
  const weight = 1 / (DRAWS * BATCHES * classes.length);
  for (const { instances, prevalence } of protocol) {
    const { low, high } = await quantifier.quantifyWithIntervals(instances);
    tally.score += intervalScore(prevalence, { low, high }) / (DRAWS * BATCHES);
    for (const [k, share] of prevalence.entries()) {
      tally.covered += weight * Number(low[k] <= share && share <= high[k]);
      tally.width += weight * (high[k] - low[k]);
    }
  }
}

const points = (share: number, decimals: number): string => (100 * share).toFixed(decimals);

export const sharesSuite: Suite = async ({ threads, only }) => {
  const errors: string[][] = [];
  const intervals: string[][] = [];
  for (const table of TABLE_NAMES) {
    const wanted = Object.keys(trainers).filter((classifier) => `${table} ${classifier}`.includes(only));
    const data = wanted.length > 0 ? await labelledTable(table) : undefined;
    if (!data) continue;
    const methods = METHODS.filter((name) => data.binary || !BINARY.includes(name));
    for (const name of wanted) {
      const tallies = new Map(
        methods.map((method): [string, Tally] => [method, { error: 0, covered: 0, width: 0, score: 0 }]),
      );
      for (let seed = 0; seed < DRAWS; seed++) {
        const { training, test } = data.splitStratified({
          trainProp: (TRAINING_ROWS + 0.5) / data.length,
          seed,
        });
        const { classifier, validation } = await trainers[name](training, threads);
        // Even classes, so that a batch of nearly one class need not repeat rows.
        const size = Math.min(POOL_ROWS / data.classes.length, ...test.counts) * data.classes.length;
        const pool = test.sampling(
          Math.floor(size),
          data.classes.map(() => 1 / data.classes.length),
          { seed },
        );
        const classified = new LabelledCollection(await classifier.predictProba(pool.instances), pool.labels);
        const batches = { sampleSize: BATCH_ROWS, repeats: BATCHES, seed };
        for (const [method, tally] of tallies) {
          if (method === "EDx")
            tally.error += (await evaluate(await new EDx().fit(training), new UPP(pool, batches))) / DRAWS;
          else await measure(method, validation, new UPP(classified, batches), tally);
        }
      }
      const cell = (method: string, show: (tally: Tally) => string): string => {
        const tally = tallies.get(method);
        return tally ? show(tally) : "";
      };
      errors.push([table, name, ...METHODS.map((method) => cell(method, ({ error }) => points(error, 2)))]);
      intervals.push([
        table,
        name,
        ...WITH_INTERVALS.flatMap((method) => [
          cell(method, ({ covered }) => `${points(covered, 1)}%`),
          cell(method, ({ width }) => points(width, 1)),
          cell(method, ({ score }) => points(score, 1)),
        ]),
      ]);
    }
  }
  console.log(
    `\nMean absolute error in percentage points: ${DRAWS} draws of ${TRAINING_ROWS} training rows, each with ${BATCHES} shifted batches of ${BATCH_ROWS}`,
  );
  printTable(["Table", "Classifier", ...METHODS], errors);
  console.log("95% intervals on the same batches; widths and interval scores in percentage points");
  printTable(
    ["Table", "Classifier", ...WITH_INTERVALS.flatMap((method) => [`${method} covers`, "Width", "Score"])],
    intervals,
  );
};
