import { checkOptions } from "@tabwise/core/toolkit";
import type { Backend } from "./backend.js";
import { type OnnxBackendOptions, onnxRules, startOnnx } from "./onnx/start.js";

/** `deviceId` picks the GPU, and `memoryBudget` sizes the tensors on it. `threads` and `fma` are for the host. */
export type CudaBackendOptions = Omit<OnnxBackendOptions, "provider">;

/**
 * The ONNX backend on an NVIDIA GPU. Without CUDA it rejects with the steps to install it, and prints nothing.
 * @example const backend = await createCudaBackend({ deviceId: 1, memoryBudget: 2 ** 33 });
 */
export async function createCudaBackend(options: CudaBackendOptions = {}): Promise<Backend> {
  const { provider: _, ...rules } = onnxRules;
  return startOnnx({ ...checkOptions("createCudaBackend", options, rules), provider: "cuda" });
}
