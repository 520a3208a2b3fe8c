import { type Rules, rule } from "./options.js";

/** How far a call has come. */
export interface Progress {
  /** What is being done now, such as "split", "fit" or "predict". */
  readonly stage: string;
  /** The share of the whole call that is done, from 0 to 1. It never falls. */
  readonly fraction: number;
  /** In a search, the best validation score so far. */
  readonly bestScore?: number;
}

/** Something that did not stop the work, but that its user should know. */
export type Warning = {
  /** Stable, such as "RIDGE_RAISED". */
  readonly code: string;
  /** For people. Its wording may change, so programs read the other fields. */
  readonly message: string;
  /** The column that it is about, if it is about one. */
  readonly column?: string;
  /** The columns that it is about, if it is about several. */
  readonly columns?: readonly string[];
  /** How many rows or values it is about. */
  readonly count?: number;
  /** How many rows were looked at to find `count`. */
  readonly total?: number;
};

/** The warning that an option was changed, but that the other options leave it with no effect. */
export function optionIgnored(name: string, needs: string): Warning {
  return { code: "OPTION_IGNORED", message: `${name} has no effect here. It needs ${needs}.` };
}

/** What every asynchronous call takes. */
export interface RunOptions {
  /** Stops the work; the promise rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  /** Hears how far the call has come. */
  readonly onProgress?: (progress: Progress) => void;
  /** Hears each warning as it arises. */
  readonly onWarning?: (warning: Warning) => void;
}

export const runRules: Rules<RunOptions> = {
  signal: rule.signal,
  onProgress: rule.callback,
  onWarning: rule.callback,
};

/** Options for a step that makes up the part from `start` to `end` of the caller's progress. */
export function progressSpan(run: RunOptions, start: number, end: number, stage?: string): RunOptions {
  const { signal, onProgress, onWarning } = run;
  return {
    signal,
    onWarning,
    onProgress:
      onProgress &&
      ((step) =>
        onProgress({
          ...step,
          stage: stage ?? step.stage,
          fraction: step.fraction >= 1 ? end : Math.min(end, start + (end - start) * step.fraction),
        })),
  };
}

/** Options that also keep each distinct warning in `warnings`, and pass it on only once. */
export function collectWarnings(run: RunOptions, warnings: Warning[]): RunOptions {
  return {
    signal: run.signal,
    onProgress: run.onProgress,
    onWarning: (warning) => {
      if (warnings.some(({ message }) => message === warning.message)) return;
      warnings.push(warning);
      run.onWarning?.(warning);
    },
  };
}
