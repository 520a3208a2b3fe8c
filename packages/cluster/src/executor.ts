import type { Executor, Task, TaskCall, TaskContext, Warning } from "@tabwise/core";
import { checkOptions, type Rules, rule } from "@tabwise/core/toolkit";
import { kindsRule, mapElsewhere } from "@tabwise/core/toolkit/executors";
import { DEFAULT_QUEUE, queueRule, resultOf, secondsRule } from "./jobs.js";
import { ownRelease } from "./node.js";
import { removeQueueIfEmpty } from "./queue-keys.js";
import { Server } from "./server.js";
import { Session } from "./session.js";
import { Store } from "./store.js";
import { atMost, ignore, unlessAborted } from "./waiting.js";

/** The options of {@link ClusterExecutor}. */
export interface ClusterExecutorOptions {
  /** Only workers on a queue of this name get the tasks. @defaultValue "tasks" */
  readonly queue?: string;
  /** As for `load`: what a task's package cannot know, such as XRFMClassifier. Your own code must also name its `module`. */
  readonly kinds?: readonly object[];
  /** How often a task is tried that throws an unexpected error. @defaultValue 3 */
  readonly attempts?: number;
  /** Seconds to wait for Redis's first answer, and for the first worker. @defaultValue 5 */
  readonly startTimeout?: number;
  /** Seconds to wait when Redis, or every worker, goes away later. @defaultValue 60 */
  readonly recoveryTimeout?: number;
  /** Seconds for which the finished tasks of an interrupted fit stay in Redis. @defaultValue 86400 */
  readonly keepFor?: number;
  /** Hears that it is waiting for Redis or a worker, or that Redis evicts keys. These are not among the fit's warnings, which the model keeps. */
  readonly onWarning?: (warning: Warning) => void;
}

const rules: Rules<ClusterExecutorOptions> = {
  queue: queueRule,
  kinds: kindsRule,
  attempts: rule.integer(1, 10),
  startTimeout: secondsRule,
  recoveryTimeout: secondsRule,
  keepFor: secondsRule,
  onWarning: rule.callback,
};

/** A session, and the calls that use it. */
interface Lease {
  readonly session: Promise<Session>;
  readonly opening: AbortController;
  users: number;
}

/**
 * Runs tasks on BullMQ workers, with the results of an inline run. It is connected only while it has tasks.
 * @example
 * const executor = new ClusterExecutor("redis://queue.internal:6379");
 * const model = await new XRFMRegressor({ executor }).fit(X, y);
 * await executor.clear();
 */
export class ClusterExecutor implements Executor {
  readonly #server: Server;
  readonly #options: Required<ClusterExecutorOptions>;
  readonly #jobs = new Set<string>();
  #hasSeenWorker = false;
  #lease: Lease | undefined;

  /** `url` is redis://[USER:PASSWORD@]HOST[:PORT][/DATABASE], or rediss:// for TLS. */
  constructor(url: string, options: ClusterExecutorOptions = {}) {
    this.#server = new Server(url);
    this.#options = {
      ...{ queue: DEFAULT_QUEUE, kinds: [], attempts: 3, onWarning: ignore },
      ...{ startTimeout: 5, recoveryTimeout: 60, keepFor: 86_400 },
      ...checkOptions("ClusterExecutor", options, rules),
    };
  }

  async #open(signal: AbortSignal): Promise<Session> {
    const { startTimeout, recoveryTimeout, keepFor, queue, onWarning } = this.#options;
    const firstSeconds = this.#hasSeenWorker ? recoveryTimeout : startTimeout;
    const release = ownRelease();
    const connecting = { seconds: firstSeconds, isPatient: this.#hasSeenWorker, queue, signal, onWarning };
    return new Session(await this.#server.connect(connecting), {
      ...this.#options,
      server: this.#server,
      release,
      keepMilliseconds: Math.ceil(1000 * keepFor),
      firstSeconds,
      laterSeconds: recoveryTimeout,
      jobs: this.#jobs,
    });
  }

  async #connected<Result>(
    signal: AbortSignal | undefined,
    work: (session: Session) => Promise<Result>,
  ): Promise<Result> {
    signal?.throwIfAborted();
    const opening = new AbortController();
    this.#lease ??= { session: this.#open(opening.signal), opening, users: 0 };
    const lease = this.#lease;
    lease.users++;
    try {
      const session = await unlessAborted(lease.session, signal);
      await unlessAborted(session.staffed, signal);
      this.#hasSeenWorker = true;
      return await work(session);
    } finally {
      if (--lease.users === 0) {
        this.#lease = undefined;
        lease.opening.abort();
        await lease.session.then((session) => session.close(), ignore);
      }
    }
  }

  /** The number of tasks that the workers can run at once. Rejects if there is no Redis or no worker. */
  countWorkers({ signal }: { readonly signal?: AbortSignal } = {}): Promise<number> {
    return this.#connected(signal, async ({ slots }) => slots.capacity);
  }

  /** Runs the calls on the workers, and gives their outputs in order. Estimators call this. */
  map<Input, Output, Resources>(
    task: Task<Input, Output, Resources>,
    calls: readonly TaskCall<Input>[],
    context: TaskContext<Resources>,
  ): Promise<Output[]> {
    const { kinds } = this.#options;
    return this.#connected(context.signal, (session) =>
      mapElsewhere(
        { kinds, slots: session.slots, width: 1, send: session.send.bind(session) },
        task,
        calls,
        context,
      ),
    );
  }

  /**
   * Removes the results of its tasks from Redis. Call it once the model is safe: until then, they let an interrupted fit
   * continue. It never rejects, since whatever it cannot remove expires.
   */
  async clear(): Promise<void> {
    const { queue, startTimeout } = this.#options;
    const ids = [...this.#jobs];
    this.#jobs.clear();
    const redis = ids.length > 0 && (await this.#server.connect({ seconds: startTimeout }).catch(ignore));
    if (!redis) return;
    const store = new Store(redis, queue);
    const removals = ids.map((id) => store.remove(resultOf(id)));
    await atMost(1000 * startTimeout, Promise.all([...removals, removeQueueIfEmpty(redis, queue)]));
    redis.disconnect();
  }
}
