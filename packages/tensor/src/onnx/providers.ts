import { TabwiseError } from "@tabwise/core";
import { type Rules, rule } from "@tabwise/core/toolkit";
import { host } from "#onnx-host";
import { Runtime } from "./runtime.js";

/** Where ONNX Runtime computes. */
export interface ProviderOptions {
  /** The execution provider. @defaultValue "cpu" */
  readonly provider?: "cpu" | "cuda";
  /** Which GPU the "cuda" provider uses. @defaultValue 0 */
  readonly deviceId?: number;
  /** Threads on the host. @defaultValue the number of cores */
  readonly threads?: number;
}

export const providerRules: Rules<ProviderOptions> = {
  provider: rule.oneOf(["cpu", "cuda"]),
  deviceId: rule.integer(0, 255),
  threads: rule.integer(1, 256),
};

const INSTALL_STEPS = {
  cpu: "Install it with: npm install --ignore-scripts onnxruntime-node",
  cuda:
    "It needs Node on Linux x64, an NVIDIA GPU of compute capability 7.5 or later, CUDA 13 and cuDNN 9. Then run this, whose flag keeps its old name: npm install onnxruntime-node && " +
    "ONNXRUNTIME_NODE_INSTALL=cuda12 node node_modules/onnxruntime-node/script/install.js",
} as const;

/** The error that says why `owner` cannot run on a provider, and what to install. */
export function cannotStart(
  owner: string,
  { provider = "cpu" }: ProviderOptions,
  reason: string,
  cause?: unknown,
): TabwiseError {
  // With the cpu provider, installing mends nothing else.
  const steps = provider === "cuda" || reason.includes("not installed") ? ` ${INSTALL_STEPS[provider]}` : "";
  return new TabwiseError(
    "BACKEND_FAILURE",
    `${owner} cannot start: ${reason.replace(/\s+/g, " ").replace(/[. ]+$/, "")}.${steps}`,
    { cause },
  );
}

/** Callers on one device share a process, and take turns. */
const runtimes = new Map<string, Runtime>();

export function runtimeFor(owner: string, options: ProviderOptions): Runtime {
  const { provider = "cpu", deviceId = 0 } = options;
  const key = provider === "cpu" ? provider : `${provider}/${deviceId}`;
  const obstacle = runtimes.has(key) ? undefined : host.obstacle(provider === "cuda");
  if (obstacle) throw cannotStart(owner, options, obstacle);
  const runtime = runtimes.get(key) ?? new Runtime();
  runtimes.set(key, runtime);
  return runtime;
}

export function sessionOptions({ provider = "cpu", deviceId = 0, threads }: ProviderOptions): object {
  return {
    executionProviders: [provider === "cuda" ? { name: provider, deviceId } : provider],
    ...(threads && { intraOpNumThreads: threads }),
    // Each session has its own threads, which would spin while another session works.
    extra: { session: { force_spinning_stop: "1" } },
    logSeverityLevel: 3,
  };
}
