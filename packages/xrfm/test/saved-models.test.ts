import { readdirSync, readFileSync } from "node:fs";
import { getCalibrator } from "@tabwise/calibration";
import { modelKind, TabwiseError } from "@tabwise/core";
import { RFM } from "@tabwise/rfm";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readContainer, writeContainer } from "../../core/src/model-file/container.js";
import * as xrfm from "../src/index.js";
import { AutoXRFMClassifier, AutoXRFMRegressor, XRFMClassifier, XRFMRegressor } from "../src/index.js";
import { failure, labelled, relativeError, sample } from "./helpers.js";

const folder = new URL("fixtures/saved/", import.meta.url);
const fixture = (name) => readFileSync(new URL(name, folder));
const load = (bytes) =>
  [RFM, XRFMClassifier, XRFMRegressor, AutoXRFMClassifier, AutoXRFMRegressor]
    .find(({ kind }) => kind === modelKind(bytes))
    .load(bytes);
const valuesOf = async (model, rows) => {
  const result = await (model.classes ? model.predictProba(rows) : model.predict(rows));
  return result.data ?? result;
};
const revive = (key, value) => (key === "seen" && value ? new Date(value) : value);

// These files are a promise: add one for each new format version, and never write one again.
test.each(readdirSync(folder).filter((name) => name.endsWith(".tabwise")))(
  "%s still opens and predicts the same",
  async (name) => {
    const { rows, values, high } = JSON.parse(fixture(name.replace(".tabwise", ".json")).toString(), revive);
    expect(relativeError(await valuesOf(load(fixture(name)), rows), values)).toBeLessThan(1e-9);
    const intervals = high && (await load(fixture(name)).predictWithIntervals(rows, { level: 0.8 }));
    if (high) expect(relativeError(intervals.high, high)).toBeLessThan(1e-9);
  },
);

test("every kind has a saved file", () => {
  const kinds = Object.values({ ...xrfm, RFM }).flatMap(({ kind }) => kind ?? []);
  expect(kinds).toHaveLength(5);
  for (const kind of kinds) expect(modelKind(fixture(`${kind}-1.tabwise`))).toBe(kind);
});

const anyOptions = fc
  .record({
    kernel: fc.constantFrom(
      { kernel: "l2", bandwidthMode: "adaptive" },
      { kernel: "l2_light" },
      { kernel: "l1", exponent: 1.2 },
      { kernel: "lpq", normP: 1.5 },
      { kernel: "l1_power", constMix: 0.1 },
    ),
    coding: fc.constantFrom(
      {},
      { classificationMode: "prevalence" },
      { solver: "log_reg" },
      { solver: "cg" },
    ),
    tree: fc.constantFrom(
      {},
      { maxLeafSize: 40 },
      { maxLeafSize: 40, nTrees: 2, splitTemperature: 0.4, maxLeafCountInEnsemble: 2 },
    ),
    rest: fc.record({
      diag: fc.boolean(),
      fastCategorical: fc.boolean(),
      tuningMetric: fc.constantFrom("logloss", "accuracy"),
      calibration: fc.constantFrom(undefined, "isotonic", getCalibrator("platt")),
    }),
  })
  .map((parts) => Object.assign({ iters: 1 }, ...Object.values(parts)));

test("a reloaded model is the same model, whatever its options", async () => {
  const { X, y } = labelled(120);
  const records = X.map(([a, b, c], row) => ({
    a,
    b: row % 9 === 0 ? null : b,
    c: `level ${Math.round(c)}`,
  }));
  const property = fc.asyncProperty(anyOptions, async (options) => {
    const model = await new XRFMClassifier({ ...options, threads: 1 }).fit(records, y, {
      targetName: "outcome",
    });
    const again = XRFMClassifier.load(model.save(), { threads: 2 });
    const view = async (each) => [
      await each.predictProba(records),
      await each.score(records, y),
      await each.featureImportance(),
      each.leaves,
      each.validation,
      each.targetName,
      each.warnings,
    ];
    expect(await view(again)).toEqual(await view(model));
    expect(again.options).toEqual({ ...model.options, threads: 2 });
    expect(Buffer.compare(again.save(), model.save())).toBe(0);
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

test("a model of another kind says which class opens it", async () => {
  const { X, y } = sample(20);
  const bytes = (await new XRFMRegressor().fit(X, y)).save();
  expect(() => XRFMClassifier.load(bytes)).toThrow(failure("WRONG_MODEL_KIND", /"XRFMRegressor"/));
  expect(() => XRFMRegressor.load(bytes, { iters: 3 })).toThrow(/Unknown XRFMRegressor.load option "iters"/);
});

test.each(["XRFMClassifier-1", "AutoXRFMRegressor-1", "XRFMClassifier-2"])(
  "%s with a valid checksum but any one wrong value is refused, or still predicts",
  async (name) => {
    const { rows } = JSON.parse(fixture(`${name}.json`).toString(), revive);
    const {
      metadata: { checksum: _, ...metadata },
      verify,
    } = readContainer(fixture(`${name}.tabwise`));
    const tensors = verify();
    const scalars = [...metadata.state.matchAll(/(?<=[:[,])(-?\d[\d.e-]*|true|false|"[^"]*")(?=[,\]}])/g)];
    let refused = 0;
    for (const { index, 0: old } of scalars) {
      for (const wrong of ["null", "0", "99", "-1", '"state.model.deviations"']) {
        const state = metadata.state.slice(0, index) + wrong + metadata.state.slice(index + old.length);
        const outcome = await (async () =>
          valuesOf(load(writeContainer({ ...metadata, state }, tensors)), rows))().catch((error) => error);
        if (outcome instanceof TabwiseError) refused++;
        else expect(outcome.every?.(Number.isFinite), `${old} → ${wrong} at ${index}: ${outcome}`).toBe(true);
      }
    }
    expect(refused).toBeGreaterThan(2 * scalars.length);
  },
);
