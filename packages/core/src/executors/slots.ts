interface Request {
  readonly count: number;
  grant(): void;
}

/** Limits how much runs at once. Requests are served in their order. */
export class Slots {
  #capacity: number;
  #taken = 0;
  readonly #waiting = new Set<Request>();

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get capacity(): number {
    return this.#capacity;
  }

  set capacity(capacity: number) {
    this.#capacity = capacity;
    this.#serve();
  }

  #serve(): void {
    for (const request of this.#waiting) {
      if (this.#taken + request.count > this.#capacity) return;
      this.#waiting.delete(request);
      this.#taken += request.count;
      request.grant();
    }
  }

  #take(count: number, signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const request = {
        count,
        grant(): void {
          signal.removeEventListener("abort", leave);
          resolve();
        },
      };
      const leave = (): void => {
        this.#waiting.delete(request);
        reject(signal.reason);
        this.#serve();
      };
      signal.addEventListener("abort", leave, { once: true });
      this.#waiting.add(request);
      this.#serve();
    });
  }

  /** Runs `work` when `count` slots are free, and holds them until it ends. */
  async holding<Result>(count: number, signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    signal.throwIfAborted();
    await this.#take(count, signal);
    try {
      signal.throwIfAborted();
      return await work();
    } finally {
      this.#taken -= count;
      this.#serve();
    }
  }
}
