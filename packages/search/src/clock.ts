/** Where a {@link Clock} gets the time, so that a test can set it. */
export interface Timer {
  /** Seconds since any fixed moment. */
  now(): number;
  /** Calls `callback` after `seconds`, unless the returned function is called first. */
  after(seconds: number, callback: () => void): () => void;
}

/** A longer delay would make a timeout fire at once. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;
/** This share of the limit, up to so many seconds, is kept for choosing the ensemble and calibrating it. */
const CLOSING_SHARE = 0.15;
const MOST_CLOSING_SECONDS = 0.5;

const systemTimer: Timer = {
  now: () => performance.now() / 1000,
  after(seconds, callback) {
    const timeout = setTimeout(callback, Math.min(LONGEST_TIMEOUT, 1000 * seconds));
    return () => clearTimeout(timeout);
  },
};

/** A time limit, which runs from when it is made. Without one, time never runs out. */
export class Clock {
  /** In seconds. */
  readonly limit: number;
  readonly #timer: Timer;
  readonly #start: number;
  /** Seconds that are promised to later fits, and so are not among those that remain. */
  setAside: number = 0;

  constructor(seconds: number = Number.POSITIVE_INFINITY, timer: Timer = systemTimer) {
    this.limit = seconds;
    this.#timer = timer;
    this.#start = timer.now();
  }

  /** Whether there is a limit. */
  get isLimited(): boolean {
    return Number.isFinite(this.limit);
  }

  /** The seconds that have passed. */
  get elapsed(): number {
    return this.#timer.now() - this.#start;
  }

  /** The seconds that are left for fitting. */
  get remaining(): number {
    return (
      this.limit - Math.min(CLOSING_SHARE * this.limit, MOST_CLOSING_SECONDS) - this.elapsed - this.setAside
    );
  }

  /** Stops `work` when only `reserve` seconds remain, and then gives undefined. The caller's abort still rejects. */
  async within<Result>(
    reserve: number,
    signal: AbortSignal | undefined,
    work: (signal?: AbortSignal, seconds?: number) => Promise<Result>,
  ): Promise<Result | undefined> {
    signal?.throwIfAborted();
    if (!this.isLimited) return work(signal);
    const seconds = this.remaining - reserve;
    if (seconds <= 0) return undefined;
    const controller = new AbortController();
    const stop = (): void => controller.abort(signal?.reason);
    const cancel = this.#timer.after(seconds, stop);
    signal?.addEventListener("abort", stop);
    try {
      return await work(controller.signal, seconds);
    } catch (error) {
      signal?.throwIfAborted();
      if (controller.signal.aborted) return undefined;
      throw error;
    } finally {
      cancel();
      signal?.removeEventListener("abort", stop);
    }
  }
}
