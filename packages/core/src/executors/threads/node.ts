import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { checkOptions, type Rules, rule } from "../../options.js";
import type { Executor, Task, TaskCall, TaskContext } from "../../tasks.js";
import { kindsRule } from "../catalogue/node.js";
import { Slots } from "../slots.js";
import type { ThreadPool } from "./pool.js";

/** The options of a {@link ThreadExecutor}. */
export interface ThreadExecutorOptions {
  /** The cores that it uses in all, for tasks and for their backends. @defaultValue the number of cores, at most 16 */
  readonly threads?: number;
  /** As for `load`: what a task's package cannot know, such as XRFMClassifier. Your own code must also name its `module`. */
  readonly kinds?: readonly object[];
}

const rules: Rules<ThreadExecutorOptions> = { threads: rule.integer(1, 256), kinds: kindsRule };

export const defaultThreads = (): number => Math.min(availableParallelism(), 16);

export async function startThreadPool(size: number): Promise<ThreadPool> {
  const { ThreadPool } = await import("./pool.js");
  const filename = createRequire(import.meta.url).resolve("@tabwise/core/internal-thread");
  // Threads inherit the process's flags, which loaders need. This one would stop them from starting.
  const isInline = process.execArgv.some((flag) => flag.startsWith("--input-type"));
  return new ThreadPool(size, filename, isInline ? [] : undefined);
}

/**
 * Runs tasks on worker threads, with the results of an inline run. It needs no disposal, and never keeps a process alive.
 * @example await new GridSearchQ(new PACC(), { paramGrid, sampleSize: 200, executor: new ThreadExecutor() }).fit(data);
 */
export class ThreadExecutor implements Executor {
  readonly #kinds: readonly object[];
  readonly #cores: Slots;
  #pool: Promise<ThreadPool> | undefined;

  constructor(options: ThreadExecutorOptions = {}) {
    const { threads = defaultThreads(), kinds = [] } = checkOptions("ThreadExecutor", options, rules);
    this.#kinds = [...kinds];
    this.#cores = new Slots(threads);
  }

  async map<Input, Output, Resources>(
    task: Task<Input, Output, Resources>,
    calls: readonly TaskCall<Input>[],
    context: TaskContext<Resources>,
  ): Promise<Output[]> {
    const { mapElsewhere } = await import("../elsewhere.js");
    const slots = this.#cores;
    // Cores that there are too few calls for go to the calls' backends.
    const width = Math.max(1, Math.floor(slots.capacity / Math.max(1, calls.length)));
    return mapElsewhere(
      {
        kinds: this.#kinds,
        slots,
        width,
        send: async (order, run) => {
          this.#pool ??= startThreadPool(slots.capacity);
          return (await this.#pool).run(order, width, run);
        },
      },
      task,
      calls,
      context,
    );
  }
}
