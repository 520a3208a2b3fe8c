import { existsSync, readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { setFlagsFromString } from "node:v8";
import { Worker } from "node:worker_threads";
import { TabwiseError } from "@tabwise/core";
import { loadAddon } from "../cpu/native/node.js";
import { type ContainerLimits, containerLimits } from "./limits/node.js";
import type { Platform, WorkerEvents, WorkerHandle } from "./platform.js";

/** Kept for good: the process aborts if this is collected while a device lives. */
let dawn: unknown;

let knownLimits: ContainerLimits | undefined;

function limits(): ContainerLimits {
  knownLimits ??= containerLimits();
  return knownLimits;
}

export const platform: Platform = {
  // The other half is for Node itself, the table and the model.
  defaultMemoryBudget: () => Math.min(2 ** 31, Math.floor(limits().bytes / 2)),
  cores: () => Math.min(availableParallelism(), Math.ceil(limits().cores)),
  canSleep: true,
  loadAddon,
  canShareMemory: () => true,

  enableRelaxedSimd(): void {
    // Later versions have the feature on, and print a complaint about the flag.
    if (Number.parseInt(process.versions.v8, 10) === 11)
      setFlagsFromString("--experimental-wasm-relaxed-simd");
  },

  spawn(handler: string, { onMessage, onFailure }: WorkerEvents): WorkerHandle {
    const source = `const handle = ${handler};
      import("node:worker_threads").then(({ parentPort }) =>
        parentPort.on("message", (message) => parentPort.postMessage(handle(message))));`;
    // The parent's loaders and preloads are of no use here, and slow the start.
    const worker = new Worker(source, { eval: true, execArgv: [], env: {} });
    worker.on("message", onMessage);
    worker.on("error", onFailure);
    worker.on("exit", (status) => onFailure(new Error(`it ended with status ${status}`)));
    worker.unref();
    return {
      post: (message) => worker.postMessage(message),
      setBusy: (busy) => (busy ? worker.ref() : worker.unref()),
      terminate: () => void worker.terminate(),
    };
  },

  later(milliseconds: number, callback: () => void): () => void {
    const timer = setTimeout(callback, milliseconds).unref();
    return () => clearTimeout(timer);
  },

  async loadWebGpu(): Promise<unknown> {
    try {
      const { create } = await import("webgpu");
      dawn ??= create([]);
      return dawn;
    } catch (cause) {
      throw new TabwiseError(
        "BACKEND_FAILURE",
        'In Node, the webgpu backend needs the package "webgpu", which could not be loaded. Run: npm install webgpu',
        { cause },
      );
    }
  },

  mayHaveGpu(): boolean {
    if (process.platform !== "linux") return true;
    try {
      // NVIDIA's driver, WSL, and every other driver.
      return (
        ["/dev/nvidiactl", "/dev/dxg"].some((path) => existsSync(path)) ||
        readdirSync("/dev/dri").some((name) => name.startsWith("render"))
      );
    } catch {
      return false;
    }
  },
};
