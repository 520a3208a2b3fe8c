import type { RunOptions } from "@tabwise/core";
import { progressSpan } from "@tabwise/core/toolkit";
import type { Entrant } from "./candidate.js";
import { selectEnsemble } from "./greedy.js";
import { DEFAULT_ENSEMBLE_SIZE, type Search, safetyNet, type Winner } from "./search.js";
import { drawCandidate, type SearchSpace, type SpaceName } from "./spaces.js";
import { Stage } from "./stage.js";

const DEFAULT_STEPS = 50;
/** Candidates are tried in batches, after which only the best few models stay in memory. */
const BATCH = 16;
const SPARE_MODELS = 8;

/** Independent draws, each fitted in full on every fold. A winner predicts by the mean of its folds' models. */
export async function randomSearch(
  space: Exclude<SpaceName, "portfolio"> | SearchSpace,
  search: Search,
  run: RunOptions,
): Promise<Winner[]> {
  const { data, folds, arena, rng } = search;
  const { nHyperoptSteps: steps = DEFAULT_STEPS, maxEnsembleSize: size = DEFAULT_ENSEMBLE_SIZE } =
    arena.setup.settings;
  const candidates = Array.from({ length: steps }, () => ({ options: drawCandidate(space, rng) }));
  const fallback = await safetyNet(search, candidates[0], run);
  const stage = new Stage(data, folds);
  let kept: Entrant[] = [];
  for (let start = 0; start < steps && !arena.wasCutShort; start += BATCH) {
    const span = progressSpan(run, start / steps, Math.min(1, (start + BATCH) / steps), "search");
    const tried = await arena.evaluate(candidates.slice(start, start + BATCH), stage, 0, span);
    kept = [...kept, ...tried.filter((entrant) => entrant !== undefined)]
      .sort((a, b) => a.loss - b.loss)
      .slice(0, size + SPARE_MODELS);
  }
  const entrants = kept.length > 0 ? kept : fallback;
  if (entrants.length === 0) return [];
  const picks = await selectEnsemble(entrants, size, () => true, arena.scorer, run.signal);
  return picks.map((pick) => ({ ...pick, final: pick.entrant }));
}
