import { Rng } from "@tabwise/core";
import type { SearchProblem, Tuner } from "@tabwise/search";
import { problemOf, withChoicesOf } from "../model/problem.js";
import type { XRFMModel } from "../model/xrfm-model.js";
import { candidateFitter, type InputOf } from "./fit-candidates.js";
import type { AutoSettings } from "./options.js";
import { type CandidateOptions, drawCandidate, type SearchSpace, type SpaceName } from "./spaces.js";

const DEFAULT_TRIALS = 50;

const inFull: InputOf = ({ candidate: { from }, settings, folds }, fold) => {
  const held = folds[fold].validation.X;
  const own = from && held.rows === 0 ? withChoicesOf(from.models, settings) : settings;
  return { problem: problemOf(folds[fold], own), held };
};

/** Independent draws, each fitted in full on every fold. A winner predicts by the mean of its folds' models. */
export function randomTuner(
  space: Exclude<SpaceName, "portfolio"> | SearchSpace,
  problem: SearchProblem,
  settings: AutoSettings,
): Tuner<CandidateOptions, XRFMModel> {
  const { nHyperoptSteps: trials = DEFAULT_TRIALS } = settings;
  const rng = new Rng(problem.seed);
  return {
    startingPoints: Array.from({ length: trials }, () => drawCandidate(space, rng)),
    rungs: [{ rows: problem.rows.count, trials }],
    fit: candidateFitter(problem, settings, inFull),
  };
}
