import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { CsrMatrix, Dataset, LabelledCollection, Progress } from "@tabwise/core";
import { index, text2tfidf } from "@tabwise/datasets";
import { CNNNet, LSTMNet, NeuralClassifier, QuaNet } from "@tabwise/neural";
import { APP, CC, error, evaluate } from "@tabwise/quantify";
import { type BenchOptions, printTable, runPython, type Suite } from "./harness.js";
import { reviews } from "./reviews.js";

/** Everything else is at its default, which is the same on both sides. The data is in reviews.json. */
interface Job {
  readonly model: "cnn" | "lstm" | "quanet";
  readonly epochs: number;
  readonly patience: number;
  /** Of the classifiers. */
  readonly hiddenSize: number;
  /** QuaNet's samples: their rows, and how many an epoch trains and validates on. */
  readonly sampleSize: number;
  readonly trIterPerEpoch: number;
  readonly vaIterPerEpoch: number;
  readonly seed: number;
}

interface Report {
  /** Of each epoch: its training pass and its validation. */
  readonly epochSeconds: readonly number[];
  /** A classifier's accuracy, or QuaNet's mean absolute error. */
  readonly score: number;
  /** Beside our QuaNet: the error of CC, with the same kind of classifier trained on all rows. */
  readonly counted?: number;
}

const MODELS = ["cnn", "lstm", "quanet"] as const;
const SAMPLE_SIZE = 100;
const TIMED_SENTENCES = 1500;
/** Epochs are timed at the default sizes. Scores take many epochs and seeds, so their classifiers are smaller. */
const TIMING = {
  epochs: 2,
  patience: 2,
  hiddenSize: 256,
  sampleSize: SAMPLE_SIZE,
  trIterPerEpoch: 100,
  vaIterPerEpoch: 20,
  seed: 0,
};
const SCORING = {
  patience: 3,
  hiddenSize: 64,
  sampleSize: SAMPLE_SIZE,
  trIterPerEpoch: 500,
  vaIterPerEpoch: 100,
};
const SCORING_EPOCHS = { cnn: 6, lstm: 12, quanet: 4 };

/** Times the epochs by their first and last reports of progress. */
function epochClock(): { onProgress(progress: Progress): void; seconds(): number[] } {
  const spans = new Map<string, readonly [number, number]>();
  return {
    onProgress({ stage }): void {
      const now = performance.now();
      if (stage.startsWith("epoch")) spans.set(stage, [spans.get(stage)?.[0] ?? now, now]);
    },
    seconds: () => Array.from(spans.values(), ([start, end]) => (end - start) / 1000),
  };
}

function plain({ instances, labels }: LabelledCollection<number, CsrMatrix>, documents: number[][]): object {
  const { values, columnIndexes, rowStarts } = instances;
  return {
    documents,
    labels,
    values: [...values],
    columnIndexes: [...columnIndexes],
    rowStarts: [...rowStarts],
  };
}

type Trainer = (job: Job) => Report | Promise<Report>;

/** Both sides, on the same tokens, tf-idf and test samples. */
function trainers(
  texts: Dataset<number, string[]>,
  nPrevalences: number,
  { threads, folder }: BenchOptions,
): Readonly<Record<"Tabwise" | "QuaPy", Trainer>> {
  const [tokens, weighted] = [index(texts), text2tfidf(texts)];
  const vocabularySize = tokens.transformer.vocabulary.size;
  const protocol = new APP(weighted.test, { sampleSize: SAMPLE_SIZE, nPrevalences });
  const data = {
    training: plain(weighted.training, tokens.training.instances),
    test: plain(weighted.test, tokens.test.instances),
    vocabularySize,
    columns: weighted.training.instances.columns,
    samples: Array.from(protocol.indexes(), (rows) => [...rows]),
  };
  writeFileSync(join(folder, "reviews.json"), JSON.stringify(data));

  const theirs = (job: Job): Report => runPython("neural_bench.py", [folder, JSON.stringify(job)], threads);
  const ours = async ({ model, epochs, patience, hiddenSize, seed, ...sampling }: Job): Promise<Report> => {
    const { onProgress, seconds } = epochClock();
    if (model === "quanet") {
      const quanet = new QuaNet(undefined, { nEpochs: epochs, patience, seed, threads, ...sampling });
      await quanet.fit(weighted.training, { onProgress });
      const counter = await new CC(quanet.classifier).fit(weighted.training);
      const [score, counted] = [
        await evaluate(quanet, protocol, "mae"),
        await evaluate(counter, protocol, "mae"),
      ];
      return { epochSeconds: seconds(), score, counted };
    }
    const net = new (model === "cnn" ? CNNNet : LSTMNet)({ vocabularySize, hiddenSize });
    const classifier = new NeuralClassifier(net, { epochs, patience, seed, threads });
    await classifier.fit(tokens.training.instances, tokens.training.labels, { onProgress });
    const predictions = await classifier.predict(tokens.test.instances);
    return { epochSeconds: seconds(), score: 1 - error.acce(tokens.test.labels, predictions) };
  };

  return { Tabwise: ours, QuaPy: theirs };
}

async function timeEpochs(texts: Dataset<number, string[]>, options: BenchOptions): Promise<void> {
  const { Tabwise, QuaPy } = trainers(texts.reduce({ nTrain: TIMED_SENTENCES, nTest: 200 }), 2, options);
  const rows: string[][] = [];
  for (const model of MODELS.filter((name) => `time ${name}`.includes(options.only))) {
    const job = { model, ...TIMING };
    const [own, peer] = [await Tabwise(job), await QuaPy(job)].map(({ epochSeconds }) =>
      Math.min(...epochSeconds),
    );
    rows.push([model, `${own.toFixed(2)} s`, `${peer.toFixed(2)} s`, (own / peer).toFixed(2)]);
  }
  if (rows.length > 0) printTable(["An epoch of", "Tabwise", "QuaPy on PyTorch", "Time ratio"], rows);
}

async function compareScores(texts: Dataset<number, string[]>, options: BenchOptions): Promise<void> {
  const sides = Object.entries(trainers(texts, 21, options));
  const percent = (share?: number): string => (share === undefined ? "" : (100 * share).toFixed(2));
  const rows: string[][] = [];
  for (const model of MODELS) {
    for (const [library, train] of sides) {
      for (let seed = 0; seed < options.repeats; seed++) {
        if (!`score ${model} ${library} ${seed}`.includes(options.only)) continue;
        const { score, counted } = await train({ model, ...SCORING, epochs: SCORING_EPOCHS[model], seed });
        const measure = model === "quanet" ? "MAE, points" : "Accuracy, %";
        rows.push([model, library, String(seed), measure, percent(score), percent(counted)]);
      }
    }
  }
  if (rows.length > 0) printTable(["Model", "Library", "Seed", "Measure", "Score", "CC's"], rows);
}

export const neuralSuite: Suite = async (options) => {
  const texts = reviews(0.7);
  if (!texts) return;
  await timeEpochs(texts, options);
  await compareScores(texts, options);
};
