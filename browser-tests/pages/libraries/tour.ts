// A call into every library. The tests run it in Node and in the browser, and compare.
import { getCalibrator } from "@tabwise/calibration";
import { LinearSVC, LogisticRegression } from "@tabwise/classifiers";
import { LabelledCollection, Matrix } from "@tabwise/core";
import { readTable, TfidfVectorizer } from "@tabwise/datasets";
import { Kernel } from "@tabwise/kernels";
import { Metrics } from "@tabwise/metrics";
import { featureImportance, toSVG } from "@tabwise/plot";
import { APP, evaluate, PACC } from "@tabwise/quantify";
import { RFM } from "@tabwise/rfm";
import { getBackend } from "@tabwise/tensor";
import { XRFMClassifier, XRFMRegressor } from "@tabwise/xrfm";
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
  const rfm = await new RFM({ kernel: "l1", iters: 1, reg: 0.1 }).fit(batch.X, batch.y);
  const probabilities = await classifier.predictProba(batch.X);
  const scored = { labels: batch.labels, classes: classifier.classes, probabilities };
  const { training, test } = new LabelledCollection(X, labels).splitStratified();
  const quantifier = await new PACC(new LogisticRegression()).fit(training);
  const { low, high } = await quantifier.quantifyWithIntervals(batch.X, { repeats: 50 });
  const square = Matrix.from(X.slice(0, 4));
  const documents = ["a red apple", "a green apple", "the red wine"];
  return {
    tensor: [...(await (await getBackend()).matmul(square, square)).data],
    kernels: [...(await Kernel.fromName("l2").matrix(square, square)).data],
    rfm: [...(await rfm.predict(square))],
    classifier: [...probabilities.data],
    regressor: [...(await regressor.predict(batch.X))],
    metrics: Object.values(Metrics.fromNames(["logloss", "auc", "ece-15"]).compute(scored)),
    calibration: [...getCalibrator("ts-mix").fit(scored).predictProba({ probabilities }).data],
    svm: (await (await new LinearSVC().fit(X, labels)).predict(batch.X)).map((label) =>
      Number(label === "high"),
    ),
    quantify: [
      ...low,
      ...high,
      await evaluate(quantifier, new APP(test, { sampleSize: 50, repeats: 1 }), "mae"),
    ],
    tfidf: [...new TfidfVectorizer({ minDf: 1 }).fit(documents).transform(documents).values],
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
    numbers: await computeNumbers(),
    texts: {
      ...(await readFiles(origin)),
      plot: await toSVG(featureImportance([{ feature: "<a>", importance: 1 }])),
    },
  };
}
