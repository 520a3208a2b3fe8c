import { Matrix } from "@tabwise/core";
import { breathe } from "@tabwise/core/toolkit";
import type { Evaluator, Outcomes } from "./evaluator.js";

/** What greedy selection needs of a trial. */
export interface Scored {
  readonly values: Matrix;
  readonly loss: number;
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
  const draws = [ranked[0]];
  let best = { loss: ranked[0].loss, shares: sharesOf(draws) };
  if (size === 1 || ranked.length === 1 || evaluator.scoreModels) return best.shares;
  const calibrate = await evaluator.calibrate?.({ ...held, values: ranked[0].values }, signal);
  while (draws.length < Math.min(MOST_DRAWS, DRAWS_FOR_EACH_MEMBER * size)) {
    let next = { loss: Number.POSITIVE_INFINITY, trial: ranked[0] };
    for (const trial of ranked) {
      const shares = sharesOf([...draws, trial]);
      if (!draws.includes(trial) && (shares.length > size || !allows(shares.map((share) => share.trial))))
        continue;
      await breathe(signal);
      const values = blend(shares);
      const { loss } = await evaluator.score({ ...held, values: calibrate?.(values) ?? values });
      if (loss < next.loss) next = { loss, trial };
    }
    draws.push(next.trial);
    if (next.loss < best.loss) best = { loss: next.loss, shares: sharesOf(draws) };
  }
  return best.shares;
}
