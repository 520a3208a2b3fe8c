import { type Progress, type RunOptions, TabwiseError, type Warning } from "@tabwise/core";
import { type Order, type Parcel, Slots } from "@tabwise/core/toolkit/executors";
import { Queue, type QueueEvents } from "bullmq";
import type { Redis } from "ioredis";
import { bullOptions, UnnamedEvents } from "./bull.js";
import { inputOf, type JobData, readFailure, resultOf } from "./jobs.js";
import { allowManyListeners, sha256 } from "./node.js";
import { countSlots } from "./presence.js";
import { expireNewKeys, removeQueueIfEmpty, renewQueue } from "./queue-keys.js";
import type { Server } from "./server.js";
import { type Bundle, bundleOf, Store } from "./store.js";
import { atMost, ignore, unlessAborted, whileAnswering } from "./waiting.js";
import { POLL_MILLISECONDS, watchCluster } from "./watch.js";

export interface SessionPlan {
  readonly server: Server;
  readonly queue: string;
  readonly release: string;
  readonly attempts: number;
  readonly keepMilliseconds: number;
  readonly firstSeconds: number;
  readonly laterSeconds: number;
  /** The jobs whose results the executor has caused or used. */
  readonly jobs: Set<string>;
  onWarning?(warning: Warning): void;
}

type Run = RunOptions & { readonly signal: AbortSignal };

const BACKOFF_MILLISECONDS = 100;
/** A job vanishes when Redis restarts empty, or when another driver of the same fit gives it up. */
const MOST_SUBMISSIONS = 10;
const CLOSING_MILLISECONDS = 1000;

/** A driver's connection to its queue, for as long as it has tasks there. */
export class Session {
  /** One for each worker, so that Redis holds only the inputs that are in use. */
  readonly slots: Slots = new Slots(0);
  /** Resolves when there is a worker. */
  readonly staffed: Promise<void>;
  readonly #plan: SessionPlan;
  readonly #redis: Redis;
  readonly #store: Store;
  readonly #queue: Queue<JobData>;
  readonly #events: QueueEvents;
  readonly #failure = new AbortController();
  readonly #stopWatching: () => void;
  readonly #renewal: ReturnType<typeof setInterval>;
  readonly #underWay = new Set<string>();
  /** Inputs stay until the next is stored, which may share their arrays. */
  readonly #spent = new Set<string>();
  readonly #tidying = new Set<Promise<unknown>>();

  constructor(redis: Redis, plan: SessionPlan) {
    this.#plan = plan;
    this.#redis = redis;
    this.#store = new Store(redis, plan.queue);
    expireNewKeys(redis, plan.keepMilliseconds);
    const options = bullOptions(redis);
    // The watch reports a lost connection, once it has lasted.
    this.#queue = new Queue<JobData>(plan.queue, { ...options, skipMetasUpdate: true }).on("error", ignore);
    this.#events = new UnnamedEvents(plan.queue, redis);
    allowManyListeners(this.#failure.signal);
    let onStaffed = ignore;
    this.staffed = unlessAborted(
      new Promise<void>((resolve) => {
        onStaffed = resolve;
      }),
      this.#failure.signal,
    );
    this.staffed.catch(ignore);
    this.#stopWatching = watchCluster({
      ...plan,
      countWorkers: () =>
        countSlots(redis, plan.queue).catch((error) => Promise.reject(this.#explained(error))),
      onWorkers: (count) => {
        this.slots.capacity = count;
        onStaffed();
      },
      onFailure: (error) => this.#failure.abort(error),
    });
    this.#renewal = setInterval(() => this.#renew().catch(ignore), plan.keepMilliseconds / 3);
  }

  #explained(error: unknown): TabwiseError {
    const { server } = this.#plan;
    return error instanceof TabwiseError ? error : server.unavailable(server.reason(error));
  }

