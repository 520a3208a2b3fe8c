import { stackRows } from "@tabwise/core/toolkit";
import { leafDefaults, takeSample } from "@tabwise/rfm/internal";
import type { SearchProblem, Trial, Tuner } from "@tabwise/search";
import { fitCost } from "../model/fit-cost.js";
import { problemOf, withChoicesOf } from "../model/problem.js";
import type { XRFMModel } from "../model/xrfm-model.js";
import { candidateFitter, type InputOf } from "./fit-candidates.js";
import { inheritedM } from "./inherit.js";
import type { AutoSettings } from "./options.js";
import { movesFor, type Point, RIDGES, startingPoints } from "./portfolio.js";
import { isQuickEnough } from "./prediction-cost.js";
import { LOOSE_TOLERANCE, toleranceAfter } from "./tolerance.js";

type PortfolioTuner = Tuner<Point, XRFMModel>;
type Rungs = NonNullable<PortfolioTuner["rungs"]>;
type PortfolioTrial = Trial<Point, XRFMModel>;

/** The rows of the first rung, unless all the rows are hardly more. */
const FIRST_RUNG_ROWS = 4000;
const HARDLY_MORE = 1.3;
const SECOND_RUNG_ROWS = 16_000;
const FIRST_RUNG_TRIALS = 62;
const SECOND_RUNG_TRIALS = 18;
/** From this many rows, racing on a share of them first halves the time, at the same error. */
const MEDIUM_FOLD_ROWS = 2000;
const MEDIUM_FIRST_SHARE = 0.375;
const MEDIUM_FIRST_TRIALS = 38;
const MEDIUM_SECOND_TRIALS = 8;
/** On a small table a user expects an answer at once, and more candidates would mostly fit noise. */
const SMALL_TABLE_ROWS = 1500;
const SMALL_TABLE_TRIALS = 40;
/** With fewer rows, a move would be judged by noise. */
const FEWEST_ROWS_FOR_MOVES = 50;
/** A trial's bandwidth is measured on this many rows, which is good to about 5%. */
const MEDIAN_ROWS = 64;
/** In a tree, each leaf adapts the inherited M once, and needs few rows to tell whether that helped. */
const TREE_SETTINGS = { iters: 1, refillSize: 500 } as const;

/** The usual rungs, when a fold has `most` training rows. */
function usualRungs(most: number, tableRows: number, isAlone: boolean): Rungs {
  if (most > HARDLY_MORE * FIRST_RUNG_ROWS) {
    return [
      { rows: FIRST_RUNG_ROWS, trials: FIRST_RUNG_TRIALS },
      { rows: most, trials: SECOND_RUNG_TRIALS },
    ];
  }
  // After other families, a trial must have all the rows to show what it adds, and the race is short anyway.
  if (most < MEDIUM_FOLD_ROWS || !isAlone)
    return [{ rows: most, trials: tableRows <= SMALL_TABLE_ROWS ? SMALL_TABLE_TRIALS : FIRST_RUNG_TRIALS }];
  return [
    { rows: Math.floor(MEDIUM_FIRST_SHARE * most), trials: MEDIUM_FIRST_TRIALS },
    { rows: most, trials: MEDIUM_SECOND_TRIALS },
  ];
}

function rungsOf(
  { rows, folds }: SearchProblem,
  { maxLeafSize, nHyperoptSteps, models }: AutoSettings,
): Rungs {
  const most = Math.min(
    Math.max(0, ...folds.map(({ train }) => train.length)),
    maxLeafSize,
    SECOND_RUNG_ROWS,
  );
  const [first, second] = usualRungs(most, rows.count, (models?.length ?? 1) === 1);
  if (!second) return [{ ...first, trials: nHyperoptSteps ?? first.trials }];
  const total = nHyperoptSteps ?? first.trials + second.trials;
  const later = Math.floor((total * second.trials) / (first.trials + second.trials));
  return [{ ...first, trials: total - later }, ...(later > 0 ? [{ ...second, trials: later }] : [])];
}

