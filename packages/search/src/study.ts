import { type Executor, type Matrix, type RunOptions, TabwiseError } from "@tabwise/core";
import { inlineExecutor, progressSpan, type RowFacts } from "@tabwise/core/toolkit";
import type { Clock } from "./clock.js";
import type { Evaluator, Outcomes, Score } from "./evaluator.js";
import { candidateFailure } from "./failure.js";
import type { Candidate, Fit, Rung, SearchProblem, Trial, TrialOptions, Tuner } from "./family.js";
import { heldRowsOf } from "./folds.js";
import type { Pace } from "./pace.js";

/** One candidate of a search, without its models. It has a score or an error. */
export interface TrialRecord {
  /** The name of its family. */
  readonly family: string;
  /** Those of the candidate. */
  readonly options: object;
  /** The rows that it was trained on, in each fold. */
  readonly rows: number;
  /** On the held-out rows. */
  readonly score?: number;
  /** Why it could not be fitted. */
  readonly error?: string;
}

/** A family at work in a search. */
export interface Tuning {
  readonly family: string;
  readonly tuner: Tuner;
  readonly pace: Pace;
}

const FIRST_SHARE_IN_TIME = 0.4;

type Result = (Fit & Score & { readonly calibrated: Matrix }) | TabwiseError;

/** A result for each candidate, whatever the tuner throws. */
export async function fitAll(
  tuner: Tuner,
  candidates: readonly Candidate[],
  rung: Rung,
  options: TrialOptions,
): Promise<(Fit | TabwiseError)[]> {
  const heldCount = rung.folds.reduce((sum, { held }) => sum + held.truth.rows, 0);
  const checked = (fit: Fit | Error | undefined): Fit | TabwiseError => {
    if (fit instanceof Error) return candidateFailure(fit, options.signal);
    if (fit?.models.length !== rung.folds.length || fit.values.rows !== heldCount)
      return new TabwiseError(
        "SHAPE_MISMATCH",
        "It needs a model for each fold, and values for each held-out row.",
      );
    return fit.values.data.every(Number.isFinite)
      ? fit
      : new TabwiseError("NON_FINITE", "Its predictions overflow.");
  };
  try {
    const fits = await tuner.fit(candidates, rung, options);
    return candidates.map((_, index) => checked(fits[index]));
  } catch (error) {
    return new Array(candidates.length).fill(candidateFailure(error, options.signal));
  }
}

/** Fits and scores candidates within the time limit, and keeps the record of the search. */
export class Study {
  readonly problem: SearchProblem;
  readonly evaluator: Evaluator;
  readonly clock: Clock;
  /** The held-out rows of all folds. */
  readonly held: RowFacts;
  readonly truth: Matrix;
  readonly records: TrialRecord[] = [];
  firstFailure: TabwiseError | undefined;
  best: Score | undefined;
  /** Whether the time limit has stopped anything. */
  wasCutShort = false;
  /** A fit that the clock may not stop runs here, where it cannot wait for a worker that is gone. */
  #isUnstoppable = false;

  constructor(problem: SearchProblem, evaluator: Evaluator, clock: Clock) {
    const { facts, truth } = heldRowsOf(problem.rows, problem.folds);
    const { executor: given } = problem;
    const executor: Executor | undefined = given && {
      map: (task, calls, context) => (this.#isUnstoppable ? inlineExecutor : given).map(task, calls, context),
    };
    this.problem = { ...problem, executor };
    this.evaluator = evaluator;
    this.clock = clock;
    this.held = facts;
    this.truth = truth;
  }

  outcomesOf(values: Matrix): Outcomes {
    return { truth: this.truth, values, weights: this.held.weights };
  }

  /** Held-out predictions as the evaluator scores them. */
  async calibrated(values: Matrix, signal?: AbortSignal): Promise<Matrix> {
    return (await this.evaluator.calibrate?.(this.outcomesOf(values), signal))?.(values) ?? values;
  }

  async #scored(fit: Fit, rung: Rung, signal?: AbortSignal): Promise<Result> {
    const { evaluator } = this;
    const { models, values } = fit;
    this.wasCutShort ||= fit.wasHurried === true;
    try {
      if (evaluator.scoreModels)
        return {
          models,
          values,
          calibrated: values,
          ...(await evaluator.scoreModels(models, values, rung, signal)),
        };
      const calibrated = await this.calibrated(values, signal);
      return { models, values, calibrated, ...(await evaluator.score(this.outcomesOf(calibrated))) };
    } catch (error) {
      return candidateFailure(error, signal);
    }
  }

  recordFailure(family: string, options: object, rows: number, failure: TabwiseError): void {
    this.firstFailure ??= failure;
    this.records.push({ family, options, rows, error: failure.message });
  }

  #record(family: string, { options }: Candidate, { rows }: Rung, result: Result): Trial | undefined {
    if (result instanceof TabwiseError) {
      this.recordFailure(family, options, rows, result);
      return undefined;
    }
    const { score, ...rest } = result;
    this.records.push({ family, options, rows, score });
    if (!this.best || result.loss < this.best.loss) this.best = { score, loss: result.loss };
    return { ...rest, family, options, rows };
  }

  /** A family that stops by itself is not aborted while the search has no model, however late it is. */
  #timed<Result>(
    { stopsInTime }: Tuner,
    reserve: number | undefined,
    signal: AbortSignal | undefined,
    work: (signal?: AbortSignal, seconds?: number) => Promise<Result>,
  ): Promise<Result | undefined> {
    if (reserve === undefined) return work(signal);
    if (stopsInTime && !this.best) {
      // In time, a fit on the newest rows must follow.
      const share = this.problem.rows.isForward ? FIRST_SHARE_IN_TIME : 1;
      return work(signal, share * Math.max(0, this.clock.remaining - reserve));
    }
    return this.clock.within(reserve, signal, work);
  }

  /**
   * A trial for each candidate, or undefined for one that failed. The list is shorter if the clock came down to
   * `reserve` seconds first; with no reserve given, the clock is not asked.
   */
  async evaluate(
    { family, tuner, pace }: Tuning,
    candidates: readonly Candidate[],
    rung: Rung,
    reserve: number | undefined,
    run: RunOptions,
  ): Promise<(Trial | undefined)[]> {
    // Together they keep an executor busy. One by one, less is lost when time runs out.
    const size = this.problem.executor ? candidates.length : 1;
    const trials: (Trial | undefined)[] = [];
    for (let start = 0; start < candidates.length; start += size) {
      const batch = candidates.slice(start, start + size);
      const span = progressSpan(run, start / candidates.length, (start + size) / candidates.length);
      const work = async (signal?: AbortSignal, seconds?: number): Promise<Result[]> => {
        const results: Result[] = [];
        for (const fit of await fitAll(tuner, batch, rung, { ...span, signal, seconds }))
          results.push(fit instanceof TabwiseError ? fit : await this.#scored(fit, rung, signal));
        return results;
      };
      const began = this.clock.elapsed;
      this.#isUnstoppable =
        this.clock.isLimited && (reserve === undefined || (!!tuner.stopsInTime && !this.best));
      const results = await this.#timed(tuner, reserve, run.signal, work);
      this.#isUnstoppable = false;
      this.wasCutShort ||= !results;
      if (!results) break;
      if (!results.some((result) => result instanceof TabwiseError))
        pace.observe(rung, (this.clock.elapsed - began) / size);
      trials.push(...results.map((result, index) => this.#record(family, batch[index], rung, result)));
      span.onProgress?.({ stage: "search", fraction: 1 });
    }
    return trials;
  }
}
