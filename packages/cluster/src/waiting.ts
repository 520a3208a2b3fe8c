import type { Redis } from "ioredis";

/** Settles as `work` does, or rejects as soon as one of the signals aborts. */
export function unlessAborted<Result>(
  work: Promise<Result>,
  ...signals: (AbortSignal | undefined)[]
): Promise<Result> {
  return new Promise((resolve, reject) => {
    const forget = (): void => {
      for (const signal of signals) signal?.removeEventListener("abort", abort);
    };
    const abort = (): void => {
      forget();
      reject(signals.find((signal) => signal?.aborted)?.reason);
    };
    for (const signal of signals) signal?.addEventListener("abort", abort);
    if (signals.some((signal) => signal?.aborted)) abort();
    work.then(resolve, reject).finally(forget);
  });
}

const TICK_MILLISECONDS = 100;

/**
 * A timer that counts ticks, since the clock also runs while this thread is too busy to hear an answer that has come.
 * The returned function cancels it.
 */
export function afterListening(milliseconds: number, callback: () => void): () => void {
  let ticks = Math.ceil(milliseconds / TICK_MILLISECONDS);
  const timer = setInterval(() => {
    if (--ticks > 0) return;
    clearInterval(timer);
    callback();
  }, TICK_MILLISECONDS);
  return () => clearInterval(timer);
}

/** Waits for work that may fail or never end, as anything does that needs a Redis which has gone. Tells whether it ended. */
export function atMost(milliseconds: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const cancel = afterListening(milliseconds, () => resolve(false));
    const end = (): void => {
      cancel();
      resolve(true);
    };
    work.then(end, end);
  });
}

const MOST_TIDYING_SECONDS = 10;

/** Waits for tidying up, which a busy machine makes slow, but only for a second once Redis is silent. */
export async function whileAnswering(redis: Redis, work: Promise<unknown>): Promise<void> {
  let isAnswering = true;
  for (let second = 0; isAnswering && second < MOST_TIDYING_SECONDS; second++) {
    isAnswering = false;
    redis.ping().then(() => {
      isAnswering = true;
    }, ignore);
    if (await atMost(1000, work)) return;
  }
}

export const ignore = (): void => undefined;
