import type { RunOptions } from "@tabwise/core";
import { progressSpan } from "@tabwise/core/internal";
import { allRows } from "@tabwise/rfm/internal";
import type { Candidate, Entrant } from "./candidate.js";
import { fitAll, isFailure } from "./fitting.js";
import type { Pick } from "./greedy.js";
import { toleranceAfter } from "./residuals.js";
import type { Search, Winner } from "./search.js";
import { Stage } from "./stage.js";

const TIGHT = 1e-3;
/** A tight solve takes this many loose steps' time, with some to spare. */
const TIGHT_STEPS = 1.5;

const again = (from: Entrant, judged: Stage): Candidate => ({
  options: from.options,
  step: { from, tolerance: Math.min(TIGHT, toleranceAfter(from, judged)) },
});

/** Trains on the held-out rows too. The weights and the held-out predictions stay those of the search. */
async function onAllRows(
  picks: readonly Pick[],
  { data, folds, arena }: Search,
  run: RunOptions,
): Promise<Winner[]> {
  const judged = new Stage(data, folds);
  const stage = new Stage(data, [{ train: allRows(data.truth.rows), held: allRows(0) }]);
  const winners: Winner[] = [];
  for (const [index, pick] of picks.entries()) {
    const span = progressSpan(run, index / picks.length, (index + 1) / picks.length, "fit");
    const [final] =
      (await arena.clock.within(0, run.signal, (signal) =>
        fitAll([again(pick.entrant, judged)], stage, arena.setup, { ...span, signal }),
      )) ?? [];
    arena.wasCutShort ||= !final;
    if (final && isFailure(final)) {
      const message = `A model could not be fitted on all the rows, so it keeps those of the search. ${final.message}`;
      run.onWarning?.({ code: "CANDIDATE_FAILED", message });
    }
    winners.push({ ...pick, final: final && !isFailure(final) ? final : pick.entrant });
  }
  return winners;
}

/** The most training rows that the time left allows each of `count` models. */
function affordableRows(wanted: number, count: number, { arena }: Search): number {
  let rows = wanted;
  while (rows > 1 && count * TIGHT_STEPS * arena.secondsFor(rows) > arena.clock.remaining)
    rows = Math.floor(0.9 * rows);
  return rows;
}

/** Trains the chosen candidates on as many rows as there are, or as the time allows. */
export async function finalFit(
  picks: readonly Pick[],
  select: (among: readonly Entrant[]) => Promise<Pick[]>,
  search: Search,
  run: RunOptions,
): Promise<Winner[]> {
  const { data, folds, arena } = search;
  const total = data.truth.rows;
  // The caller's validation rows are never trained on, and a tree needs its own to tune the routing.
  const mayUseAll = folds[0].held instanceof Int32Array && total <= arena.setup.settings.maxLeafSize;
  if (mayUseAll && (folds.length > 1 || affordableRows(total, picks.length, search) === total))
    return onAllRows(picks, search, run);

  const wanted = Math.max(...folds.map(({ train }) => train.length));
  const rows = affordableRows(wanted, picks.length * folds.length, search);
  arena.wasCutShort ||= mayUseAll || rows < wanted;
  const finalists: Entrant[] = [];
  for (const [index, { entrant }] of picks.entries()) {
    // A stage for each, so that only one encoding of a large table is in memory at a time.
    const stage = new Stage(data, folds, rows);
    const span = progressSpan(run, index / picks.length, (index + 1) / picks.length, "fit");
    const [larger] = await arena.evaluate(rows < entrant.rows ? [] : [again(entrant, stage)], stage, 0, span);
    finalists.push(larger ?? entrant);
  }
  const chosen = await select(finalists);
  return chosen.map((pick) => ({ ...pick, final: pick.entrant }));
}
