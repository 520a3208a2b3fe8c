import { platform } from "#tensor-platform";
import { CpuBackend } from "./cpu-backend.js";
import { Engine } from "./engine.js";

let engine: Engine | undefined;

/** A cpu backend that no user can hold, so its jobs may wait for any other backend without waiting for themselves. */
export function spareBackend(memoryBudget: number = platform.defaultMemoryBudget()): CpuBackend {
  engine ??= new Engine(platform, 1, false);
  return new CpuBackend(engine, memoryBudget);
}
