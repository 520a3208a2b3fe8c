import { Metric } from "@tabwise/metrics";
import { assertNear } from "./common.js";

export function main(): void {
  assertNear(Metric.fromName("logloss").compute({ labels: [0, 1], probabilities: [0.5, 0.5] }), Math.LN2);
}