/** One solve that builds on the M of an earlier trial, rather than going through all the rounds again. */
function oneSolve({ rows, folds: all }: SearchProblem): InputOf {
  const truth =
    rows.classes || all.length === 0 ? undefined : all.map(({ held }) => held.truth).reduce(stackRows);
  return ({ candidate: { options, from }, settings, folds, rung }, position) => {
    const fold = folds[position];
    const held = fold.validation.X;
    // With no rows to judge by there was no search, and the first point is fitted as it is.
    if (!from && held.rows === 0) return { problem: problemOf(fold, settings), held };

    // A fold takes only its own M, which has not seen its held-out rows. A fit on all rows takes the mean.
    const earlier = from?.models ?? [];
    const sources = earlier.length === folds.length ? [earlier[position]] : earlier;
    const learns = from && options.iters !== from.options.iters;
    const teacher = learns ? sources[0].forest.leaves[0].state : undefined;
    const shortcuts = { M: teacher ? undefined : inheritedM(sources, fold.encoder), medianRows: MEDIAN_ROWS };
    const enough = from && truth ? toleranceAfter(from.values, truth) : LOOSE_TOLERANCE;
    const solverTolerance = rung.isFinal ? Math.min(leafDefaults.solverTolerance, enough) : enough;
    const once = { ...settings, iters: 0, solverTolerance };
    if (fold.training.X.rows <= settings.maxLeafSize) {
      const problem = problemOf({ ...fold, validation: takeSample(fold.validation, []) }, once);
      return { problem: { ...problem, shortcuts }, held, teacher };
    }
    const inTree =
      held.rows > 0 ? { ...once, ...TREE_SETTINGS } : { ...withChoicesOf(sources, once), iters: 0 };
    return { problem: { ...problemOf(fold, inTree), shortcuts }, held };
  };
}

const isTrial = (trial: PortfolioTrial | undefined): trial is PortfolioTrial => trial !== undefined;

/** Finds a ridge with the first point, and starts the others with it. */
function opening([first, ...others]: readonly Point[]): PortfolioTuner["open"] {
  return async (tryOut) => {
    const ridges = await tryOut(RIDGES.map((reg) => ({ options: { ...first, reg } })));
    const [best] = ridges.filter(isTrial).sort((a, b) => a.loss - b.loss);
    const points = others.map((point) => ({ ...point, reg: best?.options.reg ?? point.reg }));
    // Before M is learned, a full M is the same fit as a diagonal one. On few rows it is best learned from the
    // largest ridge, whose fit is nearly linear.
    const teachers = [...new Set([best, ridges.at(-1)])].filter(isTrial);
    const full = points
      .filter(({ diag }) => !diag)
      .flatMap((point) =>
        teachers.map((trial) => ({ ...trial, options: { ...point, reg: trial.options.reg } })),
      );
    const started = await tryOut(points.filter(({ diag }) => !best || diag).map((options) => ({ options })));
    return [best, ...full, ...started].filter(isTrial);
  };
}

/** Every kind with every ridge. No trial depends on how another scored, so the score can allow in full for the choice. */
function fixedGrid(points: readonly Point[]): Pick<PortfolioTuner, "startingPoints"> {
  const diagonal = points.filter(({ diag }) => diag);
  return { startingPoints: diagonal.flatMap((point) => RIDGES.map((reg) => ({ ...point, reg }))) };
}

/** Races a few kinds of xRFM, each by one change at a time. `encodedWidth` is that of the standard encoding. */
export function portfolioTuner(
  problem: SearchProblem,
  settings: AutoSettings,
  encodedWidth: number,
): PortfolioTuner {
  const { rows, folds } = problem;
  const { maxLeafSize, maxEnsembleSize } = settings;
  const points = startingPoints(rows, encodedWidth);
  const heldRows = folds[0]?.held.truth.rows ?? 0;
  return {
    ...(rows.count < FEWEST_ROWS_FOR_MOVES
      ? fixedGrid(points)
      : { startingPoints: points, open: opening(points), moves: movesFor(rows) }),
    rungs: rungsOf(problem, settings),
    // A tree needs the held-out rows to tune its routing.
    finish: rows.count <= maxLeafSize ? "refit" : "enlarge",
    fit: candidateFitter(problem, settings, oneSolve(problem)),
    cost: (count) => fitCost(count, heldRows, maxLeafSize),
    allows: (members, among) =>
      maxEnsembleSize !== undefined || isQuickEnough(members, among, Math.min(rows.count, maxLeafSize)),
  };
}
