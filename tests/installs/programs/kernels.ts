import { Kernel } from "@tabwise/kernels";
import { assertNear } from "./common.js";

export async function main(): Promise<void> {
  const values = await Kernel.fromName("l2", { bandwidth: 5 }).matrix([[0, 0]], [[3, 4]]);
  assertNear(values.get(0, 0), Math.exp(-1));
}
