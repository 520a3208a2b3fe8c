import { breathe } from "./pacing.js";
import { progressSpan, type RunOptions } from "./progress.js";

/** What a task gets from the place where it runs. Nothing in it may change the result. */
export interface TaskContext<Resources> extends RunOptions {
  /** What all the calls share, such as a backend. A worker gets its own copy. */
  readonly resources: Resources;
  /**
   * Present where the task can be stopped from outside. Unless the returned function is called within `seconds`,
   * the task's thread is ended, and `output`, which must be plain data, stands as its result.
   */
  readonly stopAfter?: (seconds: number, output: unknown) => () => void;
}

/** An independent piece of a fit: a pure function from serialisable input and a seed to serialisable output. */
export interface Task<Input, Output, Resources> {
  /** Identifies the task to workers elsewhere. */
  readonly name: string;
  /** The module whose exported `tasks` list this one, as `import.meta.url` gives it. Without it, the task runs inline. */
  readonly module?: string;
  /** Does the work. */
  run(input: Input, seed: number, context: TaskContext<Resources>): Promise<Output>;
}

/** One run of a task, which an executor is asked for. */
export interface TaskCall<Input> {
  /**
   * Called when the task starts, so that waiting tasks hold no copies of the data. `slots` is the number of calls that
   * run at once (1 if absent), for sharing out a time limit.
   */
  input(slots?: number): Input;
  /** The seed that the task gets. */
  readonly seed: number;
  /** Its work relative to the other calls, for progress. */
  readonly cost: number;
}

/** Decides where tasks run. The outputs are in the order of the calls, and never depend on the executor. */
export interface Executor {
  /** Runs `task` once for each of the calls. */
  map<Input, Output, Resources>(
    task: Task<Input, Output, Resources>,
    calls: readonly TaskCall<Input>[],
    context: TaskContext<Resources>,
  ): Promise<Output[]>;
}

/** Runs the calls one after another; each may use all of its backend's threads. */
export const inlineExecutor: Executor = {
  async map<Input, Output, Resources>(
    task: Task<Input, Output, Resources>,
    calls: readonly TaskCall<Input>[],
    context: TaskContext<Resources>,
  ): Promise<Output[]> {
    const total = calls.reduce((sum, { cost }) => sum + cost, 0) || 1;
    const outputs: Output[] = [];
    let done = 0;
    for (const { input, seed, cost } of calls) {
      await breathe(context.signal);
      const run = progressSpan(context, done / total, (done + cost) / total);
      outputs.push(await task.run(input(), seed, { ...run, resources: context.resources }));
      done += cost;
    }
    return outputs;
  },
};
