import { TabwiseError } from "@tabwise/core";
import { coreShare } from "@tabwise/core/toolkit/tasks";
import { platform } from "#tensor-platform";
import type { BackendOptions } from "../backend-options.js";
import { supportsSimd } from "../generator/wasm/features.js";
import { assertMayCompile } from "../generator/wasm/permission.js";
import { CpuBackend } from "./cpu-backend.js";
import { Engine } from "./engine.js";
import type { NativeChoice } from "./native/addon.js";

const MOST_DEFAULT_THREADS = 16;

/** An engine, and why it does or does not run native code. */
interface Started {
  readonly engine: Engine;
  readonly reason: string;
}

/** Callers with the same settings share workers and memory, rather than each starting their own. */
const engines = new Map<string, Started>();
let loaded: NativeChoice | undefined;

function chooseNative(native: boolean, wantsFma: boolean, hasFma: boolean): NativeChoice {
  if (!platform.loadAddon) return { reason: "Native code runs only in Node." };
  if (!native) return { reason: "The option native is false." };
  if (!wantsFma) return { reason: "The option fma is false, and native code fuses multiply-add." };
  // Routines that the addon lacks run as WebAssembly, and must round alike.
  if (!hasFma)
    return {
      reason:
        "This JavaScript engine lacks relaxed SIMD, without which WebAssembly would round otherwise than native code.",
    };
  loaded ??= platform.loadAddon();
  return loaded;
}

function start(threads: number, wantsFma: boolean, native: boolean): Started {
  if (!supportsSimd(false)) {
    throw new TabwiseError(
      "BACKEND_FAILURE",
      "The cpu backend needs WebAssembly with SIMD, which this JavaScript engine lacks or has turned off.",
    );
  }
  assertMayCompile();
  if (wantsFma && !supportsSimd(true)) platform.enableRelaxedSimd();
  const fma = wantsFma && supportsSimd(true);
  const { addon, reason } = chooseNative(native, wantsFma, fma);
  return { engine: new Engine(platform, threads, fma, addon), reason };
}

export function engineFor({ threads, fma = true, native = true }: BackendOptions): Started {
  const workers = coreShare.threads ?? threads ?? Math.min(platform.cores(), MOST_DEFAULT_THREADS);
  const key = `${workers}/${fma}/${native}`;
  const started = engines.get(key) ?? start(workers, fma, native);
  engines.set(key, started);
  return started;
}

export function startCpu(options: BackendOptions): CpuBackend {
  return new CpuBackend(engineFor(options).engine, options.memoryBudget ?? platform.defaultMemoryBudget());
}
