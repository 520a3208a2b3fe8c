import { getBackend } from "../src/index.js";
import { relativeError } from "./helpers.js";

/** How far the weights are from solving the system, in float64 and beside its targets. */
export async function residualOf({ kernel, points, targets, ridge }, weights) {
  const cpu = await getBackend("cpu", { threads: 1 });
  const { data } = await cpu.kernelProduct({ kernel, centres: points, weights, precision: "double" }, points);
  return relativeError(
    data.map((value, i) => value + ridge * weights.data[i]),
    targets.data,
  );
}
