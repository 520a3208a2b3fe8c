import { readFileSync } from "node:fs";
import * as calibration from "@tabwise/calibration";
import { Matrix, modelKind } from "@tabwise/core";
import { writeModel } from "@tabwise/core/toolkit";
import { expect, test, vi } from "vitest";
import { cases, expectError, fixturePath, largestGap, readJson } from "./helpers.js";
import { MeanProducts } from "./mean-products.js";

const { getCalibrator, loadCalibrator, Mixture, OneVsRest, TemperatureScaling, VennAbers } = calibration;

// The files were written by the first release of each format. Add new ones; never write these again.
const saved = readJson("saved/expected.json");

test("there is a saved file of every kind", () => {
  const kinds = Object.values(calibration).flatMap((exported) => exported.kind ?? []);
  expect(Object.keys(saved).sort()).toEqual(kinds.sort());
});

test.each(Object.entries(saved))(
  "an earlier %s still loads and predicts",
  async (kind, { logits, expected }) => {
    const bytes = readFileSync(fixturePath(`saved/${kind}.tabwise`));
    const model = Reflect.get(calibration, kind).load(bytes, { kinds: [MeanProducts] });
    const found = await model.predictProba(kind === "CalibratedClassifier" ? logits : { logits });
    expect(largestGap(found, expected)).toBeLessThan(1e-12);
    expect(modelKind(model.save())).toBe(kind);
  },
);

test("a loaded calibrator keeps its options and classes, and can be fitted again", () => {
  const input = { ...cases.binary.fit, labels: cases.binary.fit.labels.map(Boolean), classes: [false, true] };
  const bytes = getCalibrator("beta-ovo-mix", { parameters: "am", mixtureInputConstant: 3 })
    .fit(input)
    .save();
  const loaded = loadCalibrator(bytes);
  expect(loaded.classes).toEqual([false, true]);
  expect(loaded.save()).toEqual(bytes);
  expect(loaded.with({}).fit(input).save()).toEqual(bytes);
});

test("a calibrator of one's own is saved inside wrappers, and loaded through kinds", () => {
  class BaseRate {
    static kind = "BaseRate";
    static load = (bytes) => Object.assign(new BaseRate(), { rate: new Float64Array(bytes.buffer)[0] });
    kind = BaseRate.kind;
    rate = 0;
    with = () => new BaseRate();
    save = () => new Uint8Array(Float64Array.of(this.rate).buffer);
    predictProba = ({ probabilities }) =>
      Matrix.from(new Array(probabilities.rows).fill([1 - this.rate, this.rate]));
    fit({ labels }) {
      this.rate = labels.filter(Boolean).length / labels.length;
    }
  }
  const input = { labels: [0, 0, 1, 2], logits: new Array(4).fill([0, 1, 2]) };
  const bytes = new Mixture(new OneVsRest(new BaseRate())).fit(input).save();
  expectError(() => loadCalibrator(bytes), "WRONG_MODEL_KIND", /kinds: \[BaseRate\]/);
  const [row] = loadCalibrator(bytes, { kinds: [BaseRate] })
    .predictProba(input)
    .toArray();
  expect(
    largestGap(
      row,
      [0.5, 0.25, 0.25].map((p) => 0.8 * p + 0.2 / 3),
    ),
  ).toBeLessThan(1e-12);
});

test("nested wrappers open each part once, and too many levels are refused", () => {
  const nested = (levels) => (levels === 0 ? new TemperatureScaling() : new Mixture(nested(levels - 1)));
  const save = (levels) => nested(levels).fit(cases.binary.fit).save();
  const load = vi.fn(TemperatureScaling.load);
  const kinds = [{ kind: TemperatureScaling.kind, load }];
  expectError(() => loadCalibrator(save(33)), "DAMAGED_MODEL", /more than 32 deep/);
  expect(loadCalibrator(save(32), { kinds }).save()).toEqual(save(32));
  expect(load).toHaveBeenCalledTimes(1);
});

test("files that are cut, foreign, newer or inconsistent are refused", () => {
  const bytes = new TemperatureScaling().fit(cases.binary.fit).save();
  const forge = (kind, fit, version = 1) =>
    writeModel({ kind, version }, {}, { classes: [0, 1], warnings: [], fit });
  expectError(() => loadCalibrator(bytes.subarray(0, -3)), "DAMAGED_MODEL", /damaged/);
  expectError(() => VennAbers.load(bytes), "WRONG_MODEL_KIND", /TemperatureScaling/);
  expectError(() => loadCalibrator(forge("XRFMClassifier", 1)), "WRONG_MODEL_KIND", /not a calibrator/);
  expectError(() => loadCalibrator(forge("TemperatureScaling", 1, 2)), "NEWER_MODEL", /Upgrade/);
  expectError(() => loadCalibrator(forge("TemperatureScaling", -1)), "DAMAGED_MODEL", /not positive/);
  expectError(() => loadCalibrator(forge("Mixture", { parts: [] })), "DAMAGED_MODEL", /list of calibrators/);
  const falling = { x: Float64Array.of(0, 1), y: Float64Array.of(1, 0) };
  expectError(() => loadCalibrator(forge("CenteredIsotonic", [falling])), "DAMAGED_MODEL", /rising curve/);
});
