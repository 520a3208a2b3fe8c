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

/** Waits for work that may fail or never end, as anything does that needs a Redis which has gone. */
export function atMost(milliseconds: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, milliseconds);
    const end = (): void => {
      clearTimeout(timer);
      resolve();
    };
    work.then(end, end);
  });
}

export const ignore = (): void => undefined;
