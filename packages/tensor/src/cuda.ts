import type { Backend } from "./backend.js";
import { createOnnxBackend, type OnnxBackendOptions } from "./onnx/start.js";

export type CudaBackendOptions = Omit<OnnxBackendOptions, "provider">;

/**
 * The ONNX backend on an NVIDIA GPU. Without CUDA it rejects with the steps to install it, and prints nothing.
 * @example const backend = await createCudaBackend({ deviceId: 1, memoryBudget: 2 ** 33 });
 */
export function createCudaBackend(options: CudaBackendOptions = {}): Promise<Backend> {
  return createOnnxBackend({ ...options, provider: "cuda" });
}
