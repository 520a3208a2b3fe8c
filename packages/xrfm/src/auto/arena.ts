import type { RunOptions } from "@tabwise/core";
import { progressSpan } from "@tabwise/core/toolkit";
import type { Candidate, Entrant, Fitted } from "./candidate.js";
import { type Failure, failureOf } from "./candidate-task.js";
import type { Clock } from "./clock.js";
import { fitAll, isFailure, type Setup } from "./fitting.js";
import { Pace } from "./pace.js";
import type { Scorer } from "./scorer.js";
import type { Stage } from "./stage.js";
import { optionsText, type TrialRecord } from "./trials.js";

type Outcome = (Fitted & { readonly score: number }) | Failure;

/** Fits and scores candidates within the time limit, and keeps the record of the search. */
export class Arena {
  readonly setup: Setup;
  readonly scorer: Scorer;
  readonly clock: Clock;
  readonly trials: TrialRecord[] = [];
  firstFailure: Failure | undefined;
  bestScore: number | undefined;
  /** Whether the time limit has stopped anything. */
  wasCutShort = false;
  readonly pace: Pace;

  constructor(setup: Setup, scorer: Scorer, clock: Clock) {
    this.setup = setup;
    this.scorer = scorer;
    this.clock = clock;
    this.pace = new Pace(setup.settings.maxLeafSize);
  }

  async #outcomes(candidates: readonly Candidate[], stage: Stage, run: RunOptions): Promise<Outcome[]> {
    const outcomes: Outcome[] = [];
    for (const fitted of await fitAll(candidates, stage, this.setup, run)) {
      try {
        const folds = isFailure(fitted) ? [] : await stage.encoded(fitted.settings, run.signal);
        const { backend } = this.setup.resources;
        outcomes.push(
          isFailure(fitted)
            ? fitted
            : { ...fitted, score: await this.scorer.score(fitted, folds, backend, run.signal) },
        );
      } catch (error) {
        outcomes.push(failureOf(error, run.signal));
      }
    }
    return outcomes;
  }

  #record(candidate: Candidate, { rows }: Stage, outcome: Outcome): Entrant | undefined {
    const options = optionsText(candidate.options);
    if (isFailure(outcome)) {
      this.firstFailure ??= outcome;
      this.trials.push({ options, rows, error: outcome.message });
      return undefined;
    }
    const { score, ...fitted } = outcome;
    this.trials.push({ options, rows, score });
    const loss = this.scorer.lossOf(score);
    if (this.bestScore === undefined || loss < this.scorer.lossOf(this.bestScore)) this.bestScore = score;
    return { ...fitted, loss };
  }

  /**
   * An entrant for each candidate, or undefined for one that failed. The list is shorter if the clock came down to
   * `reserve` seconds first; with no reserve given, the clock is not asked.
   */
  async evaluate(
    candidates: readonly Candidate[],
    stage: Stage,
    reserve: number | undefined,
    run: RunOptions,
  ): Promise<(Entrant | undefined)[]> {
    // Together they keep an executor busy. One by one, less is lost when time runs out.
    const size = this.setup.settings.executor ? candidates.length : 1;
    const entrants: (Entrant | undefined)[] = [];
    for (let start = 0; start < candidates.length; start += size) {
      const group = candidates.slice(start, start + size);
      const span = progressSpan(run, start / candidates.length, (start + size) / candidates.length);
      const work = (signal?: AbortSignal): Promise<Outcome[]> =>
        this.#outcomes(group, stage, { ...span, signal });
      const began = this.clock.elapsed;
      const outcomes = await (reserve === undefined
        ? work(run.signal)
        : this.clock.within(reserve, run.signal, work));
      this.wasCutShort ||= !outcomes;
      if (!outcomes) break;
      if (!outcomes.some(isFailure)) this.pace.observe(stage, (this.clock.elapsed - began) / size);
      entrants.push(...outcomes.map((outcome, index) => this.#record(group[index], stage, outcome)));
      span.onProgress?.({ stage: "search", fraction: 1 });
    }
    return entrants;
  }
}
