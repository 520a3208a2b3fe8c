import { getCalibrator, loadCalibrator } from "@tabwise/calibration";
import { expect, test } from "vitest";
import { fuzz, fuzzTest, unlessRefused } from "../../core/test/fuzzing.js";
import { expectError } from "./helpers.js";
import { calibratorName, garbled, twoClasses } from "./names.js";

test("a calibrator's name is refused, or it fits, predicts and is saved", fuzzTest, async () => {
  const accepted = new Set();
  await fuzz(240, async (rng, run) => {
    const isGarbled = run % 8 > 0;
    const name = isGarbled ? garbled(calibratorName(rng), rng) : calibratorName(rng);
    const calibrator = isGarbled ? await unlessRefused(() => getCalibrator(name)) : getCalibrator(name);
    if (!calibrator || accepted.has(name)) return;
    accepted.add(name);
    const { data } = loadCalibrator(calibrator.fit(twoClasses).save()).predictProba(twoClasses);
    expect(data.length === 40 && data.every((p) => p >= 0 && p <= 1), name).toBe(true);
  });
  expect(accepted.size).toBeGreaterThan(0);
});

test.each([
  "__proto__",
  "toString-ovr",
  "constructor-mix",
  "-mix",
  "ts-mix-mix",
  "beta-mix-ovr",
  "beta-ovr-ovr",
])("%s is no calibrator", (name) =>
  expectError(() => getCalibrator(name), "UNKNOWN_NAME", /Unknown calibrator/),
);
