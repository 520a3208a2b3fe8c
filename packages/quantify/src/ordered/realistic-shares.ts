import type { Rng } from "@tabwise/core";
import { drawDirichlet } from "../numeric/variates.js";
import { normalised } from "../numeric/vectors.js";

/** The Dirichlet noise around a smooth shape, and around even shares, as numbers of rows. */
const STEADINESS = 100;
const STEADINESS_OF_EACH_CLASS = 4;
/** Spikes come in many kinds, so it takes this part of the samples for each kind to be near one. */
const WITH_SPIKE = 0.65;
const LOWEST_SPIKE = 0.3;

/** The training shares tilted towards one end, or a bell of any place and width. */
function smoothShares(training: Float64Array, positions: readonly number[], rng: Rng): Float64Array {
  const isTilted = rng.uniform() < 0.5;
  const [tilt, centre, width] = [2 * rng.normal(), rng.uniform(), 0.2 + 0.3 * rng.uniform()];
  const shape = new Float64Array(training.length);
  for (const [rank, k] of positions.entries()) {
    const place = rank / (positions.length - 1);
    shape[k] = isTilted
      ? training[k] * Math.exp(tilt * place)
      : Math.exp(-(((place - centre) / width) ** 2) / 2);
  }
  return drawDirichlet(
    normalised(shape).map((share) => STEADINESS * share + 0.01),
    rng,
  );
}

/** Shares that a batch of ordered classes might have: smooth ones, or smooth or even ones with a spike at one class. */
export function realisticShares(
  training: Float64Array,
  positions: readonly number[],
  rng: Rng,
): Float64Array {
  const smooth = smoothShares(training, positions, rng);
  if (rng.uniform() >= WITH_SPIKE) return smooth;
  const base = rng.uniform() < 0.5 ? smooth : drawDirichlet(smooth.fill(STEADINESS_OF_EACH_CLASS), rng);
  const height = LOWEST_SPIKE + (1 - LOWEST_SPIKE) * rng.uniform();
  const spike = positions[rng.integer(positions.length)];
  return base.map((share, k) => (1 - height) * share + (k === spike ? height : 0));
}
