import type { RunOptions, Warning } from "@tabwise/core";
import { progressSpan } from "@tabwise/core/toolkit";

/** Spells an option, such as `{ group: "customer" }`, as your user would set it. */
export type Hint = (setting: Readonly<Record<string, unknown>>) => string;

/** How to talk to the user during one call. */
export interface Context extends RunOptions {
  readonly hint: Hint;
  readonly onWarning: (warning: Warning) => void;
  /** All that `onWarning` has heard, each once. */
  readonly warnings: Warning[];
}

const codeHint: Hint = (setting) =>
  Object.entries(setting)
    .map(([name, value]) => `${name}: ${JSON.stringify(value)}`)
    .join(", ");

export function contextOf({
  signal,
  onProgress,
  onWarning,
  hint = codeHint,
}: RunOptions & { readonly hint?: Hint }): Context {
  signal?.throwIfAborted();
  const warnings: Warning[] = [];
  const heard = new Set<string>();
  return {
    signal,
    onProgress,
    hint,
    warnings,
    onWarning(warning: Warning): void {
      if (heard.has(warning.message)) return;
      heard.add(warning.message);
      warnings.push(warning);
      onWarning?.(warning);
    },
  };
}

/** For a step that makes up the part from `start` to `end` of the call's progress. */
export function spanOf(context: Context, start: number, end: number, stage?: string): Context {
  return { ...context, onProgress: progressSpan(context, start, end, stage).onProgress };
}

/** What the other packages take of a context. */
export const runOf = ({ signal, onProgress, onWarning }: Context): RunOptions => ({
  signal,
  onProgress,
  onWarning,
});
