import type { RunOptions } from "@tabwise/core";
import { progressSpan } from "@tabwise/core/toolkit";
import type { Contribution } from "./contribution.js";
import type { Trial } from "./family.js";
import { mostRowsOf, rungOf } from "./folds.js";
import { byExpectedLoss, type Finalist, type LocalSearch, Race, type Standing } from "./race.js";
import type { Study, Tuning } from "./study.js";

const DEFAULT_TRIALS = 50;
/** The local searches that go on to a later rung. A family that follows others gets fewer, and fewer trials there. */
const SURVIVORS = 4;
const SURVIVORS_AFTER_OTHERS = 2;
const LATER_TRIALS_AFTER_OTHERS = 6;
const OWN_LOSS_SHARE = 0.25;
/** On so few rows a trial takes milliseconds, and a gain in the blend is too uncertain to go by. */
const MOST_ROWS_FOR_FULL_RACE = 800;
/** Under a time limit, a first fit on this many rows sets the pace, and is the model of last resort. */
const QUICK_ROWS = 400;
/** A short time limit halves the first rung's rows, but not to below this. */
const FEWEST_ROWS = 600;
/** A rung is entered only with time for this many trials. */
const FEWEST_TRIALS = 8;
/** What the final fits cost, in trials on all rows, and the share of a time limit that they may claim. */
export const FINAL_TRIALS = 4;
const FINAL_SHARE = 0.65;
/** A family's gain from more rows is measured against a fit on this share of the first rung's. */
const PROBE_SHARE = 0.25;

export interface TuneOptions {
  /** The most members of the ensemble. */
  readonly size: number;
  /** Absent for the first family that gives a model. */
  readonly contribution?: Contribution;
}

export function rungsOf({ problem }: Study, { tuner }: Tuning): { rows: number; trials: number }[] {
  const most = mostRowsOf(problem.folds);
  const planned = tuner.rungs ?? [{ rows: most, trials: DEFAULT_TRIALS }];
  return planned.map(({ rows, trials }) => ({ rows: Math.min(rows, most), trials }));
}

/** The first family's is never stopped, so that there is always a model to return. */
async function quickTrial(
  study: Study,
  tuning: Tuning,
  isFirst: boolean,
  run: RunOptions,
): Promise<Finalist[]> {
  if (!study.clock.isLimited || tuning.tuner.stopsInTime) return [];
  const rung = rungOf(study.problem.folds, Math.min(QUICK_ROWS, rungsOf(study, tuning)[0].rows));
  const candidate = { options: tuning.tuner.startingPoints[0] };
  const quiet = { ...run, onProgress: undefined };
  const [best] = await study.evaluate(tuning, [candidate], rung, isFirst ? undefined : 0, quiet);
  return best && isFirst ? [{ best, beaten: [] }] : [];
}

/** Races one family on each of its rungs. Gives nothing if all its trials fail, or if it adds nothing to the blend. */
export async function tune(
  study: Study,
  tuning: Tuning,
  { size, contribution }: TuneOptions,
  run: RunOptions,
): Promise<readonly Finalist[]> {
  const { clock, problem } = study;
  const { folds, rows: all } = problem;
  const { pace, tuner } = tuning;
  const fallback = await quickTrial(study, tuning, !contribution, run);
  const rungs = rungsOf(study, tuning);
  const costs = rungs.map(({ rows, trials }) => trials * (pace.costOf(rows) || rows));
  const costBefore = (index: number): number => costs.slice(0, index).reduce((sum, cost) => sum + cost, 0);
  const hasFinalFit = (tuner.finish ?? "keep") !== "keep" || all.isForward;
  const reserve = (): number =>
    hasFinalFit
      ? Math.min(
          FINAL_SHARE * clock.limit,
          (tuner.stopsInTime ? 1 : FINAL_TRIALS) * pace.secondsFor(all.count),
        )
      : 0;
  const hasTimeFor = (rows: number, trials: number): boolean =>
    clock.remaining - reserve() > Math.min(trials, FEWEST_TRIALS) * folds.length * pace.secondsFor(rows);

  let isProbed = false;
  /** Of the rung before. */
  let earlierBest: Trial | undefined;
  const finalRows = hasFinalFit ? mostRowsOf(folds) : rungs[rungs.length - 1].rows;
  const isWorthTime = async (trials: readonly Trial[]): Promise<boolean> => {
    if (!contribution) return true;
    const [best] = trials.toSorted((a, b) => a.loss - b.loss);
    if (earlierBest) contribution.observe(earlierBest, best);
    if (await contribution.isExpected(trials, finalRows)) return true;
    if (isProbed || best.rows >= finalRows) return false;
    isProbed = true;
    const rung = rungOf(folds, Math.ceil(PROBE_SHARE * best.rows));
    const probe = { options: best.options, from: best };
    const [fewer] = await study.evaluate(tuning, [probe], rung, reserve(), { signal: run.signal });
    if (fewer) contribution.observe(fewer, best);
    return contribution.isExpected(trials, finalRows);
  };

  // Its own loss counts too, since a family that is catching up, or has only part of the rows, does not show in the blend.
  const standingOf = async (earlier: Contribution, trials: readonly Trial[]): Promise<Standing> => {
    const own = Math.min(...trials.map(({ loss }) => loss));
    let blended = own;
    if (trials[0].rows >= rungOf(folds, finalRows).rows)
      for (const trial of trials) blended = Math.min(blended, await earlier.blendedLoss(trial));
    return {
      loss: blended + OWN_LOSS_SHARE * (own - blended),
      leads: await earlier.leads(trials, finalRows),
    };
  };
  const isJudged = contribution && all.count > MOST_ROWS_FOR_FULL_RACE;

  let searches: LocalSearch[] = [];
  for (const [index, { rows: planned, trials }] of rungs.entries()) {
    let rows = planned;
    const mayShrink = index === 0 && tuner.cost && !tuner.stopsInTime;
    while (mayShrink && rows > 2 * FEWEST_ROWS && !hasTimeFor(rows, trials)) rows >>= 1;
    const isSkipped = index > 0 && !hasTimeFor(rows, trials);
    study.wasCutShort ||= isSkipped || rows < planned;
    if (isSkipped || (index > 0 && searches.length === 0)) break;
    const total = costBefore(costs.length);
    const span = progressSpan(run, costBefore(index) / total, costBefore(index + 1) / total);
    const race = new Race(
      study,
      tuning,
      {
        rung: rungOf(folds, rows),
        budget: contribution && index > 0 ? Math.min(trials, LATER_TRIALS_AFTER_OTHERS) : trials,
        reserve,
        isWorthTime,
        standingOf: isJudged ? (best) => standingOf(contribution, best) : undefined,
      },
      span,
    );
    earlierBest = byExpectedLoss(searches)[0]?.best;
    isProbed = index > 0;
    const result = await (index === 0
      ? race.open(size)
      : race.promote(byExpectedLoss(searches).slice(0, contribution ? SURVIVORS_AFTER_OTHERS : SURVIVORS)));
    if (result.length === 0) continue;
    searches = result;
    if (!(await isWorthTime(searches.map(({ best }) => best)))) return [];
  }
  return searches.length > 0 ? searches : fallback;
}
