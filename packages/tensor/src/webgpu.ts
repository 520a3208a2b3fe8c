import { checkOptions, rule } from "@tabwise/core/toolkit";
import type { Backend } from "./backend.js";
import { type BackendOptions, backendRules } from "./backend-options.js";
import { startCpu } from "./cpu/start.js";
import { gpuOf, sharedGpu } from "./webgpu/gpu.js";
import { WebGpuBackend } from "./webgpu/webgpu-backend.js";

/** `memoryBudget` bounds the device's memory and, apart from that, the host's. `threads` and `fma` are for the host. */
export interface WebGpuOptions extends Omit<BackendOptions, "deviceId"> {
  /**
   * A device of your own, which is never destroyed. It needs no feature, and no limit above WebGPU's defaults.
   * @defaultValue one that all backends share, on the high-performance adapter
   */
  readonly device?: GPUDevice;
}

/**
 * The webgpu backend, as `getBackend("webgpu")` gives it, but also on a device of your own.
 * In Node it needs that, or the package `webgpu`.
 * @example const model = new XRFMRegressor({ backend: await createWebGpuBackend({ device }) });
 */
export async function createWebGpuBackend(options: WebGpuOptions = {}): Promise<Backend> {
  const { deviceId: _, ...hostRules } = backendRules;
  const { device, ...hostOptions } = checkOptions("createWebGpuBackend", options, {
    ...hostRules,
    device: rule.implementing("a GPUDevice", "createBuffer", "createComputePipelineAsync"),
  });
  const host = startCpu(hostOptions);
  const gpu = device ? gpuOf(device) : await sharedGpu();
  gpu.throwIfLost();
  return new WebGpuBackend(gpu, host, hostOptions.memoryBudget ?? host.memoryBudget);
}
