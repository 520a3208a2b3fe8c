import type { ClusterExecutor } from "@tabwise/cluster";
import { TabwiseError } from "@tabwise/core";
import { group, single, type Values } from "./flags.js";
import type { Terminal } from "./terminal/terminal.js";
import { asUsage, UsageError } from "./usage-error.js";

export const REDIS_HELP =
  "The URL is redis://[USER:PASSWORD@]HOST[:PORT][/DATABASE], or rediss:// for TLS. TABWISE_REDIS_PASSWORD may hold the password.";

export const queueFlag = single("NAME", "The queue that drivers and workers share (default: tasks)");

export const clusterFlags = group("Other machines", {
  redis: single("URL", "Send the work to each tabwise worker on this Redis. An interrupted fit continues"),
  queue: queueFlag,
});

/** An optional peer, since it brings BullMQ. */
export async function importCluster(): Promise<typeof import("@tabwise/cluster")> {
  try {
    return await import("@tabwise/cluster");
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== "ERR_MODULE_NOT_FOUND") throw cause;
    throw new TabwiseError(
      "MISSING_DEPENDENCY",
      "Redis needs one more package: npm install @tabwise/cluster",
      {
        cause,
      },
    );
  }
}

/** The executor that the flags ask for, if any. It has workers, so that a missing one is known before the table is read. */
export async function openCluster(
  { redis, queue }: Values<typeof clusterFlags>,
  terminal: Terminal,
): Promise<ClusterExecutor | undefined> {
  if (redis === undefined) {
    if (queue !== undefined) throw new UsageError("--queue needs --redis URL.");
    return undefined;
  }
  const { ClusterExecutor } = await importCluster();
  const { signal, onWarning } = terminal.during("Connecting");
  const executor = await asUsage(() => new ClusterExecutor(redis, { queue, onWarning }));
  await executor.countWorkers({ signal });
  return executor;
}
