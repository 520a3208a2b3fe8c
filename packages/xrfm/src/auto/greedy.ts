import { Matrix } from "@tabwise/core";
import { breathe } from "@tabwise/core/toolkit";
import { needsAgop } from "@tabwise/rfm/internal";
import type { Entrant } from "./candidate.js";
import type { Scorer } from "./scorer.js";

export interface Pick {
  readonly entrant: Entrant;
  readonly weight: number;
}

/** Whether these may be averaged. */
export type Allows = (members: readonly Entrant[]) => boolean;

/** Few, so that no member has a weight too small to be worth its time. */
const DRAWS_FOR_EACH_MEMBER = 3;
const MOST_DRAWS = 40;

/** The picks' held-out predictions, averaged by weight. */
export function blend(picks: readonly Pick[]): Matrix {
  const { rows, columns } = picks[0].entrant.values;
  const data = new Float64Array(rows * columns);
  for (const { entrant, weight } of picks) {
    const own = entrant.values.data;
    for (let i = 0; i < data.length; i++) data[i] += weight * own[i];
  }
  return new Matrix(data, rows, columns);
}

function picksOf(draws: readonly Entrant[]): Pick[] {
  return [...new Set(draws)]
    .map((entrant) => ({ entrant, weight: draws.filter((each) => each === entrant).length / draws.length }))
    .sort((a, b) => b.weight - a.weight);
}

/** Greedy ensemble selection with replacement (Caruana, Niculescu-Mizil, Crew and Ksikes, 2004). Heaviest first. */
export async function selectEnsemble(
  entrants: readonly Entrant[],
  size: number,
  allows: Allows,
  scorer: Scorer,
  signal?: AbortSignal,
): Promise<Pick[]> {
  const ranked = entrants.toSorted((a, b) => a.loss - b.loss);
  const draws = [ranked[0]];
  let best = { loss: ranked[0].loss, picks: picksOf(draws) };
  // A metric of the AGOP cannot judge an average.
  if (size === 1 || ranked.length === 1 || needsAgop(scorer.metric)) return best.picks;
  const calibrator = scorer.calibratorFor(ranked[0].values);
  while (draws.length < Math.min(MOST_DRAWS, DRAWS_FOR_EACH_MEMBER * size)) {
    let next = { loss: Number.POSITIVE_INFINITY, entrant: ranked[0] };
    for (const entrant of ranked) {
      const picks = picksOf([...draws, entrant]);
      if (!draws.includes(entrant) && (picks.length > size || !allows(picks.map((pick) => pick.entrant))))
        continue;
      await breathe(signal);
      const loss = scorer.lossOf(await scorer.scoreValues(blend(picks), calibrator));
      if (loss < next.loss) next = { loss, entrant };
    }
    draws.push(next.entrant);
    if (next.loss < best.loss) best = { loss: next.loss, picks: picksOf(draws) };
  }
  return best.picks;
}
