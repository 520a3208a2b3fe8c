import type { Progress, RunOptions } from "@tabwise/core";
import { button, element, fill } from "./dom.js";
import { rounded } from "./format.js";
import { messageOf, notice, warningList } from "./notice.js";
import type { Step } from "./step.js";

export interface Job<Result> {
  /** Shown until the first progress. */
  readonly label: string;
  /** The name of the score that the progress reports, if it does. */
  readonly scoreName?: string;
  /** Leaves the focus where it is. */
  readonly isAside?: boolean;
  work(run: RunOptions): Promise<Result>;
  /** Not called after a failure or a cancellation. */
  show(result: Result): void;
  /** Called after a failure. */
  failed?(): void;
  /** Buttons that act on an error or a warning. */
  remedies?(message: string): HTMLElement[];
}

/** Runs one job at a time, and shows its progress, a way to cancel it, and its warnings and errors. */
export class Activity {
  readonly #step: Step;
  readonly #area: HTMLElement;
  #current: AbortController | undefined;

  constructor(step: Step, area: HTMLElement = step.find(".activity")) {
    this.#step = step;
    this.#area = area;
  }

  /** Stops any job without a word. */
  clear(): void {
    this.#current?.abort();
    this.#current = undefined;
    fill(this.#area);
  }

  refuse(reason: string): void {
    this.clear();
    fill(this.#area, notice("error", reason));
  }

  #returnFocus(opener: Element | null): void {
    if (opener instanceof HTMLButtonElement && opener.isConnected) opener.focus({ preventScroll: true });
    else this.#step.focus();
  }

  async run<Result>(job: Job<Result>): Promise<void> {
    const { label, scoreName, isAside, work, show, failed, remedies } = job;
    const opener = document.activeElement;
    this.clear();
    const controller = new AbortController();
    this.#current = controller;
    const { signal } = controller;
    const status = element("span", {}, `${label}…`);
    const bar = element("progress", { ariaLabel: label });
    const cancel = button("Cancel", () => {
      controller.abort();
      end(notice("note", "Cancelled."));
    });
    const running = element("div", { className: "running" }, status, bar, cancel);
    const end = (...last: HTMLElement[]): void => {
      // A removed button would drop the focus to the top of the page.
      if (document.activeElement === cancel) this.#returnFocus(opener);
      running.replaceWith(...last);
    };
    fill(this.#area, running);
    if (!isAside) cancel.focus();

    const warn = warningList(this.#area);
    try {
      const result = await work({
        signal,
        onProgress({ stage, fraction, bestScore }: Progress): void {
          const best = bestScore === undefined ? "" : ` · Best ${scoreName} so far: ${rounded(bestScore)}`;
          status.textContent = `${stage}… ${Math.floor(100 * fraction)}%${best}`;
          bar.value = fraction;
        },
        onWarning: (warning) => {
          if (!signal.aborted) warn(warning, remedies?.(warning.message));
        },
      });
      if (signal.aborted) return;
      end();
      show(result);
    } catch (error) {
      if (signal.aborted) return;
      end();
      this.#area.prepend(notice("error", messageOf(error), remedies?.(messageOf(error))));
      failed?.();
    }
  }
}
