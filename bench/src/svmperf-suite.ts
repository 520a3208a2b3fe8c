import { LinearSVC, SVMperf, type SVMperfLoss, type SVMperfLossName } from "@tabwise/classifiers";
import { text2tfidf } from "@tabwise/datasets";
import { error } from "@tabwise/quantify";
import { medianSeconds, printTable, type Suite } from "./harness.js";
import { reviews } from "./reviews.js";

const NAMES: readonly SVMperfLossName[] = [
  "kld",
  "nkld",
  "mae",
  "mrae",
  "01",
  "error",
  "f1",
  "q",
  "qacc",
  "qf1",
  "qgm",
];

/** The same as "f1", but nothing is known of its shape. */
const ownF1: SVMperfLoss = (a, b, c) => 100 * (1 - (2 * a) / (2 * a + b + c));

export const svmperfSuite: Suite = async ({ repeats, only }) => {
  const texts = reviews(0.9);
  if (!texts) return;
  const { training, test } = text2tfidf(texts);
  const { instances: X, labels: y } = training;
  const measure = async (model: LinearSVC | SVMperf, runs: number): Promise<[number, string]> => {
    const seconds = await medianSeconds(runs, () => model.fit(X, y));
    const accuracy = 1 - error.acce(test.labels, await model.predict(test.instances));
    return [seconds, `${(100 * accuracy).toFixed(1)}%`];
  };
  const [baseline, accuracy] = await measure(new LinearSVC(), 3 * repeats);
  const cells = async (loss: SVMperfLossName | SVMperfLoss, C: number, runs: number): Promise<string[]> => {
    const [seconds, accuracy] = await measure(new SVMperf({ loss, C }), runs);
    return [`${seconds.toFixed(3)} s`, (seconds / baseline).toFixed(1), accuracy];
  };
  const rows: string[][] = [];
  for (const loss of NAMES.filter((name) => name.includes(only))) {
    rows.push([loss, ...(await cells(loss, 1, repeats)), ...(await cells(loss, 100, repeats))]);
  }
  if ("function".includes(only)) rows.push(["f1 as a function", ...(await cells(ownF1, 1, 1)), "", "", ""]);
  console.log(`\nSVMperf on the tf-idf of ${X.rows} sentences with ${X.columns} terms.`);
  console.log(`Ratios are to LinearSVC, which takes ${baseline.toFixed(3)} s and gets ${accuracy} right.`);
  printTable(["Loss", "Fit, C = 1", "Ratio", "Accuracy", "Fit, C = 100", "Ratio", "Accuracy"], rows);
};
