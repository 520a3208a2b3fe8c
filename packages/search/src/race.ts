import type { RunOptions } from "@tabwise/core";
import { progressSpan } from "@tabwise/core/toolkit";
import { noiseBetween, squaredErrors } from "./evaluator.js";
import type { Candidate, Move, Rung, Trial } from "./family.js";
import type { Study, Tuning } from "./study.js";

// Each starting point begins a local search, which makes one move in each round. Fewer go on as the rounds pass.

/** The best trial that came from one starting point. */
export interface Finalist {
  readonly best: Trial;
  /** On a small table, the trials that lost to it, so that the score can allow for the luck in that choice. */
  readonly beaten: readonly Trial[];
}

export interface LocalSearch extends Finalist {
  /** Those still to try. */
  readonly moves: readonly Move[];
  /** The share by which its last move cut the loss. */
  readonly gain: number;
}

export interface RaceOptions {
  readonly rung: Rung;
  /** The most candidates to try. */
  readonly budget: number;
  /** The seconds that must be left for what follows. */
  reserve(): number;
  /** Whether these trials earn the family more time. */
  isWorthTime(trials: readonly Trial[]): Promise<boolean>;
  /** Given for a family that follows others. Its race ends once this loss stops falling. */
  standingOf?(trials: readonly Trial[]): Promise<Standing>;
}

/** How a family does beside the earlier ones. */
export interface Standing {
  readonly loss: number;
  /** Whether it is about as good as they are. If not, it gets fewer trials. */
  readonly leads: boolean;
}

/** A smaller gain is noise. */
const LEAST_GAIN = 5e-4;
const GAIN_TO_REPEAT = 4e-3;
/** A move must also gain this many standard errors, or a small table would be tuned to its noise. */
const LEAST_STANDARD_ERRORS = 0.5;
/** The local searches that move in each round. The last number holds for all later rounds. */
const ROUND_WIDTHS = [6, 5, 4, 3, 3, 3, 2];
/** The same for a family that follows others and does not lead. */
const FOLLOWING_WIDTHS = [4, 2];
/** A family that follows others stops after so many trials in which the loss has not fallen by this share. */
const LEAST_PROGRESS = 3e-3;
const LEADING_PATIENCE = 16;
const FOLLOWING_PATIENCE = 6;
const FIRST_ROUND_OF_LATER_RUNGS = ROUND_WIDTHS.length - 2;
/** From this round on, a local search stops if its loss is this share above the best. */
const FIRST_ROUND_WITH_STOPS = 2;
const HOPELESS_SHARE = 0.35;
/** Starting points are tried in batches, after which only the best few stay in memory. */
const BATCH = 16;
const SPARE_TRIALS = 8;
/** With more held-out rows, the luck in a choice among a few dozen trials is too small to matter. */
const MOST_ROWS_TO_KEEP_BEATEN = 1000;

/** A loss that is still falling fast is taken to fall half as far again. */
const expectedLoss = ({ best, gain }: LocalSearch): number => best.loss - 0.5 * gain * Math.abs(best.loss);

export const byExpectedLoss = (searches: readonly LocalSearch[]): LocalSearch[] =>
  searches.toSorted((a, b) => expectedLoss(a) - expectedLoss(b));

const keyOf = (options: object): string =>
  JSON.stringify(Object.entries(options).sort(([a], [b]) => (a < b ? -1 : 1)));

const isTrial = (trial: Trial | undefined): trial is Trial => trial !== undefined;

/** The moves from the first that applies and leads somewhere new. */
function applicable(moves: readonly Move[], options: object, seen: ReadonlySet<string>): readonly Move[] {
  const [move, ...rest] = moves;
  const change = move?.apply(options);
  if (!move || (change && !seen.has(keyOf({ ...options, ...change })))) return moves;
  return applicable(move.otherwise ? [move.otherwise, ...rest] : rest, options, seen);
}

/** One family's trials on one rung. */
export class Race {
  readonly #study: Study;
  readonly #tuning: Tuning;
  readonly #options: RaceOptions;
  readonly #run: RunOptions;
  #used = 0;

  constructor(study: Study, tuning: Tuning, options: RaceOptions, run: RunOptions) {
    this.#study = study;
    this.#tuning = tuning;
    this.#options = options;
    this.#run = run;
  }

  /** Shorter than `candidates` once the budget or the time has run out. */
  #tryOut(candidates: readonly Candidate[]): Promise<(Trial | undefined)[]> {
    const { rung, budget, reserve } = this.#options;
    const allowed = candidates.slice(0, budget - this.#used);
    const span = progressSpan(
      this.#run,
      this.#used / budget,
      (this.#used + allowed.length) / budget,
      "search",
    );
    this.#used += allowed.length;
    return this.#study.evaluate(this.#tuning, allowed, rung, reserve(), span);
  }

  #remembered(trials: readonly Trial[]): readonly Trial[] {
    return this.#study.held.count <= MOST_ROWS_TO_KEEP_BEATEN ? trials : [];
  }

