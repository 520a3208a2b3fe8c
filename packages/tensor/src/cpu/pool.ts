import { TabwiseError } from "@tabwise/core";
import { breathe } from "@tabwise/core/toolkit";
import type { Platform, WorkerHandle } from "../platform/platform.js";
import { Board, WATCH_SOURCE } from "./board.js";
import type { NativeRoutine } from "./native/addon.js";

/** A compiled routine, called as `run(task, scratch, ...values)`. */
export interface Program {
  /** Counts an engine's programs from 0. */
  readonly id: number;
  /** A routine of the addon, or a WebAssembly.Module, whose type users without the `dom` library lack. */
  readonly code: { readonly native: NativeRoutine } | { readonly module: object };
}

/** Tasks 0 to `tasks` - 1 of one program, which workers claim one by one. */
export interface Batch {
  readonly program: Program;
  readonly tasks: number;
  readonly values: readonly number[];
  /** Worker i may use the `scratchBytes` from `scratch + i · scratchBytes`. */
  readonly scratch: number;
  readonly scratchBytes: number;
}

// A string, which no bundler or minifier can lose or rewrite. It answers null after a batch,
// false after a spell at the board, or else with what went wrong.
const HANDLER = `(() => {
  const programs = [];
  const watch = ${WATCH_SOURCE};
  let shared, addon;
  const bind = ({ native, module }, memory) => {
    if (module) return new WebAssembly.Instance(module, { env: { memory } }).exports.run;
    if (!addon) process.dlopen((addon = { exports: {} }), native.path);
    return addon.exports.run.bind(null, new Uint8Array(memory.buffer, 0, 1), ...native.entry);
  };
  return ({ id, code, given, index, tasks, scratch, values }) => {
    try {
      shared ??= given;
      const { memory, counter, board } = shared;
      if (code) programs[id] = bind(code, memory);
      if (!values) {
        watch(board, programs, index);
        return false;
      }
      for (let task; (task = Atomics.add(counter, 0, 1)) < tasks; ) programs[id](task, scratch, ...values);
      return null;
    } catch (error) {
      return String(error);
    }
  };
})()`;

/** Past every task, with room for each worker's last claim. */
const NO_MORE_TASKS = 2 ** 30;

interface Member {
  readonly handle: WorkerHandle;
  readonly programs: Set<number>;
}

/** Workers that share one memory, started when first needed. After a failure it is of no further use. */
export class Pool {
  readonly #platform: Platform;
  readonly #memory: object;
  readonly #counter = new Int32Array(new SharedArrayBuffer(4));
  readonly #board = new Board();
  readonly #members: Member[] = [];
  #failure: TabwiseError | undefined;
  #running: { waitingFor: number; settle(): void } | undefined;

  constructor(platform: Platform, memory: object) {
    this.#platform = platform;
    this.#memory = memory;
  }

  get hasFailed(): boolean {
    return this.#failure !== undefined;
  }

  #fail(cause: unknown): void {
    const detail = cause instanceof Error ? cause.message : String(cause);
    this.#failure ??= new TabwiseError(
      "BACKEND_FAILURE",
      `A worker of the cpu backend failed: ${detail}. The next call starts new workers.`,
      { cause },
    );
    this.close();
    this.#running?.settle();
  }

  #member(index: number): Member {
    this.#members[index] ??= {
      programs: new Set(),
      handle: this.#platform.spawn(HANDLER, {
        onFailure: (cause) => this.#fail(cause),
        onMessage: (problem) => {
          if (problem === false) return;
          if (problem !== null) this.#fail(problem);
          else if (this.#running && --this.#running.waitingFor === 0) this.#running.settle();
        },
      }),
    };
    return this.#members[index];
  }

  /** Starts workers ahead of need. If that fails, the next batch says so. */
  start(workers: number): void {
    try {
      for (let index = 0; index < workers && !this.#failure; index++) this.#member(index);
    } catch (cause) {
      this.#fail(cause);
    }
  }

  /** Adds to the message whatever the worker has not been given yet. */
  #send(index: number, { id, code }: Program, message: object): void {
    const { handle, programs } = this.#member(index);
    const isNew = programs.size === 0;
    const given = isNew
      ? { memory: this.#memory, counter: this.#counter, board: this.#board.cells }
      : undefined;
    handle.post({ ...message, id, given, code: programs.has(id) ? undefined : code });
    programs.add(id);
  }

  /** Runs a short batch on this thread, by `run`, with the help of up to `threads` - 1 workers. */
  async share(batch: Batch, threads: number, run: (task: number) => void): Promise<void> {
    if (this.#failure) throw this.#failure;
    const { program } = batch;
    try {
      this.#board.post({ ...batch, program: program.id, helpers: threads - 1 });
      for (let index = 0; index < threads - 1; index++) {
        if (this.#board.rouse(index) || !this.#member(index).programs.has(program.id))
          this.#send(index, program, { index });
      }
      while (!this.#board.work(run) && !this.#failure) await breathe();
    } catch (cause) {
      this.#fail(cause);
    }
    // A worker may have lost its core, or have failed, which only the event loop can tell.
    while (!this.#failure && !this.#board.finishesSoon(this.#platform.canSleep)) await breathe();
    if (this.#failure) throw this.#failure;
  }

  /** An abort lets the running tasks end first, so that nothing writes to the memory afterwards. */
  async run(batch: Batch, workers: number, signal?: AbortSignal): Promise<void> {
    if (this.#failure) throw this.#failure;
    const stop = (): void => void Atomics.store(this.#counter, 0, NO_MORE_TASKS);
    const { program, tasks, values, scratch, scratchBytes } = batch;
    Atomics.store(this.#counter, 0, 0);
    this.#board.close();
    signal?.addEventListener("abort", stop);
    await new Promise<void>((settle) => {
      this.#running = { waitingFor: workers, settle };
      try {
        for (let index = 0; index < workers; index++) {
          this.#member(index).handle.setBusy(true);
          this.#send(index, program, { tasks, values, scratch: scratch + index * scratchBytes });
        }
      } catch (cause) {
        this.#fail(cause);
      }
    });
    this.#running = undefined;
    signal?.removeEventListener("abort", stop);
    for (const { handle } of this.#members) handle.setBusy(false);
    if (this.#failure) throw this.#failure;
    signal?.throwIfAborted();
  }

  close(): void {
    this.#board.close();
    Atomics.store(this.#counter, 0, NO_MORE_TASKS);
    for (const { handle } of this.#members.splice(0)) handle.terminate();
  }
}
