import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { CsrMatrix, LabelledCollection, Progress } from "@tabwise/core";
import { index, text2tfidf } from "@tabwise/datasets";
import { CNNNet, LSTMNet, NeuralClassifier, QuaNet } from "@tabwise/neural";
import { APP, CC, error, evaluate } from "@tabwise/quantify";
import { printTable, runPython, type Suite } from "./harness.js";
import { reviews } from "./reviews.js";

/** Everything else is at its default, which is the same on both sides. The data is in reviews.json. */
interface Job {
  readonly model: "cnn" | "lstm" | "quanet";
  readonly epochs: number;
  readonly patience: number;
  /** Of the classifiers. */
  readonly hiddenSize: number;
  /** Of QuaNet. */
  readonly sampleSize: number;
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
/** Epochs are timed at the default sizes. Scores take many epochs and seeds, so their classifiers are smaller. */
const TIMING = { epochs: 2, patience: 2, hiddenSize: 256, sampleSize: SAMPLE_SIZE, seed: 0 };
const SCORING = { patience: 3, hiddenSize: 64, sampleSize: SAMPLE_SIZE };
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

export const neuralSuite: Suite = async ({ threads, repeats, only, folder }) => {
  const texts = reviews(0.7);
  if (!texts) return;
  const [tokens, weighted] = [index(texts), text2tfidf(texts)];
  const vocabularySize = tokens.transformer.vocabulary.size;
  const protocol = new APP(weighted.test, { sampleSize: SAMPLE_SIZE });
  const data = {
    training: plain(weighted.training, tokens.training.instances),
    test: plain(weighted.test, tokens.test.instances),
    vocabularySize,
    columns: weighted.training.instances.columns,
    samples: Array.from(protocol.indexes(), (rows) => [...rows]),
  };
  writeFileSync(join(folder, "reviews.json"), JSON.stringify(data));

  const theirs = (job: Job): Report => runPython("neural_bench.py", [folder, JSON.stringify(job)], threads);
  const ours = async ({ model, epochs, patience, hiddenSize, sampleSize, seed }: Job): Promise<Report> => {
    const { onProgress, seconds } = epochClock();
    if (model === "quanet") {
      const quanet = new QuaNet(undefined, { nEpochs: epochs, patience, sampleSize, seed, threads });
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

  const times: string[][] = [];
  for (const model of MODELS.filter((name) => `time ${name}`.includes(only))) {
    const job = { model, ...TIMING };
    const [own, peer] = [await ours(job), theirs(job)].map(({ epochSeconds }) => Math.min(...epochSeconds));
    times.push([model, `${own.toFixed(2)} s`, `${peer.toFixed(2)} s`, (own / peer).toFixed(2)]);
  }
  if (times.length > 0) printTable(["An epoch of", "Tabwise", "QuaPy on PyTorch", "Time ratio"], times);

  const scores: string[][] = [];
  const percent = (share?: number): string => (share === undefined ? "" : (100 * share).toFixed(2));
  for (const model of MODELS) {
    for (const [library, train] of Object.entries({ Tabwise: ours, QuaPy: theirs })) {
      for (let seed = 0; seed < repeats; seed++) {
        if (!`score ${model} ${library} ${seed}`.includes(only)) continue;
        const { score, counted } = await train({ model, ...SCORING, epochs: SCORING_EPOCHS[model], seed });
        const measure = model === "quanet" ? "MAE, points" : "Accuracy, %";
        scores.push([model, library, String(seed), measure, percent(score), percent(counted)]);
      }
    }
  }
  if (scores.length > 0) printTable(["Model", "Library", "Seed", "Measure", "Score", "CC's"], scores);
};
