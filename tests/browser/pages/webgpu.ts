import { getBackend } from "@tabwise/tensor";
import { backendChecks } from "@tabwise/tensor/testing";
import { XRFMClassifier, XRFMRegressor } from "@tabwise/xrfm";
import { makeRows } from "./rows.js";

/** From now on, each device claims a limit of `bytes` on buffers and 3 on workgroups, and refuses a larger buffer. */
function limitDevices(bytes: number): void {
  const { createBuffer } = GPUDevice.prototype;
  const limits = {
    maxBufferSize: bytes,
    maxStorageBufferBindingSize: bytes,
    maxComputeWorkgroupsPerDimension: 3,
  };
  Object.defineProperty(GPUDevice.prototype, "limits", { value: limits });
  GPUDevice.prototype.createBuffer = function (descriptor): GPUBuffer {
    if (descriptor.size > bytes) throw new Error(`A buffer of ${descriptor.size} bytes is too large.`);
    return createBuffer.call(this, descriptor);
  };
}

/** Runs the conformance check of this name. A solve that falls back on the cpu fails it. */
async function check(name: string): Promise<string> {
  const backend = await getBackend("webgpu");
  const solve = backend.kernelSolve.bind(backend);
  backend.kernelSolve = (system, options): ReturnType<typeof solve> =>
    solve(system, {
      ...options,
      onWarning({ message }): never {
        throw new Error(message);
      },
    });
  const [{ run }] = backendChecks().filter((each) => each.name === name);
  await run(backend);
  return backend.name;
}

export interface Fitted {
  readonly probabilities: number[];
  readonly predictions: number[];
  readonly warnings: unknown[];
}

/** A classifier whose one leaf iterates, and a regressor whose tree has leaves that are factored. */
async function fit(backend: "cpu" | "webgpu"): Promise<Fitted> {
  const { X, y, labels } = makeRows(250);
  const batch = makeRows(40, 4, 1).X;
  const classifier = await new XRFMClassifier({ backend, iters: 2, solver: "cg" }).fit(X, labels);
  const regressor = await new XRFMRegressor({ backend, iters: 1, maxLeafSize: 120 }).fit(X, y);
  return {
    probabilities: [...(await classifier.predictProba(batch)).data],
    predictions: [...(await regressor.predict(batch))],
    warnings: [...classifier.warnings, ...regressor.warnings],
  };
}

/** What "auto" picks, and whether the adapter is a software one. */
async function automatic(): Promise<{ name: string; isSoftware?: boolean }> {
  const adapter = await navigator.gpu.requestAdapter({ powerPreference: "high-performance" });
  return { name: (await getBackend("auto")).name, isSoftware: adapter?.info.isFallbackAdapter };
}

export const calls = { check, fit, limitDevices, automatic };
Object.assign(globalThis, calls);