  #startFrom(best: Trial, beaten: readonly Trial[] = []): LocalSearch {
    return { best, beaten, gain: 0, moves: this.#tuning.tuner.moves?.(best.options) ?? [] };
  }

  #afterMove({ best, beaten, moves: [move, ...rest] }: LocalSearch, tried: Trial | undefined): LocalSearch {
    const study = this.#study;
    const errorsOf = ({ values }: Trial): Float64Array => squaredErrors(study.outcomesOf(values));
    const gain = tried ? (best.loss - tried.loss) / (Math.abs(best.loss) || 1) : 0;
    const isBetter =
      tried &&
      gain >= LEAST_GAIN &&
      gain >= LEAST_STANDARD_ERRORS * noiseBetween(errorsOf(best), errorsOf(tried), study.held.groups);
    if (isBetter) {
      const moves = gain > GAIN_TO_REPEAT ? [{ apply: move.apply.bind(move) }, ...rest] : rest;
      return { best: tried, beaten: this.#remembered([...beaten, best]), gain, moves };
    }
    const moves = move.isRequired ? [] : [...(move.otherwise ? [move.otherwise] : []), ...rest];
    return { best, beaten: this.#remembered(tried ? [...beaten, tried] : beaten), gain: 0, moves };
  }

  async #rounds(start: readonly LocalSearch[], firstRound: number): Promise<LocalSearch[]> {
    let searches = [...start];
    const seen = new Set<string>();
    let record = { loss: Number.POSITIVE_INFINITY, used: this.#used };
    for (let round = firstRound; searches.length > 0; round++) {
      searches = byExpectedLoss(searches);
      const mayStop = round >= FIRST_ROUND_WITH_STOPS;
      if (mayStop && !(await this.#options.isWorthTime(searches.map(({ best }) => best)))) break;
      const standing = await this.#options.standingOf?.(searches.map(({ best }) => best));
      if (standing) {
        if (standing.loss + LEAST_PROGRESS * Math.abs(standing.loss) < record.loss)
          record = { loss: standing.loss, used: this.#used };
        if (this.#used - record.used >= (standing.leads ? LEADING_PATIENCE : FOLLOWING_PATIENCE)) break;
      }
      const widths = standing && !standing.leads ? FOLLOWING_WIDTHS : ROUND_WIDTHS;
      const reach = searches[0].best.loss + HOPELESS_SHARE * Math.abs(searches[0].best.loss);
      const moving: number[] = [];
      const candidates: Candidate[] = [];
      for (const [index, search] of searches.entries()) {
        if (moving.length === widths[Math.min(round, widths.length - 1)]) break;
        const { best } = search;
        const moves = applicable(search.moves, best.options, seen);
        if (moves.length === 0 || (mayStop && expectedLoss(search) > reach)) continue;
        const options = { ...best.options, ...moves[0].apply(best.options) };
        seen.add(keyOf(options));
        searches[index] = { ...search, moves };
        moving.push(index);
        candidates.push({ options, from: best });
      }
      const tried = await this.#tryOut(candidates);
      for (const [place, trial] of tried.entries())
        searches[moving[place]] = this.#afterMove(searches[moving[place]], trial);
      if (tried.length < Math.max(1, moving.length)) break;
    }
    return searches;
  }

  async #tryStartingPoints(kept: number): Promise<Trial[]> {
    const { startingPoints } = this.#tuning.tuner;
    let best: Trial[] = [];
    for (let start = 0; start < startingPoints.length; start += BATCH) {
      const batch = startingPoints.slice(start, start + BATCH).map((options) => ({ options }));
      const tried = await this.#tryOut(batch);
      best = [...best, ...tried.filter(isTrial)].sort((a, b) => a.loss - b.loss).slice(0, kept);
      if (tried.length < batch.length) break;
    }
    return best;
  }

  /** Races the family's starting points, for an ensemble of at most `size`. */
  async open(size: number): Promise<LocalSearch[]> {
    const { tuner } = this.#tuning;
    const all: Trial[] = [];
    const starts = await (tuner.open?.(async (candidates) => {
      const tried = await this.#tryOut(candidates);
      all.push(...this.#remembered(tried.filter(isTrial)));
      return tried;
    }) ?? this.#tryStartingPoints(size + SPARE_TRIALS));
    const passedOver = all.filter((trial) => !starts.includes(trial));
    return this.#rounds(
      starts.map((trial, index) => this.#startFrom(trial, index === 0 ? passedOver : [])),
      0,
    );
  }

  /** Fits the best of an earlier rung on this one, and races them again. */
  async promote(earlier: readonly Finalist[]): Promise<LocalSearch[]> {
    const tried = await this.#tryOut(earlier.map(({ best }) => ({ options: best.options, from: best })));
    return this.#rounds(
      tried.filter(isTrial).map((trial) => this.#startFrom(trial)),
      FIRST_ROUND_OF_LATER_RUNGS,
    );
  }
}
