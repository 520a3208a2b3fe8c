import { once } from "node:events";
import type { TaskReport } from "@tabwise/cluster";
import { rule } from "@tabwise/core/toolkit";
import { match } from "ts-pattern";
import { importCluster, queueFlag, REDIS_HELP } from "../cluster.js";
import { type Command, defineCommand } from "../command.js";
import { list, numeric, required, single } from "../flags.js";
import { usageErrorOf } from "../usage-error.js";

const OUR_MODULES = ["@tabwise/xrfm", "@tabwise/boost", "@tabwise/quantify"];

function describeReport({ task, status, seconds, message }: TaskReport): string {
  const time = `${seconds.toFixed(1)} s`;
  return match(status)
    .with("started", () => `${task} started`)
    .with("finished", () => `${task} finished in ${time}`)
    .with("withdrawn", () => `${task} was withdrawn by its driver after ${time}`)
    .with("failed", () => `${task} failed after ${time}: ${message}`)
    .exhaustive();
}

export const command: Command = defineCommand({
  operands: [],
  description: [
    "Runs tasks for each tabwise fit --redis, and each ClusterExecutor, until it is interrupted. Start one on each machine.",
    REDIS_HELP,
  ],
  example: "tabwise worker --redis redis://queue.internal:6379",
  flags: {
    redis: required(single("URL", "The Redis server that holds the queue")),
    queue: queueFlag,
    threads: numeric("N", "How many threads in all (default: one for each core)", rule.integer(1, 256)),
    concurrency: numeric("N", "How many tasks at once (default: 1)", rule.integer(1, 256)),
    import: list(
      "FILE",
      "A module with your own classifiers, kernels or metrics; may be repeated",
      (text) => [text],
    ),
    "stall-timeout": numeric(
      "SECONDS",
      "How long a silent worker keeps its task (default: 30)",
      rule.number("a number of at least 0.1", (value) => value >= 0.1),
    ),
  },

  async run(_, flags, terminal): Promise<void> {
    const { startWorker } = await importCluster();
    const worker = await startWorker(flags.redis, {
      modules: [...OUR_MODULES, ...(flags.import ?? [])],
      signal: terminal.signal,
      queue: flags.queue,
      threads: flags.threads,
      concurrency: flags.concurrency,
      stallTimeout: flags["stall-timeout"],
      onTask: (report) => terminal.tell([describeReport(report)]),
      // Not `warn`, which says each thing once.
      onWarning: ({ message }) => terminal.tell([`warning: ${message}`]),
    }).catch((error: unknown) => Promise.reject(usageErrorOf(error)));
    terminal.tell([`Waiting for tasks from ${worker.address}.`]);
    if (!terminal.signal.aborted) await once(terminal.signal, "abort");
    await worker.close();
  },
});
