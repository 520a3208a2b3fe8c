import type { Writable } from "node:stream";
import type { RunOptions, Warning } from "@tabwise/core";
import { printable, toJson } from "./format.js";
import { ProgressBar } from "./progress-bar.js";

type Output = Writable & { readonly isTTY?: boolean; readonly columns?: number };

/** What a command uses of its process. */
export interface Surroundings {
  readonly stdout: Output;
  readonly stderr: Output;
  readonly env: Readonly<Record<string, string | undefined>>;
  readonly signal: AbortSignal;
}

/** Whoever read the output has seen enough, as `head` does. */
export class ClosedPipe extends Error {}

/** Past this many of one kind, as from a table of a thousand constant columns, warnings hide the rest. */
const MOST_WARNINGS_ALIKE = 10;

const joinLines = (lines: readonly string[]): string => lines.map((line) => `${printable(line)}\n`).join("");

/** All output goes through here: results to standard output, the rest to standard error. */
export class Terminal {
  readonly signal: AbortSignal;
  /** Whether results go to a screen, rather than to a file or a program. */
  readonly showsResults: boolean;
  readonly #stdout: Output;
  readonly #stderr: Output;
  readonly #bar: ProgressBar | undefined;
  readonly #warnings = new Map<string, Warning>();
  readonly #countsByCode = new Map<string, number>();

  constructor({ stdout, stderr, env, signal }: Surroundings) {
    this.signal = signal;
    this.showsResults = stdout.isTTY === true;
    this.#stdout = stdout;
    this.#stderr = stderr;
    this.#bar = stderr.isTTY && env.TERM !== "dumb" ? new ProgressBar(stderr) : undefined;
    // Unheard, these events end the process with a stack trace. `write` gets the same failure in its callback.
    for (const stream of [stdout, stderr]) stream.on("error", () => undefined);
  }

  /** Options for a library call, whose progress is shown under `label`. */
  during(label: string): Required<RunOptions> {
    return {
      signal: this.signal,
      onProgress: ({ fraction, bestScore }) =>
        this.#bar?.update(
          bestScore === undefined ? label : `${label}, best ${bestScore.toPrecision(4)}`,
          fraction,
        ),
      onWarning: (warning) => this.warn(warning),
    };
  }

  clearProgress(): void {
    this.#bar?.clear();
  }

  /** Writes a result as it is. The caller has made it safe for a screen. */
  async write(text: string): Promise<void> {
    this.signal.throwIfAborted();
    if (this.showsResults) this.clearProgress();
    const failure = await new Promise<NodeJS.ErrnoException | null | undefined>((resolve) => {
      this.#stdout.write(text, resolve);
    });
    if (!failure) return;
    if (failure.code === "EPIPE" || failure.code === "ECONNRESET") throw new ClosedPipe();
    const reason = failure.code === "ENOSPC" ? "the disk is full" : failure.message;
    const { TabwiseError } = await import("@tabwise/core");
    throw new TabwiseError("FILE_ACCESS", `Cannot write the output: ${reason}.`);
  }

  print(lines: readonly string[]): Promise<void> {
    this.clearProgress();
    return this.write(joinLines(lines));
  }

  /** Adds every warning of the command. */
  printJson(result: object): Promise<void> {
    return this.print([toJson({ ...result, warnings: this.warnings })]);
  }

  /** Says something that is not a result. */
  tell(lines: readonly string[]): void {
    this.clearProgress();
    this.#stderr.write(joinLines(lines));
  }

  /** All so far, each once, also those that were not shown. */
  get warnings(): Warning[] {
    return [...this.#warnings.values()];
  }

  warn(warning: Warning): void {
    const { code, message } = warning;
    if (this.#warnings.has(message)) return;
    this.#warnings.set(message, warning);
    const count = 1 + (this.#countsByCode.get(code) ?? 0);
    this.#countsByCode.set(code, count);
    if (count <= MOST_WARNINGS_ALIKE) this.tell([`warning: ${message}`]);
    if (count === MOST_WARNINGS_ALIKE + 1) this.tell(["warning: more of the same kind are not shown."]);
  }
}
