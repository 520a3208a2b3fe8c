import { TabwiseError } from "@tabwise/core";
import { host } from "#onnx-host";
import { platform } from "#tensor-platform";
import type { Tensor } from "./format/model.js";
import type { Host, Request, Server } from "./host/host.js";

const MOST_SESSIONS = 32;
/** After this long without a run, the process ends, and with it all sessions and the device's memory. */
const IDLE_MILLISECONDS = 30_000;
/** An aborted run may go on for this long, which is cheaper than starting the process again. */
const GRACE_MILLISECONDS = 200;

/** A model, and how to open it. Equal keys share a session. */
export interface SessionSource {
  readonly key: string | object;
  model(): Uint8Array;
  readonly options: object;
}

/** A `kept` tensor never changes, so it is sent once and held until it is garbage here. */
export type Feeds = Readonly<Record<string, Tensor & { readonly kept?: boolean }>>;

export interface CallOptions {
  readonly signal?: AbortSignal;
  readonly outputs?: readonly string[];
  /** A session holds on to the memory of its largest run. Others are released until all fit `budget`. */
  readonly memory?: { readonly bytes: number; readonly budget: number };
}

/** What one server holds. It is forgotten with the server. */
interface Holdings {
  readonly server: Server;
  /** The least recently used comes first. */
  readonly sessions: Map<string | object, { readonly id: number; readonly bytes: number }>;
  readonly tensors: WeakMap<Tensor, number>;
}

/** Runs models in ONNX Runtime, one at a time and away from the caller's event loop. */
export class Runtime {
  readonly #host: Host;
  readonly #garbage = new FinalizationRegistry<number>((id) => this.#released.push(id));
  #released: number[] = [];
  #holdings: Holdings | undefined;
  #nextId = 0;
  #queue: Promise<unknown> = Promise.resolve();
  #cancelIdleStop: (() => void) | undefined;

  constructor(where: Host = host) {
    this.#host = where;
  }

  run(source: SessionSource, feeds: Feeds, options: CallOptions = {}): Promise<Record<string, Tensor>> {
    const { signal } = options;
    const turn = this.#queue.then(() => this.#call(source, feeds, options));
    this.#queue = turn.catch(() => undefined);
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const abort = (): void => reject(signal?.reason);
      signal?.addEventListener("abort", abort);
      turn.then(resolve, reject).finally(() => signal?.removeEventListener("abort", abort));
    });
  }

  /** Ends the process once it has nothing more to do. The next run starts another. */
  async stop(): Promise<void> {
    await this.#queue.then(() => this.#stopNow());
  }

  #stopNow(): void {
    this.#holdings?.server.stop();
    this.#holdings = undefined;
  }

  #session(
    { sessions }: Holdings,
    source: SessionSource,
    { memory }: CallOptions,
  ): Pick<Request, "session" | "open"> {
    const known = sessions.get(source.key);
    const open = known ? undefined : { model: source.model(), options: source.options };
    const own = { id: known?.id ?? this.#nextId++, bytes: Math.max(known?.bytes ?? 0, memory?.bytes ?? 0) };
    sessions.delete(source.key);
    let held = [...sessions.values()].reduce((sum, { bytes }) => sum + bytes, own.bytes);
    for (const [key, { id, bytes }] of sessions) {
      const isInTheWay = sessions.size >= MOST_SESSIONS || (bytes > 0 && held > (memory?.budget ?? held));
      if (!isInTheWay) continue;
      held -= bytes;
      sessions.delete(key);
      this.#released.push(id);
    }
    sessions.set(source.key, own);
    return { session: own.id, open };
  }

  #feeds({ tensors }: Holdings, feeds: Feeds): Request["feeds"] {
    return Object.entries(feeds).map(([name, tensor]) => {
      if (!tensor.kept) return { name, tensor };
      if (tensors.has(tensor)) return { name, kept: tensors.get(tensor) };
      const kept = this.#nextId++;
      tensors.set(tensor, kept);
      this.#garbage.register(tensor, kept);
      return { name, kept, tensor };
    });
  }

  async #call(source: SessionSource, feeds: Feeds, options: CallOptions): Promise<Record<string, Tensor>> {
    const { signal, outputs } = options;
    signal?.throwIfAborted();
    this.#cancelIdleStop?.();
    let cancelStop: (() => void) | undefined;
    const stopSoon = (): void => {
      cancelStop = platform.later(GRACE_MILLISECONDS, () => this.#stopNow());
    };
    signal?.addEventListener("abort", stopSoon);
    try {
      if (!this.#holdings?.server.isAlive)
        this.#holdings = { server: this.#host.start(), sessions: new Map(), tensors: new WeakMap() };
      const holdings = this.#holdings;
      const request = {
        ...this.#session(holdings, source, options),
        feeds: this.#feeds(holdings, feeds),
        outputs,
      };
      const reply = await holdings.server.ask({ ...request, release: this.#released.splice(0) });
      if ("outputs" in reply) return reply.outputs;
      throw new Error(reply.failure);
    } catch (cause) {
      // A CUDA error spoils the whole context, so nothing is used again after a failure.
      this.#stopNow();
      throw new TabwiseError("BACKEND_FAILURE", `ONNX Runtime failed: ${(cause as Error).message}`, {
        cause,
      });
    } finally {
      signal?.removeEventListener("abort", stopSoon);
      cancelStop?.();
      this.#cancelIdleStop = platform.later(IDLE_MILLISECONDS, () => this.#stopNow());
    }
  }
}
