import { getCalibrator } from "@tabwise/calibration";
import { expect, test } from "vitest";
import { GENERAL_NAMES, overconfident } from "./helpers.js";

const input = overconfident(300, 4, 2);

test.each(GENERAL_NAMES)("%s gives the same fit in slices", async (name) => {
  expect((await getCalibrator(name).fitAsync(input)).save()).toEqual(getCalibrator(name).fit(input).save());
});

test.each(["logistic-mix", "dircal-cv", "vs", "ets", "beta-ovo"])(
  "%s stops in the middle, and keeps its earlier fit",
  async (name) => {
    const calibrator = getCalibrator(name).fit(overconfident(50, 3, 1));
    const before = calibrator.save();
    const controller = new AbortController();
    const fit = calibrator.fitAsync(input, { signal: controller.signal });
    // Each step waits for at least one turn of the microtasks.
    for (let turn = 0; turn < 6; turn++) await undefined;
    controller.abort(new Error("stop"));
    await expect(fit).rejects.toThrow("stop");
    expect(calibrator.save()).toEqual(before);
  },
);

test.each(["sms-mix", "isotonic", "ts-mix"])(
  "%s gives the same predictions in slices, and stops between them",
  async (name) => {
    const wide = overconfident(300, 100, 2);
    const calibrator = getCalibrator(name).fit(wide);
    expect((await calibrator.predictProbaAsync(wide)).data).toEqual(calibrator.predictProba(wide).data);
    const controller = new AbortController();
    const predicted = calibrator.predictProbaAsync(wide, { signal: controller.signal });
    controller.abort(new Error("stop"));
    await expect(predicted).rejects.toThrow("stop");
  },
);
