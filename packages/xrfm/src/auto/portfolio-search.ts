import type { RunOptions } from "@tabwise/core";
import { progressSpan } from "@tabwise/core/toolkit";
import type { Entrant } from "./candidate.js";
import { finalFit } from "./final-fit.js";
import { type Pick, selectEnsemble } from "./greedy.js";
import { agendaFor, startingPoints } from "./portfolio.js";
import { quickEnough } from "./prediction-cost.js";
import { byPromise, type Heat, laterHeat, openingHeat, type Track } from "./race.js";
import { LOOSE } from "./residuals.js";
import { DEFAULT_ENSEMBLE_SIZE, type Search, safetyNet, type Winner } from "./search.js";
import { Stage } from "./stage.js";

/** The rows of the opening heat, unless all the rows are hardly more, and the most rows of the later heat. */
const [OPENING_ROWS, LATER_ROWS] = [4000, 16_000];
const HARDLY_MORE = 1.3;
/** On a small table a user expects an answer at once, and more candidates would mostly fit noise. */
const [SMALL_TABLE, STEPS_IF_SMALL, OPENING_STEPS, LATER_STEPS] = [1500, 40, 62, 18];
const SURVIVORS = 4;
/** A short time limit halves the opening heat's rows, but not to below this. */
const FEWEST_ROWS = 600;
/** What the final fit costs, in loose steps on all rows. */
const FINAL_STEPS = 4;
/** Under a time limit, the final fit may claim up to this share of it, and a heat needs time for this many steps. */
const [FINAL_SHARE, LEAST_STEPS] = [0.65, 8];

/** The rows of each heat, and its candidates. */
function heatsOf({ data, folds, arena }: Search): { rows: number; steps: number }[] {
  const { maxLeafSize, nHyperoptSteps } = arena.setup.settings;
  const most = Math.min(Math.max(...folds.map(({ train }) => train.length)), maxLeafSize, LATER_ROWS);
  if (most <= HARDLY_MORE * OPENING_ROWS)
    return [
      {
        rows: most,
        steps: nHyperoptSteps ?? (data.truth.rows <= SMALL_TABLE ? STEPS_IF_SMALL : OPENING_STEPS),
      },
    ];
  const total = nHyperoptSteps ?? OPENING_STEPS + LATER_STEPS;
  const later = Math.floor((total * LATER_STEPS) / (OPENING_STEPS + LATER_STEPS));
  return [{ rows: OPENING_ROWS, steps: total - later }, ...(later > 0 ? [{ rows: most, steps: later }] : [])];
}

/** Races the kinds of model on a subsample, then the survivors on more rows, and trains the chosen ones in full. */
export async function portfolioSearch(search: Search, run: RunOptions): Promise<Winner[]> {
  const { data, folds, arena } = search;
  const { clock, scorer, setup } = arena;
  const points = startingPoints(data, search.encodedWidth);
  const agendaFrom = agendaFor(data);
  const heats = heatsOf(search);
  const fallback = await safetyNet(search, { options: points[0], step: { tolerance: LOOSE } }, run);

  const allRows = data.truth.rows;
  const costs = [
    ...heats.map(({ rows, steps }) => steps * folds.length * arena.pace.workOf(rows)),
    FINAL_STEPS * arena.pace.workOf(allRows),
  ];
  const before = (index: number): number => costs.slice(0, index).reduce((sum, cost) => sum + cost, 0);
  const spanOf = (index: number): RunOptions =>
    progressSpan(run, before(index) / before(costs.length), before(index + 1) / before(costs.length));

  const reserve = (): number =>
    Math.min(FINAL_SHARE * clock.limit, FINAL_STEPS * arena.pace.secondsFor(allRows));
  let tracks: Track[] = [];
  const hasTimeFor = (rows: number): boolean =>
    clock.remaining - reserve() > LEAST_STEPS * folds.length * arena.pace.secondsFor(rows);
  for (const [index, { rows: planned, steps }] of heats.entries()) {
    let rows = planned;
    while (index === 0 && rows > 2 * FEWEST_ROWS && !hasTimeFor(rows)) rows >>= 1;
    const isSkipped = index > 0 && !hasTimeFor(rows);
    arena.wasCutShort ||= isSkipped || rows < planned;
    if (isSkipped || (index > 0 && tracks.length === 0)) break;
    const heat: Heat = { arena, stage: new Stage(data, folds, rows), steps, reserve, agendaFrom };
    const result = await (index === 0
      ? openingHeat(points, heat, spanOf(index))
      : laterHeat(byPromise(tracks).slice(0, SURVIVORS), heat, spanOf(index)));
    if (result.length > 0) tracks = result;
  }

  const entrants = tracks.length > 0 ? tracks.map(({ best }) => best) : fallback;
  if (entrants.length === 0) return [];
  const { maxEnsembleSize, maxLeafSize } = setup.settings;
  const allows = maxEnsembleSize
    ? (): boolean => true
    : quickEnough(entrants, Math.min(allRows, maxLeafSize));
  const select = (among: readonly Entrant[]): Promise<Pick[]> =>
    selectEnsemble(among, maxEnsembleSize ?? DEFAULT_ENSEMBLE_SIZE, allows, scorer, run.signal);
  return finalFit(await select(entrants), select, search, spanOf(heats.length));
}
