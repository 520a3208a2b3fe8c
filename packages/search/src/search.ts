import { type Executor, Rng, type RunOptions, TabwiseError } from "@tabwise/core";
import {
  checkOptions,
  checkValue,
  progressSpan,
  type Rules,
  rule,
  runRules,
  type TrainingRows,
} from "@tabwise/core/toolkit";
import { type Backend, getBackend } from "@tabwise/tensor";
import { Clock } from "./clock.js";
import { Contribution } from "./contribution.js";
import { type Evaluator, meanSquaredError } from "./evaluator.js";
import { candidateFailure } from "./failure.js";
import type { Family, Fold, HeldRows, Model, SearchProblem, Trial } from "./family.js";
import { asItIs, enlarged, finishOf, refitted, rowsLearnedFrom, type Winner } from "./final-fit.js";
import { foldsOf, rungOfAll } from "./folds.js";
import { blend, type SelectionOptions, selectEnsemble } from "./greedy.js";
import { type HeldOutResult, heldOutResult } from "./held-out.js";
import { Pace } from "./pace.js";
import type { Finalist } from "./race.js";
import { fitAll, Study, type TrialRecord, type Tuning } from "./study.js";
import { FINAL_TRIALS, rungsOf, tune } from "./tune.js";

/** The options of {@link search}. */
export interface SearchOptions extends RunOptions {
  /** The quickest first. A later one gets time only while it adds to the blend of those before it. */
  readonly families: readonly Family[];
  /** What to optimise. @defaultValue the mean squared error, which for classes is the Brier score */
  readonly evaluator?: Evaluator;
  /** The time limit. @defaultValue none */
  readonly clock?: Clock;
  /** 1 is a single hold-out. @defaultValue 5 up to 600 rows, 3 up to 6,000 (20,000 in time), and then 1 */
  readonly folds?: number;
  /** Rows that judge the trials in place of folds, and are never trained on. */
  readonly validation?: HeldRows;
  /** Gives a fold its own `rows`, where columns are learned from the targets. */
  readonly encodeFold?: (fold: Fold, signal?: AbortSignal) => Promise<Fold>;
  /** The most trials to average. @defaultValue 3, and two more for each family after the first */
  readonly maxEnsembleSize?: number;
  /** Handed to the families. @defaultValue the cpu backend */
  readonly backend?: Backend;
  /** Handed to the families. */
  readonly executor?: Executor;
  /** Without a time limit, the same seed gives the same result. @defaultValue 0 */
  readonly seed?: number;
}

/** One model of an ensemble. */
export interface Member {
  /** The name of its family. */
  readonly family: string;
  /** Its share of the prediction. */
  readonly weight: number;
  /** The options that the search chose for it. */
  readonly options: object;
  /** What predicts. */
  readonly model: Model;
}

/** What a search ends with. */
export interface SearchResult {
  /** The models whose weighted mean is the prediction, heaviest first. */
  readonly members: readonly Member[];
  /** Every candidate that was tried, in order. */
  readonly trials: readonly TrialRecord[];
  /** The rows that the heaviest trial that was kept learned from, in all its folds together. */
  readonly rows: number;
  /** The best score of a single trial. Absent if no rows could be held out. */
  readonly bestScore?: number;
  /** Absent if no rows could be held out. It keeps the folds' models in memory. */
  readonly heldOut?: HeldOutResult;
}

const familyRule = rule.implementing("a family", "tuner", "read");

const rules: Rules<SearchOptions> = {
  ...runRules,
  families: {
    expected: "a list of families, each with a name of its own and the methods tuner and read",
    accepts: (value) =>
      Array.isArray(value) &&
      value.length > 0 &&
      value.every((family) => familyRule.accepts(family) && typeof family.name === "string") &&
      new Set(value.map(({ name }) => name)).size === value.length,
  },
  evaluator: rule.implementing("an evaluator", "score"),
  clock: rule.implementing("a Clock", "within"),
  folds: rule.integer(1),
  validation: rule.object,
  encodeFold: rule.callback,
  maxEnsembleSize: rule.integer(1),
  backend: rule.implementing("a backend", "kernelSolve"),
  executor: rule.implementing("an executor", "map"),
  seed: rule.seed,
};

const DEFAULT_ENSEMBLE_SIZE = 3;
const FURTHER_MEMBERS = 2;
/** The shares of the progress that the fits on all rows take, and all the families before the last. */
const REFIT_SHARE = 0.1;
const EARLIER_FAMILIES_SHARE = 0.3;

function membersOf({ trial: { family, options }, weight, models }: Winner, { tuner }: Tuning): Member[] {
  const kept = models.length > 1 && tuner.merge ? [tuner.merge(models)] : models;
  return kept.map((model) => ({ family, options, model, weight: weight / kept.length }));
}

