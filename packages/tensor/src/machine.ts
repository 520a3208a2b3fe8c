import { checkOptions } from "@tabwise/core/toolkit";
import { type BackendOptions, backendRules } from "./backend-options.js";
import { engineFor, startCpu } from "./cpu/start.js";
import { startCuda, startWebGpuOnHardware } from "./get-backend.js";

/** What the cpu backend runs on. */
export interface CpuReport {
  readonly instructions: "avx512" | "avx2" | "neon" | "wasm";
  /** Why these instructions, in a sentence. */
  readonly reason: string;
  readonly threads: number;
  /** Whether multiply-add is fused. Machines that agree in this give the same bits. */
  readonly fma: boolean;
}

/** Whether a backend can be used here. */
export interface BackendReport {
  readonly name: "cpu" | "cuda" | "webgpu";
  /** False too for WebGPU without graphics hardware. */
  readonly available: boolean;
  /** What is missing, if it is not available. */
  readonly reason?: string;
}

/** What a fit on this machine will use. */
export interface MachineReport {
  readonly cpu: CpuReport;
  /** In bytes. */
  readonly memoryBudget: number;
  readonly backends: readonly BackendReport[];
}

function reportOf(name: BackendReport["name"], starting: Promise<unknown>): Promise<BackendReport> {
  return starting.then(
    (backend) =>
      backend
        ? { name, available: true }
        : { name, available: false, reason: "No graphics hardware was found." },
    (error: Error) => ({ name, available: false, reason: error.message }),
  );
}

/**
 * What this machine will use with these options, and why. It starts each backend to see whether it can.
 * @example const { cpu } = await describeMachine(); // { instructions: "avx2", threads: 8, … }
 */
export async function describeMachine(options: BackendOptions = {}): Promise<MachineReport> {
  const checked = checkOptions("describeMachine", options, backendRules);
  const { engine, reason } = engineFor(checked);
  const cpu: CpuReport = {
    instructions: engine.addon?.instructions ?? "wasm",
    reason: engine.isShared
      ? reason
      : `${reason} Memory cannot be shared here, which leaves WebAssembly on one thread.`,
    threads: engine.threads,
    fma: engine.fma,
  };
  return {
    cpu,
    memoryBudget: Math.min(startCpu(checked).memoryBudget, engine.capacity),
    backends: [
      { name: "cpu", available: true },
      await reportOf("cuda", startCuda(checked)),
      await reportOf("webgpu", startWebGpuOnHardware(checked)),
    ],
  };
}
