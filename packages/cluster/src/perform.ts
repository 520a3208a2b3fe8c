import type { Progress } from "@tabwise/core";
import type { ThreadPool } from "@tabwise/core/toolkit/executors";
import type { Job } from "bullmq";
import { inputOf, type JobData, resultOf } from "./jobs.js";
import type { Registry } from "./registry.js";
import { bundleOf, type Store } from "./store.js";
import { ignore } from "./waiting.js";

export interface Workshop {
  readonly registry: Registry;
  readonly store: Store;
  readonly pool: ThreadPool;
  /** For each task. */
  readonly threads: number;
}

const TICK_MILLISECONDS = 250;

/**
 * Runs a job on a thread, which leaves this one free to renew the job's lock, and stores the result.
 * Resolves to false if the driver has withdrawn the job, which it does by removing the input.
 */
export async function perform(
  job: Job<JobData>,
  { registry, store, pool, threads }: Workshop,
  closing: AbortSignal,
): Promise<boolean> {
  const { id = "", name: task, data } = job;
  const modules = registry.modulesFor(task, data);
  const parcels = await store.get(inputOf(id));
  if (!parcels) return false;

  closing.throwIfAborted();
  const stopping = new AbortController();
  const { signal } = stopping;
  const stop = (): void => stopping.abort();
  let news: Progress | undefined;
  async function tick(): Promise<void> {
    const progress = news;
    news = undefined;
    if (!(await store.has(inputOf(id)))) stop();
    else if (progress) await job.updateProgress(progress);
  }
  const timer = setInterval(() => tick().catch(ignore), TICK_MILLISECONDS);
  closing.addEventListener("abort", stop);
  try {
    const onProgress = (progress: Progress): void => {
      news = progress;
    };
    const result = await pool.run({ task, seed: data.seed, modules, parcels }, threads, {
      signal,
      onProgress,
    });
    if (!(await store.has(inputOf(id)))) return false;
    // An upload that has begun is finished, whatever happens: half a result would be of no use to anyone.
    await store.put(resultOf(id), bundleOf([result]), data.keepMilliseconds);
    return true;
  } catch (error) {
    if (signal.aborted && !closing.aborted) return false;
    throw error;
  } finally {
    clearInterval(timer);
    closing.removeEventListener("abort", stop);
  }
}
