// Will a collision between an aircraft and wildlife cause damage? From a file to a monitored model, on the tables in examples/data.
// Usage: node examples/dist/birdstrikes.js [SECONDS_TO_TRAIN]
import { loadPredictor, train } from "@tabwise/auto";
import { Table } from "@tabwise/core";
import { readTable } from "@tabwise/datasets";

const [TRAINING, TEST, NEW] = ["strikes", "test-strikes", "new-strikes"].map(
  (name) => new URL(`../data/${name}.csv`, import.meta.url),
);
const SPEED = "Speed IAS in knots";
/** new-strikes.csv was drawn to have this share of damage. */
const TRUE_SHARE = 0.3;

const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
const line = (label: string, text: string): void => console.log(`  ${label.padEnd(29)}${text}`);

console.log("1. Train: does a bird strike damage the aircraft?");
const start = performance.now();
const trained = await train(TRAINING, { target: "Damage", timeLimit: Number(process.argv[2] ?? 30) });
const bytes = trained.save();
line(
  "rows",
  `${trained.schema?.rows}, in ${((performance.now() - start) / 1000).toFixed(1)} s; the file has ${(bytes.length / 1e6).toFixed(1)} MB`,
);
for (const { feature, importance } of (await trained.featureImportance()).slice(0, 3))
  line(feature, `${percent(importance)} of the importance`);

const predictor = loadPredictor(bytes);
const { rows, metrics, baseline } = await predictor.evaluate(TEST);
const { score = 0, low = 0, high = 0 } = predictor.validation ?? {};
console.log(`\n2. Score it on ${rows} reports that it never saw.`);
line("auc", `${metrics.auc.toFixed(3)}, where 0.5 is chance`);
line("brier", `${metrics.brier.toFixed(3)}, where the baseline gets ${baseline.brier.toFixed(3)}`);
line(
  "training had promised",
  `${score.toFixed(3)}, with a 95% interval of ${low.toFixed(3)} to ${high.toFixed(3)}`,
);

console.log("\n3. Decide whom to inspect, if missed damage costs as much as five needless inspections.");
const { cost } = await predictor.withDecision({ missCost: 5 }).evaluate(TEST);
line("cost by the likeliest class", String(cost?.likeliest));
line("cost by the best threshold", String(cost?.total));

const probabilities = (await predictor.predictProba(NEW)).toArray().map(([, yes]) => yes);
const riskiest = probabilities.indexOf(Math.max(...probabilities));
const {
  base,
  rows: [{ value, contributions, cells }],
} = await predictor.explain(NEW, { positions: [riskiest] });
console.log(
  `\n4. Explain why the riskiest new report gets ${percent(value)}, where a typical one gets ${percent(base)}.`,
);
for (const [name, part] of Object.entries(contributions)
  .sort((a, b) => b[1] - a[1])
  .slice(0, 3)) {
  line(name, `+${(100 * part).toFixed(1)} points, for ${cells[name] ?? "no value"}`);
}

const {
  shares: [, damage],
  assumptionHolds,
} = await predictor.quantify(NEW);
console.log("\n5. Estimate the share with damage among 500 new reports, which have no answers.");
line("truth", percent(TRUE_SHARE));
line(
  "estimate",
  `${percent(damage.estimate)}, ${assumptionHolds ? `with a 95% interval of ${percent(damage.low)} to ${percent(damage.high)}` : "but not to be trusted"}`,
);
line("naive count", percent(damage.naive));

console.log("\n6. Catch a broken feed: the same reports, with speeds in km/h.");
const inKilometres = (await readTable(NEW)).columns.map((column) =>
  column.name === SPEED && column.type === "number"
    ? { ...column, values: column.values.map((knots) => 1.852 * knots) }
    : column,
);
const { columns } = await predictor.drift(new Table(inKilometres));
for (const { name, reason } of columns.filter(({ drifted }) => drifted)) line(name, reason);

console.log("\nNow try your own table: npx tabwise fit FILE.csv --target COLUMN");
