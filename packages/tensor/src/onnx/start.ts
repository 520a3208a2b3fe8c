import { Matrix } from "@tabwise/core";
import { checkOptions, type Rules } from "@tabwise/core/toolkit";
import { platform } from "#tensor-platform";
import type { Backend } from "../backend.js";
import { type BackendOptions, backendRules } from "../backend-options.js";
import { startCpu } from "../cpu/start.js";
import { deviceOn } from "./device.js";
import { OnnxBackend } from "./onnx-backend.js";
import { cannotStart, type ProviderOptions, providerRules, runtimeFor } from "./providers.js";
import type { Runtime } from "./runtime.js";

/** `memoryBudget` sizes the device's tensors; ONNX Runtime's arena may hold more. `fma` reaches only the systems that are factored on the host. */
export interface OnnxBackendOptions extends ProviderOptions, Pick<BackendOptions, "memoryBudget" | "fma"> {
  /** False keeps the host to WebAssembly. @defaultValue true */
  readonly native?: boolean;
}

export const onnxRules: Rules<OnnxBackendOptions> = { ...backendRules, ...providerRules };

/** A device that has answered is not tried again. One that failed is, since it may only have been busy. */
const probes = new WeakMap<Runtime, Promise<unknown>>();

/**
 * A backend that runs every operation as an ONNX graph, in onnxruntime-node. It needs no disposal, and never keeps a
 * process alive. It rejects if the provider cannot start, and never falls back to another.
 * @example const model = new XRFMRegressor({ backend: await createOnnxBackend({ provider: "cpu" }) });
 */
export async function createOnnxBackend(options: OnnxBackendOptions = {}): Promise<Backend> {
  return startOnnx(checkOptions("createOnnxBackend", options, onnxRules));
}

export async function startOnnx(checked: OnnxBackendOptions): Promise<Backend> {
  const { provider = "cpu", threads, fma, native, memoryBudget = platform.defaultMemoryBudget() } = checked;
  const name = provider === "cuda" ? "cuda" : "onnx";
  const runtime = runtimeFor(`The ${name} backend`, checked);
  const host = startCpu({ threads, fma, native, memoryBudget });
  const backend = new OnnxBackend(name, deviceOn(runtime, checked, memoryBudget), host);
  // Only a run tells whether the driver, the libraries and the device are all there.
  const one = Matrix.from([[1]]);
  const probe = probes.get(runtime) ?? backend.matmul(one, one);
  probes.set(runtime, probe);
  await probe.catch((cause: Error) => {
    probes.delete(runtime);
    throw cannotStart(`The ${name} backend`, checked, cause.message, cause);
  });
  return backend;
}
