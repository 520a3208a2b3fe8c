import { Tinypool } from "tinypool";
import { match } from "ts-pattern";
import { TabwiseError } from "../../errors.js";
import type { RunOptions } from "../../progress.js";
import { dataCarriers } from "../data-carriers.js";
import { errorOf, failureOf, type Order, type Reply } from "../order.js";
import { type Parcel, pack } from "../parcel.js";
import type { Assignment, Ending, Message } from "./thread.js";

const IDLE_MILLISECONDS = 10_000;
/** A thread's error, which says more, arrives a little after its port has closed. */
const LAST_WORDS_MILLISECONDS = 200;

/** Why a task's thread was ended. */
type Stop = { readonly output: unknown } | { readonly error: unknown };

function threadEnded(task: string, reason: string): TabwiseError {
  return new TabwiseError("WORKER_FAILURE", `The thread that ran the task ${task} ended: ${reason}`);
}

/** Runs orders on worker threads, which start when needed, end when idle, and never keep a process alive. */
export class ThreadPool {
  readonly #pool: Tinypool;

  /** The caller runs no more than `size` orders at once. */
  constructor(size: number, filename: string, execArgv: string[] | undefined) {
    this.#pool = new Tinypool({
      filename,
      name: "run",
      execArgv,
      minThreads: 0,
      maxThreads: size,
      idleTimeout: IDLE_MILLISECONDS,
      // Waiting in Atomics would block the timer that frees a backend's memory.
      useAtomics: false,
    });
    // A thread that fails between tasks is replaced. One that cannot start would leave its task waiting.
    this.#pool.on("error", () => this.#pool.cancelPendingTasks());
  }

  /** An abort or a time limit ends the thread, and this settles only once it has ended. */
  async run(order: Order, threads: number, { signal, onProgress }: RunOptions): Promise<Parcel> {
    signal?.throwIfAborted();
    const { port1, port2 } = new MessageChannel();
    const stopping = new AbortController();
    const stop = (reason: Stop): void => stopping.abort(reason);
    const abort = (): void => stop({ error: signal?.reason });
    let timer: ReturnType<typeof setTimeout> | undefined;
    const stopIn = (milliseconds: number, reason: Stop): void => {
      clearTimeout(timer);
      timer = setTimeout(stop, Math.max(0, milliseconds), reason);
    };
    const closed = new Promise((resolve) => port1.addEventListener("close", resolve));
    const onClose = (): void =>
      stopIn(LAST_WORDS_MILLISECONDS, { error: threadEnded(order.task, "its code called process.exit.") });
    port1.addEventListener("close", onClose);
    signal?.addEventListener("abort", abort);
    port1.onmessage = ({ data }: MessageEvent<Message>): void => {
      try {
        match(data)
          .with({ kind: "progress" }, ({ progress }) => onProgress?.(progress))
          .with({ kind: "limit" }, ({ seconds, output }) => stopIn(1000 * seconds, { output }))
          .with({ kind: "no limit" }, () => clearTimeout(timer))
          .exhaustive();
      } catch (error) {
        stop({ error });
      }
    };

    let ending: Ending;
    try {
      const assignment: Assignment = { order, threads, port: port2 };
      ending = await this.#pool.run(assignment, { transferList: [port2 as never], signal: stopping.signal });
    } catch (error) {
      if (!stopping.signal.aborted) throw threadEnded(order.task, failureOf(error).message);
      // This matters only if no thread has taken the port yet.
      port2.close();
      await closed;
      const reason: Stop = stopping.signal.reason;
      if ("error" in reason) throw reason.error;
      const reply: Reply = { output: reason.output, notices: [] };
      return await pack(reply, { carriers: dataCarriers, kinds: [] });
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
      port1.removeEventListener("close", onClose);
      port1.onmessage = null;
      port1.close();
    }
    if ("failure" in ending) throw errorOf(ending.failure);
    if (ending.progress) onProgress?.(ending.progress);
    return ending.parcel;
  }

  close(): Promise<void> {
    return this.#pool.destroy();
  }
}
