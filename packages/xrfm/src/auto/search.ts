import type { Rng, RunOptions } from "@tabwise/core";
import type { Labelled } from "../prepare.js";
import type { Arena } from "./arena.js";
import type { Candidate, Entrant, Fitted } from "./candidate.js";
import type { Fold } from "./folds.js";
import { Stage } from "./stage.js";

/** What a way of searching is given. */
export interface Search {
  readonly data: Labelled;
  readonly folds: readonly Fold[];
  readonly arena: Arena;
  /** The columns of the table under the standard encoding. */
  readonly encodedWidth: number;
  readonly rng: Rng;
}

/** A member of the ensemble: the candidate as it was judged, and as it will predict. */
export interface Winner {
  readonly entrant: Entrant;
  readonly weight: number;
  readonly final: Fitted;
}

export const DEFAULT_ENSEMBLE_SIZE = 3;
const QUICK_ROWS = 400;

/** Under a time limit, a fit on a few rows that is never stopped, so that there is always a model to return. */
export async function safetyNet(
  { data, folds, arena }: Search,
  candidate: Candidate,
  run: RunOptions,
): Promise<Entrant[]> {
  if (!arena.clock.isLimited) return [];
  const stage = new Stage(data, folds, Math.min(QUICK_ROWS, arena.setup.settings.maxLeafSize));
  const [entrant] = await arena.evaluate([candidate], stage, undefined, { ...run, onProgress: undefined });
  return entrant ? [entrant] : [];
}
