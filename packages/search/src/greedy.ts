import { Matrix } from "@tabwise/core";
import { breathe } from "@tabwise/core/toolkit";
import type { Evaluator, Outcomes } from "./evaluator.js";

/** What greedy selection needs of a trial. */
export interface Scored {
  readonly values: Matrix;
  readonly loss: number;
  readonly family: string;
}

export interface Share<Item> {
  readonly trial: Item;
  readonly weight: number;
}

export interface SelectionOptions<Item> {
  readonly evaluator: Evaluator;
  /** The rows that the trials' values are for. */
  readonly held: Omit<Outcomes, "values">;
  /** The most trials to average. */
  readonly size: number;
  allows(members: readonly Item[]): boolean;
  readonly signal?: AbortSignal;
}

/** Few, so that no member has a weight too small to be worth its time. */
const DRAWS_FOR_EACH_MEMBER = 3;
const MOST_DRAWS = 40;

/** On up to so many held-out rows, a loss that is higher by this share may be luck. */
const MOST_ROWS_FOR_DOUBT = 2000;
const DOUBTFUL_SHARE = 0.25;
/** Each family that may be the best then starts with this share of the draws. */
const ASSURED_SHARE = 0.25;

/** Whether so few held-out rows cannot tell that a family with this loss is worse than one with the `least`. */
export const mayBeAsGood = (loss: number, least: number, heldRows: number): boolean =>
  heldRows <= MOST_ROWS_FOR_DOUBT && loss < least + DOUBTFUL_SHARE * Math.abs(least);

/** The weighted mean of some trials' predictions. */
export function blend(shares: readonly Share<{ readonly values: Matrix }>[]): Matrix {
  const { rows, columns } = shares[0].trial.values;
  const data = new Float64Array(rows * columns);
  for (const { trial, weight } of shares) {
    const own = trial.values.data;
    for (let i = 0; i < data.length; i++) data[i] += weight * own[i];
  }
  return new Matrix(data, rows, columns);
}

function sharesOf<Item>(draws: readonly Item[]): Share<Item>[] {
  return [...new Set(draws)]
    .map((trial) => ({ trial, weight: draws.filter((each) => each === trial).length / draws.length }))
    .sort((a, b) => b.weight - a.weight);
}

/** Greedy ensemble selection with replacement (Caruana, Niculescu-Mizil, Crew and Ksikes, 2004). Heaviest first. */
export async function selectEnsemble<Item extends Scored>(
  trials: readonly Item[],
  { evaluator, held, size, allows, signal }: SelectionOptions<Item>,
): Promise<Share<Item>[]> {
  const ranked = trials.toSorted((a, b) => a.loss - b.loss);
  let draws = [ranked[0]];
  let best = { loss: ranked[0].loss, shares: sharesOf(draws) };
  if (size === 1 || ranked.length === 1 || evaluator.scoreModels) return best.shares;
  const calibrate = await evaluator.calibrate?.({ ...held, values: ranked[0].values }, signal);
  const lossOf = async (shares: readonly Share<Item>[]): Promise<number> => {
    await breathe(signal);
    const values = blend(shares);
    return (await evaluator.score({ ...held, values: calibrate?.(values) ?? values })).loss;
  };
  const mostDraws = Math.min(MOST_DRAWS, DRAWS_FOR_EACH_MEMBER * size);
  // Families err in different ways, so a mix is a safer bet than the one that few rows happen to favour.
  const rivals = ranked
    .filter((trial) => trial === ranked.find(({ family }) => family === trial.family))
    .filter(({ loss }) => mayBeAsGood(loss, ranked[0].loss, held.truth.rows))
    .slice(0, size);
  if (rivals.length > 1) {
    draws = rivals.flatMap((trial) => new Array<Item>(Math.ceil(ASSURED_SHARE * mostDraws)).fill(trial));
    best = { loss: await lossOf(sharesOf(draws)), shares: sharesOf(draws) };
  }
  while (draws.length < mostDraws) {
    let next = { loss: Number.POSITIVE_INFINITY, trial: ranked[0] };
    for (const trial of ranked) {
      const shares = sharesOf([...draws, trial]);
      if (!draws.includes(trial) && (shares.length > size || !allows(shares.map((share) => share.trial))))
        continue;
      const loss = await lossOf(shares);
      if (loss < next.loss) next = { loss, trial };
    }
    draws.push(next.trial);
    if (next.loss < best.loss) best = { loss: next.loss, shares: sharesOf(draws) };
  }
  return best.shares;
}
