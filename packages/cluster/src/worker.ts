import type { Warning } from "@tabwise/core";
import { checkOptions, checkValue, type Rules, rule, runRules } from "@tabwise/core/toolkit";
import { defaultThreads, failureOf, startThreadPool } from "@tabwise/core/toolkit/executors";
import { type Job, UnrecoverableError, WaitingError } from "bullmq";
import { bullOptions, PatientWorker, RETRY_MILLISECONDS } from "./bull.js";
import {
  DEFAULT_QUEUE,
  isWorthRetrying,
  type JobData,
  queueRule,
  secondsRule,
  writeFailure,
} from "./jobs.js";
import { allowManyListeners } from "./node.js";
import { perform, type Workshop } from "./perform.js";
import { Presence } from "./presence.js";
import { expireNewKeys, removeQueueIfEmpty } from "./queue-keys.js";
import { Registry } from "./registry.js";
import { isRefusal, Server } from "./server.js";
import { Store } from "./store.js";
import { afterListening, ignore, unlessAborted, whileAnswering } from "./waiting.js";

/** What became of one task on a worker. */
export interface TaskReport {
  /** The task's name. */
  readonly task: string;
  /** "withdrawn" is a task whose driver gave it up. */
  readonly status: "started" | "finished" | "withdrawn" | "failed";
  /** Since it started. */
  readonly seconds: number;
  /** Why it failed. */
  readonly message?: string;
}

/** The options of {@link startWorker}. */
export interface WorkerOptions {
  /** All the code that it may run: Tabwise packages, such as "@tabwise/xrfm", and the paths or URLs of your own files. */
  readonly modules: readonly (string | URL)[];
  /** It takes the tasks of drivers that name the same queue. @defaultValue "tasks" */
  readonly queue?: string;
  /** The cores that it uses in all. @defaultValue the number of cores, at most 16 */
  readonly threads?: number;
  /** The tasks that it runs at once, which share the threads. @defaultValue 1 */
  readonly concurrency?: number;
  /** Seconds for which BullMQ locks a task, and between its checks for stalled ones. @defaultValue 30 */
  readonly stallTimeout?: number;
  /** Hears when a task starts, and how it ends. */
  readonly onTask?: (report: TaskReport) => void;
  /** Hears that Redis is lost, refuses commands or evicts keys. The worker keeps trying. */
  readonly onWarning?: (warning: Warning) => void;
  /** Gives up starting. A worker that has started ends by `close`. */
  readonly signal?: AbortSignal;
}

/** A running worker. */
export interface ClusterWorker {
  /** The host and port of Redis, without any password. */
  readonly address: string;
  /** Stops its tasks, hands them back to the queue, and disconnects. */
  close(): Promise<void>;
}

const rules: Rules<WorkerOptions> = {
  modules: {
    expected: 'a list of packages and files, such as ["@tabwise/xrfm"]',
    accepts: (value) =>
      Array.isArray(value) &&
      value.length > 0 &&
      value.every((item) => typeof item === "string" || item instanceof URL),
  },
  queue: queueRule,
  threads: rule.integer(1, 256),
  concurrency: rule.integer(1, 256),
  stallTimeout: secondsRule,
  onTask: rule.callback,
  onWarning: rule.callback,
  signal: runRules.signal,
};

const CONNECT_SECONDS = 5;
/** During a failover, connections come and go faster than this. */
const STEADY_MILLISECONDS = 2000;
/** A task that takes down this many workers, and one more, is given up. */
const MOST_STALLS = 2;

/** Resolves to false for a job that was withdrawn. */
async function processJob(
  job: Job<JobData>,
  workshop: Workshop,
  closing: AbortSignal,
  onTask: (report: TaskReport) => void,
): Promise<boolean> {
  const start = performance.now();
  const report = (status: TaskReport["status"], message?: string): void =>
    onTask({ task: job.name, status, seconds: (performance.now() - start) / 1000, message });
  try {
    report("started");
    const isFinished = await perform(job, workshop, closing);
    report(isFinished ? "finished" : "withdrawn");
    return isFinished;
  } catch (error) {
    if (closing.aborted) {
      await job.moveToWait(job.token);
      throw new WaitingError();
    }
    const failure = failureOf(error);
    report("failed", failure.message);
    throw new (isWorthRetrying(failure) ? Error : UnrecoverableError)(writeFailure(error));
  }
}

