// Will a collision between an aircraft and wildlife cause damage, and how many in a batch did? Uses 10,000 reports to the
// U.S. Federal Aviation Administration (public domain, from the vega-datasets package).
// Usage: node examples/dist/birdstrikes.js [SHARE_OF_ROWS_TO_TRAIN_ON]
import { LabelledCollection } from "@tabwise/core";
import { readTable } from "@tabwise/datasets";
import { Metrics } from "@tabwise/metrics";
import { EMQ, prevalenceFromLabels } from "@tabwise/quantify";
import { AutoXRFMClassifier } from "@tabwise/xrfm";
import { vegaDataset } from "./vega-dataset.js";

const TARGET = "Effect Amount of damage";
const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

const table = await readTable(vegaDataset("birdstrikes.csv"));
const reports = new LabelledCollection(
  // The repair costs are known only afterwards, and would give the answer away.
  table.drop(TARGET, "Cost Other", "Cost Repair", "Cost Total $"),
  table.column(TARGET).map((damage) => (damage === "None" ? "no damage" : "damage")),
);
const { training, test } = reports.splitStratified({ trainProp: Number(process.argv[2] ?? 0.3) });

console.log(
  `1. Tune and calibrate: does the aircraft take damage? Training on ${training.length} bird strikes…`,
);
const start = performance.now();
const trained = await new AutoXRFMClassifier().fit(training.instances, training.labels);
const bytes = trained.save();
console.log(
  `Tried ${trained.trials.length} candidates in ${((performance.now() - start) / 1000).toFixed(1)} s, and saved the best in ${(bytes.length / 1e6).toFixed(1)} MB.`,
);

const model = AutoXRFMClassifier.load<string>(bytes);
const metrics = Metrics.fromNames(["auc", "logloss", "brier", "ece-15", "accuracy"]);
const truth = { labels: test.labels, classes: model.classes };
const scores = metrics.compute({ ...truth, probabilities: await model.predictProba(test.instances) });
const { prevalence } = training;
const baseline = metrics.compute({ ...truth, probabilities: test.labels.map(() => prevalence) });

console.log(
  `\n2. Predict: the reloaded model on ${test.length} other reports, beside always giving the class shares.`,
);
console.log(`  ${"".padEnd(10)}${"model".padEnd(8)}baseline`);
for (const name of Object.keys(scores) as (keyof typeof scores)[]) {
  console.log(`  ${name.padEnd(10)}${scores[name].toFixed(3).padEnd(8)}${baseline[name].toFixed(3)}`);
}
console.log("Most important columns:");
for (const { feature, importance } of (await model.featureImportance()).slice(0, 5)) {
  console.log(`  ${`${(100 * importance).toFixed(0)}%`.padStart(4)}  ${feature}`);
}

// Half of the other reports show the quantifier how the model errs. The batch comes from the rest.
const { training: heldOut, test: rest } = test.splitStratified({ trainProp: 0.5 });
const quantifier = await new EMQ(model, { fitClassifier: false, recalib: "bcts", exactTrainPrev: false }).fit(
  heldOut,
);
const batch = rest.sampling(500, [0.4, 0.6]);
const { estimate, low, high } = await quantifier.quantifyWithIntervals(batch.instances);
const naive = prevalenceFromLabels(await model.predict(batch.instances), model.classes);

console.log(
  `\n3. Quantify: the share with damage in an unlabelled batch of ${batch.length}. In training it was ${percent(prevalence[0])}.`,
);
console.log(`  truth        ${percent(batch.prevalence[0])}`);
console.log(
  `  estimate     ${percent(estimate[0])}, with a 95% interval of ${percent(low[0])} to ${percent(high[0])}`,
);
console.log(`  naive count  ${percent(naive[0])}`);
console.log("\nNow try your own table: npm run tabwise -- fit FILE.csv --target COLUMN");
