import { getCalibrator } from "@tabwise/calibration";
import { assertNear } from "./common.js";

export function main(): void {
  const probabilities = [0.99, 0.99, 0.99, 0.99];
  const calibrator = getCalibrator("temp-scaling").fit({ labels: [1, 1, 1, 0], probabilities });
  assertNear(calibrator.predictProba({ probabilities }).get(0, 1), 0.75);
}