/**
 * Takes tasks from a queue until it is closed. Rejects if Redis cannot be used now; later, it waits for Redis to return.
 * @example const worker = await startWorker("redis://queue.internal:6379", { modules: ["@tabwise/xrfm"] });
 */
export async function startWorker(url: string, options: WorkerOptions): Promise<ClusterWorker> {
  const server = new Server(url);
  const {
    modules,
    queue = DEFAULT_QUEUE,
    threads = defaultThreads(),
    concurrency = 1,
    stallTimeout = 30,
    onTask = ignore,
    onWarning,
    signal,
  } = checkOptions("startWorker", options, rules);
  checkValue("startWorker", "modules", modules, rules.modules);
  const [registry, pool] = await Promise.all([Registry.load(modules), startThreadPool(concurrency)]);
  const redis = await server.connect({ seconds: CONNECT_SECONDS, queue, signal, onWarning });
  const workshop = {
    registry,
    pool,
    store: new Store(redis, queue),
    threads: Math.max(1, Math.floor(threads / concurrency)),
  };
  const closing = new AbortController();
  allowManyListeners(closing.signal);
  let wasConnected = true;
  redis.on("ready", () => {
    wasConnected = true;
  });
  let lastAttempt = Number.NEGATIVE_INFINITY;
  redis.on("reconnecting", () => {
    const message = `Lost Redis at ${server.address}. Waiting for it to return.`;
    const isNews = wasConnected && performance.now() - lastAttempt > STEADY_MILLISECONDS;
    [lastAttempt, wasConnected] = [performance.now(), false];
    if (isNews) onWarning?.({ code: "CLUSTER_WAITING", message });
  });

  const stallMilliseconds = Math.ceil(1000 * stallTimeout);
  expireNewKeys(redis, stallMilliseconds);
  const tidy = (): Promise<void> => removeQueueIfEmpty(redis, queue).catch(ignore);
  const refusals = new Set<string>();
  const warnOfRefusal = (error: unknown): void => {
    // The others are lost connections and lost locks, from which BullMQ and the driver recover.
    if (!isRefusal(error) || refusals.has(server.reason(error))) return;
    refusals.add(server.reason(error));
    const { message } = server.unavailable(server.reason(error));
    onWarning?.({ code: "CLUSTER_WAITING", message: `${message} The worker keeps trying.` });
  };
  const worker = new PatientWorker(queue, (job) => processJob(job, workshop, closing.signal, onTask), {
    ...bullOptions(redis),
    concurrency,
    lockDuration: stallMilliseconds,
    stalledInterval: stallMilliseconds,
    maxStalledCount: MOST_STALLS,
    runRetryDelay: RETRY_MILLISECONDS,
  })
    .on("active", () => refusals.clear())
    // The driver of a withdrawn job has left, and could not remove a queue that still held it.
    .on("completed", (_, isFinished) => isFinished || tidy())
    .on("error", warnOfRefusal);
  const tidying = setInterval(tidy, stallMilliseconds);
  const presence = new Presence(redis, queue, concurrency);

  async function close(): Promise<void> {
    clearInterval(tidying);
    const closed = Promise.all([presence.leave(), worker.close(redis.status !== "ready")]);
    closing.abort();
    await whileAnswering(redis, closed.then(tidy));
    redis.disconnect();
    await pool.close();
  }

  const silence = new AbortController();
  const cancel = afterListening(1000 * CONNECT_SECONDS, () =>
    silence.abort(new Error(`it did not answer within ${CONNECT_SECONDS} s`)),
  );
  try {
    await unlessAborted(Promise.all([worker.waitUntilReady(), presence.enter()]), signal, silence.signal);
    return { address: server.address, close };
  } catch (error) {
    await close();
    signal?.throwIfAborted();
    throw server.unavailable(server.reason(error));
  } finally {
    cancel();
  }
}
