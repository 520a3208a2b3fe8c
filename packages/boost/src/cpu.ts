import { pickOptions } from "@tabwise/core/toolkit";
import type { ComputeOptions } from "@tabwise/tensor";
import type { CpuBackend } from "@tabwise/tensor/internal";
import { backendOf, computeRules, isCpuBackend } from "@tabwise/tensor/toolkit/backends";

/** Trees have no GPU code, so for any other backend they use the cpu's. */
export async function cpuOf(options: ComputeOptions): Promise<CpuBackend> {
  const { backend } = options;
  if (typeof backend === "object" && isCpuBackend(backend)) return backend as CpuBackend;
  return (await backendOf({ ...pickOptions(options, computeRules), backend: "cpu" })) as CpuBackend;
}
