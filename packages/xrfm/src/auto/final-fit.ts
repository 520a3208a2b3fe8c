import type { RunOptions } from "@tabwise/core";
import { progressSpan } from "@tabwise/core/toolkit";
import { allRows, leafDefaults } from "@tabwise/rfm/internal";
import type { Candidate, Entrant } from "./candidate.js";
import { fitAll, isFailure } from "./fitting.js";
import type { Pick } from "./greedy.js";
import { toleranceAfter } from "./residuals.js";
import type { Search, Winner } from "./search.js";
import { Stage } from "./stage.js";

/** A tight solve takes this many loose steps' time, with some to spare. */
const TIGHT_STEPS = 1.5;
const MANY_MORE = 1.3;

const again = (from: Entrant, judged: Stage): Candidate => ({
  options: from.options,
  step: { from, tolerance: Math.min(leafDefaults.solverTolerance, toleranceAfter(from, judged)) },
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
      const message = `A model could not be fitted on all the rows. ${final.message}`;
      run.onWarning?.({ code: "CANDIDATE_FAILED", message });
    } else if (final) winners.push({ ...pick, final });
  }
  if (winners.length === 0) return picks.map((pick) => ({ ...pick, final: pick.entrant }));
  // A model that saw fewer rows would only drag the others down.
  const total = winners.reduce((sum, { weight }) => sum + weight, 0);
  return winners.map((winner) => ({ ...winner, weight: winner.weight / total }));
}

/** The most training rows that the time left allows each of `count` folds. */
function affordableRows(wanted: number, count: number, { arena }: Search): number {
  let rows = wanted;
  while (rows > 1 && count * TIGHT_STEPS * arena.pace.secondsFor(rows) > arena.clock.remaining)
    rows = Math.floor(0.9 * rows);
  return rows;
}

/** Trains on as many of the folds' rows as the time allows, and again on many more if it went quicker than foretold. */
async function enlarged(entrant: Entrant, search: Search, run: RunOptions): Promise<Entrant> {
  const { data, folds, arena } = search;
  const wanted = Math.max(...folds.map(({ train }) => train.length));
  let best = entrant;
  for (let least = entrant.rows; ; least = MANY_MORE * best.rows) {
    const rows = affordableRows(wanted, folds.length, search);
    if (rows < least) break;
    // A stage of its own, so that only one encoding of a large table is in memory at a time.
    const stage = new Stage(data, folds, rows);
    const [larger] = await arena.evaluate([again(best, stage)], stage, 0, run);
    if (!larger) break;
    best = larger;
    if (rows === wanted) return best;
  }
  arena.wasCutShort ||= arena.clock.isLimited;
  return best;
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
  if (mayUseAll && (folds.length > 1 || affordableRows(total, 1, search) === total))
    return onAllRows(picks, search, run);

  arena.wasCutShort ||= mayUseAll;
  const finalists: Entrant[] = [];
  // Rows matter more than members, so the heaviest takes all the time that it can use.
  for (const [index, { entrant }] of picks.entries())
    finalists.push(
      await enlarged(
        entrant,
        search,
        progressSpan(run, index / picks.length, (index + 1) / picks.length, "fit"),
      ),
    );
  const chosen = await select(finalists);
  return chosen.map((pick) => ({ ...pick, final: pick.entrant }));
}
