// A call into every library. The tests run it in Node and in the browser, and compare.
import { loadPredictor, train } from "@tabwise/auto";
import { BoostClassifier } from "@tabwise/boost";
import { getCalibrator } from "@tabwise/calibration";
import { LinearSVC, LogisticRegression, SVMperf } from "@tabwise/classifiers";
import { LabelledCollection, Matrix } from "@tabwise/core";
import { readTable, TfidfVectorizer } from "@tabwise/datasets";
import { Kernel } from "@tabwise/kernels";
import { Metrics } from "@tabwise/metrics";
import { CNNNet, LSTMNet, NeuralClassifier, QuaNet } from "@tabwise/neural";
import { featureImportance, toSVG } from "@tabwise/plot";
import { APP, evaluate, PACC } from "@tabwise/quantify";
import { RFM } from "@tabwise/rfm";
import { getBackend } from "@tabwise/tensor";
import { AutoXRFMRegressor, XRFMClassifier, XRFMRegressor } from "@tabwise/xrfm";
import { makeRows } from "../rows.js";

/** One for each decoder. The server has them under /files/. */
export const FILES = [
  "table.csv",
  "table.csv.gz",
  "table.jsonl",
  "table.xlsx",
  "table.xls",
  "table.snappy.parquet",
  "table.zstd.parquet",
  "table.lz4.arrow",
  "words.zip",
  "words.csv.Z",
];

export interface Outcome {
  readonly isolated: boolean;
  /** Equal up to rounding between engines. */
  readonly numbers: Record<string, number[]>;
  /** Equal. */
  readonly texts: Record<string, string>;
}

async function computeNumbers(): Promise<Outcome["numbers"]> {
  // More rows than the direct solver takes, and than run without workers.
  const { X, y, labels } = makeRows(700);
  const batch = makeRows(60, 4, 1);
  const classifier = await new XRFMClassifier({ iters: 1, reg: 0.1 }).fit(X, labels);
  const regressor = await new XRFMRegressor({ iters: 1, reg: 0.1, maxLeafSize: 300 }).fit(X, y);
  const tuned = await new AutoXRFMRegressor({ nHyperoptSteps: 2, nCv: 1 }).fit(batch.X, batch.y);
  const trees = await new BoostClassifier({ trees: 20, folds: 2 }).fit(X, labels);
  const records = batch.X.map(([a, b], row) => ({ a, b, label: batch.labels[row] }));
  const predictor = loadPredictor((await train(records, { target: "label", tune: false })).save());
  const rfm = await new RFM({ kernel: "l1", iters: 1, reg: 0.1 }).fit(batch.X, batch.y);
  const probabilities = await classifier.predictProba(batch.X);
  const scored = { labels: batch.labels, classes: classifier.classes, probabilities };
  const { training, test } = new LabelledCollection(X, labels).splitStratified();
  const quantifier = await new PACC(new LogisticRegression()).fit(training);
  const { low, high } = await quantifier.quantifyWithIntervals(batch.X, { repeats: 50 });
  const square = Matrix.from(X.slice(0, 4));
  const highRows = async (svm: LinearSVC | SVMperf): Promise<number[]> => {
    await svm.fit(batch.X, batch.labels);
    return (await svm.predict(batch.X)).map((label) => Number(label === "high"));
  };
  const documents = ["a red apple", "a green apple", "the red wine"];
  const reviews = records.map(({ a, label }, row) => ({
    a,
    label,
    note: `${documents[row % 3]} 很 ${row % 5 ? label : ""}`,
  }));
  const reader = loadPredictor(
    (await train(reviews, { target: "label", types: { note: "text" }, tune: false })).save(),
  );
  return {
    tensor: [...(await (await getBackend()).matmul(square, square)).data],
    kernels: [...(await Kernel.fromName("l2").matrix(square, square)).data],
    rfm: [...(await rfm.predict(square))],
    classifier: [...probabilities.data],
    regressor: [...(await regressor.predict(batch.X))],
    tuned: [...(await tuned.predict(square))],
    auto: [...(await predictor.predictProba(records)).data],
    text: [...(await reader.predictProba(reviews)).data],
    boost: [...(await trees.predictProba(batch.X)).data],
    metrics: Object.values(Metrics.fromNames(["logloss", "auc", "ece-15"]).compute(scored)),
    calibration: [...getCalibrator("ts-mix").fit(scored).predictProba({ probabilities }).data],
    svm: await highRows(new LinearSVC()),
    svmperf: await highRows(new SVMperf()),
    quantify: [
      ...low,
      ...high,
      await evaluate(quantifier, new APP(test, { sampleSize: 50, repeats: 1 }), "mae"),
    ],
    tfidf: [...new TfidfVectorizer({ minDf: 1 }).fit(documents).transform(documents).values],
  };
}

async function trainNetworks(): Promise<Outcome["numbers"]> {
  const { X, labels } = makeRows(60, 8);
  const documents = X.map((row) => row.map((value) => Math.floor(8 * (value + 1))));
  const sizes = { vocabularySize: 16, embeddingSize: 4, hiddenSize: 4 };
  const cnn = new NeuralClassifier(new CNNNet(sizes), { epochs: 2 });
  const lstm = await new NeuralClassifier(new LSTMNet(sizes), { epochs: 2 }).fit(documents, labels);
  const schedule = { sampleSize: 10, nEpochs: 1, trIterPerEpoch: 3, vaIterPerEpoch: 2 };
  const quanet = await new QuaNet(cnn, { ...schedule, lstmHiddenSize: 3, ffLayers: [8] }).fit(
    new LabelledCollection(documents, labels),
  );
  return {
    lstm: [...(await lstm.predictProba(documents)).data],
    quanet: [...(await quanet.quantify(documents))],
  };
}

async function readFiles(origin: string): Promise<Outcome["texts"]> {
  const texts: Outcome["texts"] = {};
  for (const name of FILES) {
    const table = await readTable(await (await fetch(`${origin}/files/${name}`)).blob());
    texts[name] = JSON.stringify(table.toRecords());
  }
  return texts;
}

export async function tour(origin: string): Promise<Outcome> {
  return {
    isolated: globalThis.crossOriginIsolated === true,
    numbers: { ...(await computeNumbers()), ...(await trainNetworks()) },
    texts: {
      ...(await readFiles(origin)),
      plot: await toSVG(featureImportance([{ feature: "<a>", importance: 1 }])),
    },
  };
}
