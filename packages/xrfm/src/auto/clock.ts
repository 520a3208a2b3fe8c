/** The seconds that are kept back for choosing the ensemble and calibrating it. */
const closingOf = (limit: number): number => Math.min(0.15 * limit, 0.5);
/** A longer delay would make a timer fire at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** A time limit that stops work, where a `Deadline` only advises. Without a limit, time never runs out. */
export class Clock {
  readonly limit: number;
  readonly #start = performance.now();

  constructor(seconds: number = Number.POSITIVE_INFINITY) {
    this.limit = seconds;
  }

  get isLimited(): boolean {
    return Number.isFinite(this.limit);
  }

  get elapsed(): number {
    return (performance.now() - this.#start) / 1000;
  }

  get remaining(): number {
    return this.limit - closingOf(this.limit) - this.elapsed;
  }

  /** Stops `work` when only `reserve` seconds remain, and then gives undefined. The caller's abort still rejects. */
  async within<Result>(
    reserve: number,
    signal: AbortSignal | undefined,
    work: (signal?: AbortSignal) => Promise<Result>,
  ): Promise<Result | undefined> {
    signal?.throwIfAborted();
    if (!this.isLimited) return work(signal);
    const seconds = this.remaining - reserve;
    if (seconds <= 0) return undefined;
    const controller = new AbortController();
    const stop = (): void => controller.abort(signal?.reason);
    const timer = setTimeout(stop, Math.min(LONGEST_TIMER, 1000 * seconds));
    signal?.addEventListener("abort", stop);
    try {
      return await work(controller.signal);
    } catch (error) {
      signal?.throwIfAborted();
      if (controller.signal.aborted) return undefined;
      throw error;
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", stop);
    }
  }
}
