import { checkOptions, checkValue, pickOptions, type Rule, type Rules, rule } from "@tabwise/core/toolkit";
import type { Backend } from "./backend.js";
import { type BackendOptions, backendRules } from "./backend-options.js";
import { startCpu } from "./cpu/start.js";

/** "auto" looks for "cuda", then for "webgpu" on real hardware, and gives it the jobs that it does sooner than "cpu". */
export type BackendName = "cpu" | "webgpu" | "cuda" | "auto";

/** Where an estimator runs. These are never saved, so `load` takes them anew. */
export interface ComputeOptions extends BackendOptions {
  /** A `Backend` object brings its own threads and budget. @defaultValue "cpu" */
  readonly backend?: BackendName | Backend;
}

const backendRule: Rule = rule.either(
  rule.oneOf(["cpu", "webgpu", "cuda", "auto"] satisfies BackendName[]),
  rule.implementing(
    "a Backend",
    "checkCapacity",
    "matmul",
    "kernelProduct",
    "gradientOuterProduct",
    "kernelSolve",
  ),
);
export const computeRules: Rules<ComputeOptions> = { backend: backendRule, ...backendRules };

export async function startCuda(options: BackendOptions): Promise<Backend> {
  const { createCudaBackend } = await import("#tensor-cuda");
  return createCudaBackend(options);
}

// The WebGPU code is loaded on first use, so that a page without it need not download it.
async function startWebGpu({ threads, memoryBudget, fma, native }: BackendOptions): Promise<Backend> {
  const { createWebGpuBackend } = await import("./webgpu.js");
  return createWebGpuBackend({ threads, memoryBudget, fma, native });
}

export async function startWebGpuOnHardware(options: BackendOptions): Promise<Backend | undefined> {
  const { hasHardware } = await import("./webgpu/adapter.js");
  return (await hasHardware()) ? startWebGpu(options) : undefined;
}

/** What "auto" has found missing. A search is slow, and each prediction asks for a backend. */
const missing = new Set<string>();

async function startBest(options: BackendOptions): Promise<Backend> {
  const candidates = {
    [`cuda/${options.deviceId ?? 0}`]: (): Promise<Backend> => startCuda(options),
    webgpu: (): Promise<Backend | undefined> => startWebGpuOnHardware(options),
  };
  for (const [key, start] of Object.entries(candidates)) {
    const backend = missing.has(key) ? undefined : await start().catch(() => undefined);
    if (backend) {
      const { AutoBackend } = await import("./auto/auto-backend.js");
      return new AutoBackend(backend, startCpu(options), `${key}/${options.threads}/${options.native}`);
    }
    missing.add(key);
  }
  return startCpu(options);
}

const starters: Readonly<Record<BackendName, (options: BackendOptions) => Backend | Promise<Backend>>> = {
  cpu: startCpu,
  webgpu: startWebGpu,
  cuda: startCuda,
  auto: startBest,
};

/**
 * A backend by name; a `Backend` is returned as it is. It needs no disposal, and never keeps a process alive.
 * A named backend that cannot start rejects with BACKEND_FAILURE.
 * @example const backend = await getBackend("cpu", { threads: 2 });
 */
export async function getBackend(
  backend: BackendName | Backend = "cpu",
  options: BackendOptions = {},
): Promise<Backend> {
  checkValue("getBackend", "backend", backend, backendRule);
  const checked = checkOptions("getBackend", options, backendRules);
  return typeof backend === "string" ? starters[backend](checked) : backend;
}

export function backendOf(options: ComputeOptions): Promise<Backend> {
  return getBackend(options.backend, pickOptions(options, backendRules));
}
