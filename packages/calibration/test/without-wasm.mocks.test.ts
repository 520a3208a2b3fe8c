import { getCalibrator } from "@tabwise/calibration";
import { expect, onTestFinished, test, vi } from "vitest";
import { largestGap, overconfident } from "./helpers.js";

test("without WebAssembly, sms with many classes gives the same fit in plain float64", async () => {
  const input = overconfident(200, 18, 2);
  const usual = getCalibrator("sms").fit(input).predictProba(input).toArray();
  vi.resetModules();
  vi.stubGlobal("WebAssembly", undefined);
  onTestFinished(() => vi.unstubAllGlobals());
  const fresh = await import("@tabwise/calibration");
  const gap = largestGap(fresh.getCalibrator("sms").fit(input).predictProba(input).toArray(), usual);
  expect(gap).toBeGreaterThan(1e-12);
  expect(gap).toBeLessThan(1e-5);
});
