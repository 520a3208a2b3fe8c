import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { forged } from "../../core/test/forging.js";
import { fuzz, fuzzTest, unlessRefused } from "../../core/test/fuzzing.js";
import { loadPredictor } from "../src/index.js";

// Each model is from `tabwise fit`, beside what `tabwise predict --json` gave then. A name ends in the schema's version, or in 0 for none.
const folder = new URL("fixtures/saved/", import.meta.url);
const read = (name: string) => readFileSync(new URL(name, folder));
const models = readdirSync(folder).filter((name) => name.endsWith(".tabwise"));
const rows = read("rows.csv");

test.each(models)("%s gives the answers that it gave when it was saved", async (name) => {
  const predictor = loadPredictor(read(name));
  const { predictions } = JSON.parse(String(read(name.replace(".tabwise", ".json"))));
  const isClass = predictor.task === "classification";
  const values = isClass ? (await predictor.predictProba(rows)).data : await predictor.predict(rows);
  const expected = predictions.flatMap(({ prediction, probabilities }) => probabilities ?? prediction);
  expect([...values]).toEqual(expected.map((value) => expect.closeTo(value, isClass ? 4 : 2)));
  expect(predictor.schema === undefined).toBe(name.endsWith("-0.tabwise"));
  if (isClass) expect(await predictor.predict(rows)).toEqual(predictions.map(({ prediction }) => prediction));
});

test("changed contents with the right checksum give a Predictor or a TabwiseError", fuzzTest, () =>
  fuzz(600, (rng, run) =>
    unlessRefused(() => loadPredictor(forged(read(models[run % models.length]), rng)).describe()),
  ),
);

test("a file keeps its decision, its importance and the background of its explanations", async () => {
  const predictor = loadPredictor(read("classifier-1.tabwise"));
  expect(predictor.decision).toEqual({ positive: "yes", missCost: 4, threshold: 0.2 });
  expect(predictor.importance.columns[0].feature).toBe("minutes");
  const { base, warnings } = await predictor.explain(rows, { positions: [0] });
  expect([base, warnings]).toEqual([expect.closeTo(0.41243, 4), []]);
});
