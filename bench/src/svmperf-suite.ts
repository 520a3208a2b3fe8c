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
  const measure = async (
    model: LinearSVC | SVMperf,
    runs: number,
  ): Promise<{ seconds: number; cells: string[] }> => {
    const seconds = await medianSeconds(runs, () => model.fit(X, y));
    const accuracy = 1 - error.acce(test.labels, await model.predict(test.instances));
    return {
      seconds,
      cells: [`${(100 * accuracy).toFixed(1)}%`, model.warnings.map(({ code }) => code).join(" ")],
    };
  };
  const baseline = await measure(new LinearSVC(), 3 * repeats);
  const rows = [["LinearSVC", `${baseline.seconds.toFixed(3)} s`, "1", ...baseline.cells]];
  for (const loss of [...NAMES, ownF1]) {
    const name = typeof loss === "string" ? loss : "f1 as a function";
    if (!name.includes(only)) continue;
    const { seconds, cells } = await measure(new SVMperf({ loss, C: 1 }), loss === ownF1 ? 1 : repeats);
    rows.push([name, `${seconds.toFixed(3)} s`, (seconds / baseline.seconds).toFixed(1), ...cells]);
  }
  console.log(`\nSVMperf with C = 1, on the tf-idf of ${X.rows} sentences with ${X.columns} terms`);
  printTable(["Loss", "Fit", "Times LinearSVC", "Test accuracy", "Warnings"], rows);
};
