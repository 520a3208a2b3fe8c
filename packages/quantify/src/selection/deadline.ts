import type { RunOptions } from "@tabwise/core";

/** What work rejects with when its time is up. */
export class OutOfTime extends Error {}

/** Runs work under a limit that `arm` has enforced from outside, by ending the thread. */
export async function withinHardLimit<Result>(
  seconds: number,
  arm: (seconds: number) => () => void,
  work: () => Promise<Result>,
): Promise<Result> {
  if (seconds === Number.POSITIVE_INFINITY) return work();
  const disarm = arm(seconds);
  const start = performance.now();
  const result = await work().finally(disarm);
  // The thread that enforces the limit may have been busy.
  if (performance.now() - start > 1000 * seconds) throw new OutOfTime();
  return result;
}

/**
 * Runs work under a signal that also aborts after `seconds`. Work that ignores its signal is abandoned, and work that
 * holds the thread past the limit counts as late.
 */
export async function within<Result>(
  seconds: number,
  run: RunOptions,
  work: (run: RunOptions) => Promise<Result>,
): Promise<Result> {
  if (seconds === Number.POSITIVE_INFINITY) return work(run);
  run.signal?.throwIfAborted();
  const controller = new AbortController();
  const { signal } = controller;
  const stopped = new Promise<never>((_, reject) =>
    signal.addEventListener("abort", () => reject(signal.reason)),
  );
  const forward = (): void => controller.abort(run.signal?.reason);
  run.signal?.addEventListener("abort", forward);
  const timer = setTimeout(() => controller.abort(new OutOfTime()), Math.max(0, 1000 * seconds));
  const onProgress: RunOptions["onProgress"] = (step) => {
    if (!signal.aborted) run.onProgress?.(step);
  };
  const start = performance.now();
  try {
    const result = await Promise.race([stopped, work({ ...run, signal, onProgress })]);
    if (performance.now() - start > 1000 * seconds) throw new OutOfTime();
    return result;
  } finally {
    clearTimeout(timer);
    run.signal?.removeEventListener("abort", forward);
  }
}