/** With nothing to judge trials by, the last family's first starting point is fitted. */
async function withoutSearch(family: Family, problem: SearchProblem, run: RunOptions): Promise<SearchResult> {
  const tuner = await family.tuner(problem);
  const [options] = tuner.startingPoints;
  const [fit] = await fitAll(tuner, [{ options }], rungOfAll(problem.rows, problem.rows.count, 0), run);
  if (fit instanceof TabwiseError) throw fit;
  const members = [{ family: family.name, options, weight: 1, model: fit.models[0] }];
  return { members, trials: [], rows: problem.rows.count };
}

interface Tuned extends Tuning {
  readonly finalists: readonly Finalist[];
  /** Those that a choice is made among, before any was enlarged. */
  readonly raced: readonly Trial[];
  readonly refits: boolean;
}

const bestOf = (tuned: readonly Tuned[]): Trial[] =>
  tuned.flatMap(({ finalists }) => finalists.map(({ best }) => best));

function selectionOf(
  study: Study,
  tuned: readonly Tuned[],
  size: number,
  run: RunOptions,
): SelectionOptions<Trial> {
  const allows = (members: readonly Trial[]): boolean =>
    tuned.every(({ family, tuner, raced }) => {
      const own = members.filter((member) => member.family === family);
      return own.length <= 1 || (tuner.allows?.(own, raced) ?? true);
    });
  const held = { truth: study.truth, weights: study.held.weights };
  return { evaluator: study.evaluator, held, size, allows, signal: run.signal };
}

/** Undefined if the family gives no trial, or none that adds to the `earlier` ones. */
async function tuneFamily(
  family: Family,
  study: Study,
  earlier: readonly Tuned[],
  size: number,
  run: RunOptions,
): Promise<Tuned | undefined> {
  const tuner = await family.tuner(study.problem);
  const tuning = { family: family.name, tuner, pace: new Pace(tuner.cost?.bind(tuner)) };
  const before =
    earlier.length > 0 && (await selectEnsemble(bestOf(earlier), selectionOf(study, earlier, size, run)));
  const contribution = before
    ? new Contribution(study, await study.calibrated(blend(before), run.signal))
    : undefined;
  const { costOf } = tuning.pace;
  const racing = rungsOf(study, tuning).reduce((sum, { rows, trials }) => sum + trials * costOf(rows), 0);
  const enlarging = tuner.finish === "enlarge" ? FINAL_TRIALS * costOf(study.problem.rows.count) : 0;
  const share = racing / (racing + enlarging) || 1;
  const finalists = await tune(study, tuning, { size, contribution }, progressSpan(run, 0, share));
  if (finalists.length === 0) return undefined;

  const { enlarges, refits } = finishOf(study, tuning);
  const tuned = { ...tuning, finalists, refits, raced: finalists.map(({ best }) => best) };
  if (!enlarges) return tuned;
  const leads = (await contribution?.leads(tuned.raced, study.problem.rows.count)) ?? true;
  const shares = await selectEnsemble(tuned.raced, selectionOf(study, [tuned], leads ? size : 1, run));
  const larger: Finalist[] = [];
  // Rows matter more than members, so the heaviest takes all the time that it can use.
  for (const [index, { trial }] of shares.entries()) {
    const at = (done: number): number => share + ((1 - share) * done) / shares.length;
    const best = await enlarged(
      trial,
      study,
      tuning,
      contribution,
      progressSpan(run, at(index), at(index + 1), "fit"),
    );
    const beaten = best.rows === trial.rows ? finalists[tuned.raced.indexOf(trial)].beaten : [];
    larger.push({ best, beaten });
  }
  return { ...tuned, finalists: larger };
}

/** What the fits on all rows may take, which later families must leave. */
const refitSeconds = ({ finalists, pace }: Tuned, { problem }: Study, size: number): number =>
  Math.min(size, finalists.length) * pace.secondsFor(problem.rows.count);

async function tuneAll(
  families: readonly Family[],
  study: Study,
  size: number,
  run: RunOptions,
): Promise<Tuned[]> {
  const tuned: Tuned[] = [];
  const last = families.length - 1;
  const startOf = (index: number): number =>
    index > last ? 1 : index && (EARLIER_FAMILIES_SHARE * index) / last;
  for (const [index, family] of families.entries()) {
    if (tuned.length > 0 && study.clock.remaining <= 0) {
      study.wasCutShort = true;
      break;
    }
    try {
      const span = progressSpan(run, startOf(index), startOf(index + 1));
      const result = await tuneFamily(family, study, tuned, size, span);
      if (result) tuned.push(result);
      if (result?.refits) study.clock.setAside += refitSeconds(result, study, size);
    } catch (error) {
      study.recordFailure(family.name, {}, 0, candidateFailure(error, run.signal));
    }
  }
  if (tuned.length > 0) return tuned;
  const { code = "TIMED_OUT", message = "" } = study.firstFailure ?? {};
  throw new TabwiseError(code, `No candidate could be fitted. ${message}`);
}