  async #renew(): Promise<void> {
    const { queue, jobs, keepMilliseconds } = this.#plan;
    await renewQueue(this.#redis, queue, [...this.#underWay], keepMilliseconds);
    const names = [...[...this.#underWay].map(inputOf), ...[...jobs].map(resultOf)];
    await Promise.all(names.map((name) => this.#store.renew(name, keepMilliseconds)));
  }

  async #removeSpent(): Promise<void> {
    const ids = [...this.#spent].filter((id) => !this.#underWay.has(id));
    this.#spent.clear();
    await Promise.all(ids.map((id) => this.#store.remove(inputOf(id))));
  }

  /** Returns when the job has left the queue, and throws if it failed. Events are only hints, since Redis may lose them. */
  async #follow(id: string, task: string, signal: AbortSignal): Promise<void> {
    let wake = ignore;
    const onEnd = (): void => wake();
    const endings = [`completed:${id}`, `failed:${id}`] as string[] as "completed"[];
    for (const ending of endings) this.#events.on(ending, onEnd);
    signal.addEventListener("abort", onEnd);
    try {
      for (;;) {
        const woken = new Promise<void>((resolve) => {
          wake = resolve;
        });
        const state = await this.#queue.getJobState(id);
        if (state === "unknown") return;
        const job = state === "failed" && (await this.#queue.getJob(id));
        if (job) throw readFailure(task, job.failedReason);
        await atMost(2 * POLL_MILLISECONDS, woken);
        signal.throwIfAborted();
      }
    } finally {
      signal.removeEventListener("abort", onEnd);
      for (const ending of endings) this.#events.off(ending, onEnd);
    }
  }

  async #obtain(
    id: string,
    task: string,
    data: JobData,
    input: Bundle,
    signal: AbortSignal,
  ): Promise<Parcel> {
    const { server, queue, attempts, keepMilliseconds } = this.#plan;
    for (let submission = 0; ; submission++) {
      const result = await this.#store.get(resultOf(id));
      if (result) return result[0];
      if (submission === MOST_SUBMISSIONS)
        throw server.unavailable("it keeps losing tasks. Set its maxmemory-policy to noeviction");
      await this.#store.put(inputOf(id), input, keepMilliseconds, signal);
      // BullMQ would take what an earlier driver left for this job. One that still runs is welcome.
      if ((await this.#queue.getJobState(id)) === "failed") await this.#queue.remove(id);
      signal.throwIfAborted();
      const backoff = { type: "exponential", delay: BACKOFF_MILLISECONDS };
      await this.#queue.add(task, data, { jobId: id, attempts, backoff, removeOnComplete: true });
      await Promise.all([renewQueue(this.#redis, queue, [id], keepMilliseconds), this.#removeSpent()]);
      await this.#follow(id, task, signal);
    }
  }

  /** The job's id is a hash of all that decides its result, so a result that is already there can be used. */
  async send({ task, seed, parcels, ...order }: Order, { signal, onProgress }: Run): Promise<Parcel> {
    this.#failure.signal.throwIfAborted();
    const { release, keepMilliseconds, jobs } = this.#plan;
    const modules = order.modules.map(({ name, version }) => ({ name, version }));
    const input = bundleOf(parcels);
    const id = `task-${sha256(JSON.stringify([release, modules, task, seed, input.manifest]))}`;
    jobs.add(id);
    this.#underWay.add(id);

    const stopping = new AbortController();
    let stage = "fit";
    const relay = ({ data }: { readonly data: unknown }): void => {
      try {
        ({ stage } = data as Progress);
        onProgress?.(data as Progress);
      } catch (error) {
        stopping.abort(error);
      }
    };
    const progressEvent = `progress:${id}` as "progress";
    this.#events.on(progressEvent, relay);
    const result = this.#obtain(
      id,
      task,
      { release, modules, seed, keepMilliseconds },
      input,
      stopping.signal,
    );
    const tidying = result
      .then(
        () => void this.#spent.add(id),
        // A worker that has the job stops when it finds the input gone.
        () => Promise.all([this.#queue.remove(id), this.#store.remove(inputOf(id))]),
      )
      .catch(ignore)
      .finally(() => this.#tidying.delete(tidying));
    this.#tidying.add(tidying);
    try {
      const explained = result.catch((error) => Promise.reject(this.#explained(error)));
      const parcel = await unlessAborted(explained, signal, stopping.signal, this.#failure.signal);
      onProgress?.({ stage, fraction: 1 });
      return parcel;
    } finally {
      stopping.abort();
      this.#underWay.delete(id);
      this.#events.off(progressEvent, relay);
    }
  }

  async #tidy(): Promise<void> {
    await Promise.all(this.#tidying);
    await this.#removeSpent();
    await renewQueue(this.#redis, this.#plan.queue, [], this.#plan.keepMilliseconds);
    await removeQueueIfEmpty(this.#redis, this.#plan.queue);
  }

  /** What there is no time or no connection to remove expires. */
  async close(): Promise<void> {
    this.#stopWatching();
    clearInterval(this.#renewal);
    await whileAnswering(this.#redis, this.#tidy());
    await atMost(CLOSING_MILLISECONDS, Promise.all([this.#events.close(), this.#queue.close()]));
    this.#redis.disconnect();
  }
}
