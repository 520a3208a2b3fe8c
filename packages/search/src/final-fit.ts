import { type RunOptions, TabwiseError } from "@tabwise/core";
import { progressSpan } from "@tabwise/core/toolkit";
import type { Contribution } from "./contribution.js";
import type { Model, SearchProblem, Trial } from "./family.js";
import { mostRowsOf, rungOf, rungOfAll } from "./folds.js";
import type { Share } from "./greedy.js";
import { fitAll, type Study, type Tuning } from "./study.js";

/** A chosen trial, and the models that will predict for it. */
export interface Winner extends Share<Trial> {
  readonly models: readonly Model[];
  /** The training rows of each model. */
  readonly rows: number;
}

/** The rows that at least one of a winner's models was trained on. */
export function rowsLearnedFrom({ models, rows }: Winner, { folds, rows: all }: SearchProblem): number {
  if (models.length === 1) return rows;
  const isUsed = new Uint8Array(all.count);
  // The first fold may be a row or two smaller than the others, which are then not cut down.
  const most = rows === folds[0].train.length ? all.count : rows;
  for (const { train } of folds) for (const row of train.subarray(0, most)) isUsed[row] = 1;
  return isUsed.reduce((sum, used) => sum + used, 0);
}

/** A final fit takes this many trials' time, with some to spare. */
const TRIALS_FOR_FINAL_FIT = 1.5;
/** A fit is repeated only on this many times the rows. */
const MANY_MORE = 1.3;
/** The next step takes this many times the rows, if the last one cut the blend's loss by this share. */
const GROWTH = 4;
const LEAST_GAIN_TO_GROW = 0.04;
/** A fit that might take 1 / `SAFE_MARGIN` of the time left is first tried on 1 / `STEP_BETWEEN` of its rows. */
const SAFE_MARGIN = 4;
const STEP_BETWEEN = 3;

/** The most training rows that the time left allows each of `count` fits. */
function affordableRows(wanted: number, count: number, { clock }: Study, { pace }: Tuning): number {
  let rows = wanted;
  while (rows > 1 && count * TRIALS_FOR_FINAL_FIT * pace.secondsFor(rows) > clock.remaining)
    rows = Math.floor(0.9 * rows);
  return rows;
}

/** Which final fits a family's chosen trials get. */
export function finishOf(study: Study, tuning: Tuning): { enlarges: boolean; refits: boolean } {
  const { rows, folds } = study.problem;
  const { finish = "keep" } = tuning.tuner;
  // The caller's validation rows are never trained on.
  if (!folds[0].test) return { enlarges: finish !== "keep", refits: false };
  if (rows.isForward) return { enlarges: finish === "enlarge" && !study.clock.isLimited, refits: true };
  if (finish !== "refit") return { enlarges: finish === "enlarge", refits: false };
  const refits =
    folds.length > 1 ||
    tuning.tuner.stopsInTime ||
    affordableRows(rows.count, 1, study, tuning) === rows.count;
  study.wasCutShort ||= !refits;
  return { enlarges: !refits, refits };
}

/**
 * Trains on as many of the folds' rows as the time allows, and again on many more if it went quicker than predicted.
 * After other families, the rows grow in steps, for as long as each step is worth its time to the blend.
 */
export async function enlarged(
  trial: Trial,
  study: Study,
  tuning: Tuning,
  contribution: Contribution | undefined,
  run: RunOptions,
): Promise<Trial> {
  const { folds } = study.problem;
  const wanted = mostRowsOf(folds);
  if (tuning.tuner.stopsInTime && trial.rows >= rungOf(folds, wanted).rows) return trial;
  let [best, least] = [trial, trial.rows];
  for (;;) {
    const step = contribution ? Math.min(wanted, GROWTH * best.rows) : wanted;
    const affordable = affordableRows(step, folds.length, study, tuning);
    if (affordable < least) break;
    // A pace from far fewer rows may be far out, and a fit that the clock stops is lost. One in between costs little.
    const isTight =
      !tuning.tuner.stopsInTime && SAFE_MARGIN * tuning.pace.secondsFor(affordable) > study.clock.remaining;
    const rows =
      isTight && affordable > 2 * STEP_BETWEEN * best.rows
        ? Math.ceil(affordable / STEP_BETWEEN)
        : affordable;
    // A rung of its own, so that a family need keep only one encoding of a large table at a time.
    const rung = rungOf(folds, rows, true);
    const [larger] = await study.evaluate(tuning, [{ options: best.options, from: best }], rung, 0, run);
    if (!larger) break;
    if (rows === wanted) return larger;
    if (contribution) {
      const before = await contribution.blendedLoss(best);
      if ((await contribution.blendedLoss(larger)) > before - LEAST_GAIN_TO_GROW * Math.abs(before))
        return larger;
    }
    [best, least] = [larger, MANY_MORE * rows];
  }
  study.wasCutShort ||= study.clock.isLimited;
  return best;
}

export const asItIs = (share: Share<Trial>): Winner => ({
  ...share,
  models: share.trial.models,
  rows: share.trial.rows,
});

/** Fits one family's chosen trials on the held-out rows too. Their held-out predictions stay those of the search. */
export async function refitted(
  shares: readonly Share<Trial>[],
  study: Study,
  tuning: Tuning,
  run: RunOptions,
): Promise<Winner[]> {
  const { rows: all, seed } = study.problem;
  // In time, a sample that has the newest rows is better than the folds' models, which have none of them.
  const affordable = all.isForward ? affordableRows(all.count, 1, study, tuning) : all.count;
  const rows = Math.max(affordable, shares[0].trial.rows);
  const rung = rungOfAll(all, rows, seed);
  const winners: Winner[] = [];
  for (const [index, share] of shares.entries()) {
    const span = progressSpan(run, index / shares.length, (index + 1) / shares.length, "fit");
    const candidate = { options: share.trial.options, from: share.trial };
    const [fit] =
      (await study.clock.within(0, run.signal, (signal, seconds) =>
        fitAll(tuning.tuner, [candidate], rung, { ...span, signal, seconds }),
      )) ?? [];
    const isLate = fit instanceof TabwiseError ? fit.code === "TIMED_OUT" : !fit || fit.wasHurried === true;
    study.wasCutShort ||= isLate || rows < all.count;
    if (fit instanceof TabwiseError) {
      if (isLate) continue;
      const message = `A model could not be fitted on all the rows. ${fit.message}`;
      run.onWarning?.({ code: "CANDIDATE_FAILED", message });
    } else if (fit) winners.push({ ...share, models: fit.models, rows });
  }
  if (winners.length === 0) return shares.map(asItIs);
  if (tuning.tuner.stopsInTime && !all.isForward)
    return shares.map((share) => winners.find(({ trial }) => trial === share.trial) ?? asItIs(share));
  // A model that saw fewer rows would only drag the others down.
  const weightOf = (list: readonly Share<Trial>[]): number =>
    list.reduce((sum, { weight }) => sum + weight, 0);
  return winners.map((winner) => ({
    ...winner,
    weight: (winner.weight * weightOf(shares)) / weightOf(winners),
  }));
}
