// Compares five quantifiers on batches of bird strikes in which 0% to 100% did damage, and draws their errors.
// Usage: node examples/dist/compare-quantifiers.js [FOLDER] [svg|png|pdf|html]
import { join } from "node:path";
import { LogisticRegression } from "@tabwise/classifiers";
import { readTable } from "@tabwise/datasets";
import {
  binaryBiasBins,
  binaryBiasGlobal,
  binaryDiagonal,
  brokenbarSupremacyByDrift,
  type Experiment,
  errorByDrift,
} from "@tabwise/plot";
import { savePlot } from "@tabwise/plot/node";
import { ACC, APP, CC, EMQ, error, LabelledCollection, PACC, PCC, prediction } from "@tabwise/quantify";
import { vegaDataset } from "./vega-dataset.js";

const [folder = "out/plots", format = "svg"] = process.argv.slice(2);

const table = await readTable(vegaDataset("birdstrikes.csv"));
const reports = new LabelledCollection(
  table.select("Wildlife Size", "Wildlife Species", "Phase of flight", "Time of day", "Speed IAS in knots"),
  table.column("Effect Amount of damage").map((damage) => damage !== "None"),
);
const { training: pool, test } = reports.splitStratified({ trainProp: 0.6 });
// With damage as rare as it really is, the classifier would hardly ever predict it, and leave CC and ACC nothing to count.
const training = pool.sampling(2000, [0.7, 0.3]);
const protocol = new APP(test, { sampleSize: 250, repeats: 20 });

console.log(`Mean absolute error over ${protocol.total} batches:`);
const experiments: Experiment[] = [];
for (const Method of [CC, ACC, PCC, PACC, EMQ]) {
  const quantifier = await new Method(new LogisticRegression()).fit(training);
  const { truth, estimates } = await prediction(quantifier, protocol);
  experiments.push({ method: quantifier.kind, truth, estimates, trainPrevalence: training.prevalence });
  console.log(`  ${quantifier.kind.padEnd(6)}${error.mae(truth, estimates).toFixed(3)}`);
}

const charts = {
  diagonal: binaryDiagonal(experiments, { className: "damage" }),
  "bias-global": binaryBiasGlobal(experiments, { className: "damage" }),
  "bias-bins": binaryBiasBins(experiments, { className: "damage" }),
  "error-by-drift": errorByDrift(experiments),
  supremacy: brokenbarSupremacyByDrift(experiments, { nBins: 10 }),
};
for (const [name, chart] of Object.entries(charts)) {
  const path = join(folder, `${name}.${format}`);
  await savePlot(chart, path);
  console.log(`Wrote ${path}`);
}
