import type { RunOptions } from "../progress.js";

export interface SideBySide extends RunOptions {
  readonly signal: AbortSignal;
  /** Runs `notice` once this piece of work and all before it have ended. */
  readonly inTurn: (notice: () => void) => void;
}

/**
 * Starts a piece of work for each cost at once, yet shows the caller what one after another would: outputs and warnings
 * in order, progress that never falls, and the earliest piece's error. Nothing is left running when it ends.
 */
export async function runTogether<Output>(
  costs: readonly number[],
  { signal, onProgress, onWarning }: RunOptions,
  work: (index: number, run: SideBySide) => Promise<Output>,
): Promise<Output[]> {
  signal?.throwIfAborted();
  const total = costs.reduce((sum, cost) => sum + cost, 0) || 1;
  const controllers = costs.map(() => new AbortController());
  let firstStopped = costs.length;
  const stopFrom = (start: number, reason: unknown): void => {
    while (firstStopped > start) controllers[--firstStopped].abort(reason);
  };
  const stopAll = (): void => stopFrom(0, signal?.reason);
  signal?.addEventListener("abort", stopAll);

  let done = 0;
  const pieces = costs.map((cost, index) => {
    const notices: (() => void)[] = [];
    let reached = 0;
    const output = work(index, {
      signal: controllers[index].signal,
      inTurn: (notice) => void notices.push(notice),
      onWarning: (warning) => void notices.push(() => onWarning?.(warning)),
      onProgress: ({ stage, fraction }) => {
        // A task that is tried again starts from 0.
        done += cost * Math.max(0, fraction - reached);
        reached = Math.max(reached, fraction);
        onProgress?.({ stage, fraction: Math.min(1, done / total) });
      },
    });
    return { notices, output, ended: output.catch((error) => stopFrom(index + 1, error)) };
  });

  try {
    const outputs: Output[] = [];
    for (const { output, notices } of pieces) {
      outputs.push(await output);
      for (const notice of notices) notice();
    }
    return outputs;
  } finally {
    signal?.removeEventListener("abort", stopAll);
    stopAll();
    await Promise.all(pieces.map(({ ended }) => ended));
  }
}
