import { TabwiseError, type Warning } from "@tabwise/core";
import type { Server } from "./server.js";

export const POLL_MILLISECONDS = 250;
/** A shorter gap is not worth a warning. */
const WARNING_SECONDS = 2;

export interface WatchPlan {
  readonly server: Server;
  readonly queue: string;
  /** How long to go without Redis or workers: before the first worker is seen, and after. */
  readonly firstSeconds: number;
  readonly laterSeconds: number;
  countWorkers(): Promise<number>;
  onWorkers(count: number): void;
  onWarning?(warning: Warning): void;
  onFailure(error: unknown): void;
}

/** Counts the workers until the returned function is called, and fails once they or Redis have been gone for too long. */
export function watchCluster(plan: WatchPlan): () => void {
  const { server, queue } = plan;
  let limit = plan.firstSeconds;
  let isAsking = false;
  // In ticks, not by the clock, which also runs while this thread is too busy to listen.
  let ticksWithout = 0;
  let ticksUnanswered = 0;

  async function ask(): Promise<void> {
    isAsking = true;
    const count = await plan.countWorkers();
    isAsking = false;
    ticksUnanswered = 0;
    if (count === 0) return;
    ticksWithout = 0;
    limit = plan.laterSeconds;
    plan.onWorkers(count);
  }

  /** One slow answer does not make Redis the cause. */
  const isRedisSilent = (): boolean => 2 * ticksUnanswered > ticksWithout;

  function failure(): TabwiseError {
    if (isRedisSilent()) return server.unavailable(`it has not answered for ${limit} s`);
    return new TabwiseError(
      "CLUSTER_UNAVAILABLE",
      `No worker has been on the queue "${queue}" at ${server.address} for ${limit} s. Start one with: tabwise worker --redis URL`,
    );
  }

  async function tick(): Promise<void> {
    const seconds = (ticksWithout++ * POLL_MILLISECONDS) / 1000;
    if (seconds > limit) throw failure();
    if (seconds === WARNING_SECONDS) {
      const awaited = isRedisSilent() ? "Redis" : "a worker";
      plan.onWarning?.({
        code: "CLUSTER_WAITING",
        message: `Waiting up to ${limit} s for ${awaited} at ${server.address}.`,
      });
    }
    if (isAsking) ticksUnanswered++;
    else await ask();
  }

  const check = (): void => void tick().catch(plan.onFailure);
  const timer = setInterval(check, POLL_MILLISECONDS);
  check();
  return () => clearInterval(timer);
}
