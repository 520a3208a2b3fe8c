import { TemperatureScaling } from "@tabwise/calibration";
import { logLoss, Metrics, meanProbNormalized, refinement, topClass } from "@tabwise/metrics";
import { expect, test } from "vitest";
import { overconfident } from "../../calibration/test/helpers.js";

const input = overconfident(200, 3, 2);

test("metrics have the same values in slices", async () => {
  const metrics = Metrics.fromNames([
    "auc",
    "calib-err_brier_sms_cv-3",
    "mpn_topclass-refinement_logloss_ts-mix_all",
  ]);
  expect(await metrics.computeAsync(input)).toEqual(metrics.compute(input));
});

test.each([
  ["a refinement error", (metric) => metric],
  ["a view of one", topClass],
  ["a normalised one", meanProbNormalized],
])("%s stops between its folds", async (_, wrap) => {
  const controller = new AbortController();
  let fits = 0;
  const calibrator = {
    with: () => {
      if (++fits === 2) controller.abort(new Error("stop"));
      return new TemperatureScaling();
    },
    fit: expect.unreachable,
    predictProba: expect.unreachable,
  };
  const metrics = Metrics.fromNames([wrap(refinement(logLoss, { calibrator, folds: 5 }))]);
  await expect(metrics.computeAsync(input, { signal: controller.signal })).rejects.toThrow("stop");
  expect(fits).toBe(2);
});
