import { getBackend } from "@tabwise/tensor";
import { type CpuBackend, probes } from "@tabwise/tensor/internal";
import { secondsOf } from "./harness.js";

const TASKS = 64;
const ROUNDS = 2 ** 20;
const TASK_BYTES = 2 ** 23;

/** The best of several tries at float32 arithmetic and at reading memory, in a second and on these threads. */
export async function machineLimits(
  threads: number,
  native: boolean,
): Promise<{ flops: number; bytes: number }> {
  const backend = (await getBackend("cpu", { threads, native })) as CpuBackend;
  return backend.job({}, async (workspace) => {
    const batch = {
      precision: "single",
      tasks: TASKS,
      work: Number.POSITIVE_INFINITY,
      scratchBytes: 64,
    } as const;
    const lanes = workspace.vectorBytes(probes.multiplyAdds, "single") / 4;
    const data = workspace.allocate(TASKS * TASK_BYTES);
    const best = { flops: 0, bytes: 0 };
    for (let attempt = 0; attempt < 7; attempt++) {
      const computing = await secondsOf(() =>
        workspace.dispatch(probes.multiplyAdds, { rounds: ROUNDS }, batch),
      );
      const reading = await secondsOf(() =>
        workspace.dispatch(probes.readMemory, { data, bytes: TASK_BYTES }, batch),
      );
      best.flops = Math.max(best.flops, (2 * TASKS * ROUNDS * probes.PROBE_SUMS * lanes) / computing);
      best.bytes = Math.max(best.bytes, (TASKS * TASK_BYTES) / reading);
    }
    return best;
  });
}