/** Only at the end, so that a search in which all fail ends in one error. */
function warnOf({ records, wasCutShort, clock, problem }: Study, rows: number, run: RunOptions): void {
  for (const { error } of records) {
    if (error !== undefined)
      run.onWarning?.({ code: "CANDIDATE_FAILED", message: `A candidate failed and was skipped. ${error}` });
  }
  if (!wasCutShort) return;
  const total = problem.rows.count;
  const shortfall = rows < total ? `, and the main model learned from ${rows} of the ${total} rows` : "";
  const message = `To stay within the time limit of ${clock.limit} s, the search was shortened${shortfall}. A longer limit may give a better model.`;
  run.onWarning?.({ code: "TIME_LIMIT", message, count: rows, total });
}

/** Progress that has the best score and never falls. Under a time limit it is at least the share that has passed. */
function reporting(run: RunOptions, study: Study): RunOptions {
  const { clock } = study;
  let fraction = 0;
  const onProgress: RunOptions["onProgress"] = (step) => {
    fraction = Math.min(1, Math.max(fraction, step.fraction, clock.elapsed / clock.limit));
    run.onProgress?.({ ...step, fraction, bestScore: study.best?.score });
  };
  return { ...run, onProgress: run.onProgress && onProgress };
}

/**
 * Tunes each family on the same folds, and blends the best trials by greedy selection.
 * @example
 * const rows = await TrainingRows.ofTargets(table, prices, { groups });
 * const { members, trials } = await search(rows, { families: [myFamily], clock: new Clock(60) });
 */
export async function search(rows: TrainingRows, options: SearchOptions): Promise<SearchResult> {
  const { signal, onProgress, onWarning, ...settings } = checkOptions("search", options, rules);
  const { families, evaluator = meanSquaredError, clock = new Clock(), executor } = settings;
  checkValue("search", "families", families, rules.families);
  signal?.throwIfAborted();
  const rng = new Rng(settings.seed);
  // Words gain so much from more rows that folds with only two thirds of them would understate the model.
  const prefersFive = settings.encodeFold && !clock.isLimited;
  const folds = foldsOf(rows, { ...settings, prefersFive }, rng.nextSeed(), { onWarning });
  for (const [index, fold] of folds.entries())
    folds[index] = (await settings.encodeFold?.(fold, signal)) ?? fold;
  const backend = settings.backend ?? (await getBackend("cpu"));
  const problem = { rows, folds, backend, executor, seed: rng.integer(2 ** 31) };
  if (folds.length === 0) {
    const local = clock.isLimited ? { ...problem, executor: undefined } : problem;
    return withoutSearch(families[families.length - 1], local, { signal, onProgress, onWarning });
  }

  const study = new Study(problem, evaluator, clock);
  const run = reporting({ signal, onProgress, onWarning }, study);
  const size = settings.maxEnsembleSize ?? DEFAULT_ENSEMBLE_SIZE + FURTHER_MEMBERS * (families.length - 1);
  const tuned = await tuneAll(families, study, size, progressSpan(run, 0, 1 - REFIT_SHARE));
  clock.setAside = 0;
  const selection = selectionOf(study, tuned, size, run);
  const shares = await selectEnsemble(bestOf(tuned), selection);
  const winners: Winner[] = [];
  const members: Member[] = [];
  for (const tuning of tuned) {
    const own = shares.filter(({ trial }) => trial.family === tuning.family);
    const span = progressSpan(run, 1 - REFIT_SHARE, 1);
    const final =
      tuning.refits && own.length > 0 ? await refitted(own, study, tuning, span) : own.map(asItIs);
    winners.push(...final);
    members.push(...final.flatMap((winner) => membersOf(winner, tuning)));
  }
  winners.sort((a, b) => b.weight - a.weight);
  const learned = rowsLearnedFrom(winners[0], problem);
  warnOf(study, learned, run);
  const finalists = tuned.flatMap((each) => each.finalists);
  return {
    members: members.sort((a, b) => b.weight - a.weight),
    trials: study.records,
    rows: learned,
    bestScore: study.best?.score,
    heldOut: await heldOutResult(winners, finalists, study, selection),
  };
}
