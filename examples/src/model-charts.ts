// Draws what a classifier and a regressor have learned, and the class shares that a quantifier estimates. Uses the bird
// strike reports and Seattle's daily weather (both public domain, from the vega-datasets package).
// Usage: node examples/dist/model-charts.js [FOLDER] [svg|png|pdf|html]
import { join } from "node:path";
import { getCalibrator } from "@tabwise/calibration";
import { LabelledCollection, randomSplit } from "@tabwise/core";
import { readTable } from "@tabwise/datasets";
import {
  type Chart,
  classShares,
  classSharesByGroup,
  confusionMatrix,
  featureImportance,
  featureMatrix,
  type GroupShares,
  predictedVsActual,
  reliabilityDiagram,
} from "@tabwise/plot";
import { savePlot } from "@tabwise/plot/node";
import { PACC, prevalenceFromLabels } from "@tabwise/quantify";
import { XRFMClassifier, XRFMRegressor } from "@tabwise/xrfm";
import { vegaDataset } from "./vega-dataset.js";

const [folder = "out/plots", format = "svg"] = process.argv.slice(2);

async function draw(name: string, chart: Chart): Promise<void> {
  const path = join(folder, `${name}.${format}`);
  await savePlot(chart, path);
  console.log(`Wrote ${path}`);
}

// Did the aircraft take damage?
const strikes = await readTable(vegaDataset("birdstrikes.csv"));
const { training, test: others } = new LabelledCollection(
  strikes.select(
    "Wildlife Size",
    "Phase of flight",
    "Time of day",
    "Wildlife Species",
    "Aircraft Airline Operator",
    "Speed IAS in knots",
  ),
  strikes.column("Effect Amount of damage").map((damage) => (damage === "None" ? "clean" : "damaged")),
).splitStratified({ trainProp: 0.3 });
const { training: heldOut, test } = others.splitStratified({ trainProp: 0.4 });
const model = await new XRFMClassifier({ reg: 0.01, iters: 0 }).fit(training.instances, training.labels);
const { classes } = model;
const calibrator = getCalibrator("logistic").fit({
  labels: heldOut.labels,
  classes,
  probabilities: await model.predictProba(heldOut.instances),
});
const probabilities = await model.predictProba(test.instances);
const truth = { labels: test.labels, classes };
await draw(
  "reliability",
  reliabilityDiagram([
    { name: "Before", ...truth, probabilities },
    { name: "After", ...truth, probabilities: calibrator.predictProba({ probabilities }) },
  ]),
);

await draw("confusion", confusionMatrix({ ...truth, predictions: await model.predict(test.instances) }));

const quantifier = await new PACC(model, { fitClassifier: false }).fit(heldOut);
const batch = test.sampling(1000, [0.65, 0.35]);
await draw(
  "shares",
  classShares({
    classes,
    ...(await quantifier.quantifyWithIntervals(batch.instances)),
    naive: prevalenceFromLabels(await model.predict(batch.instances), classes),
    truth: batch.prevalence,
  }),
);

// Twelve batches stand in for the months of a year in which damage grows from 10% to 54%.
const groups: GroupShares[] = [];
for (let month = 0; month < 12; month++) {
  const share = 0.1 + 0.04 * month;
  const { instances } = test.sampling(600, [1 - share, share], { seed: month });
  groups.push({
    group: new Date(Date.UTC(2002, month)),
    ...(await quantifier.quantifyWithIntervals(instances)),
  });
}
await draw("shares-over-time", classSharesByGroup({ classes, groups }));

// How warm does the day get?
const weather = await readTable(vegaDataset("seattle-weather.csv"));
const [days, warmest] = [weather.drop("temp_max"), weather.column("temp_max").map(Number)];
const split = randomSplit(weather.rowCount);
const at = (rows: Int32Array): number[] => Array.from(rows, (row) => warmest[row]);
const regressor = await new XRFMRegressor({ iters: 2, returnBestParams: false }).fit(
  days.take(split.train),
  at(split.train),
);
await draw(
  "predicted-actual",
  predictedVsActual(
    { targets: at(split.test), predictions: await regressor.predict(days.take(split.test)) },
    { targetName: "temp_max" },
  ),
);
await draw("importance", featureImportance(await regressor.featureImportance()));
await draw("feature-matrix", featureMatrix(regressor.leaves[0].M, { columns: regressor.encodedColumns }));
