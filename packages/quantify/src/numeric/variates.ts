import type { Rng } from "@tabwise/core";
import { normalised } from "./vectors.js";

/** The logarithm of a gamma variate (Marsaglia and Tsang, 2000). The variate itself would underflow for a tiny shape. */
function logGamma(shape: number, rng: Rng): number {
  if (shape < 1)
    return logGamma(shape + 1, rng) + Math.max(-Number.MAX_VALUE, Math.log(1 - rng.uniform()) / shape);
  const centre = shape - 1 / 3;
  const spread = 1 / Math.sqrt(9 * centre);
  for (;;) {
    const normal = rng.normal();
    if (spread * normal <= -1) continue;
    const logCube = 3 * Math.log1p(spread * normal);
    const bound = normal ** 2 / 2 + centre * (logCube - Math.expm1(logCube));
    if (Math.log(1 - rng.uniform()) <= bound) return Math.log(centre) + logCube;
  }
}

/** Shares from the Dirichlet distribution with these positive parameters. */
export function drawDirichlet(alpha: Float64Array, rng: Rng): Float64Array {
  const logs = alpha.map((shape) => logGamma(shape, rng));
  const peak = logs.reduce((a, b) => Math.max(a, b));
  return normalised(logs.map((log) => Math.exp(log - peak)));
}

/** Up to this many expected successes, they are counted one by one. */
const FEW_SUCCESSES = 100;

/** By inversion. Many trials are first halved at the median of their uniform numbers, which is a beta variate (Devroye, 1986). */
export function drawBinomial(trials: number, chance: number, rng: Rng): number {
  if (chance > 0.5) return trials - drawBinomial(trials, 1 - chance, rng);
  if (trials * chance > FEW_SUCCESSES) {
    const below = trials >> 1;
    const [median] = drawDirichlet(Float64Array.of(below + 1, trials - below), rng);
    return median < chance
      ? below + 1 + drawBinomial(trials - below - 1, (chance - median) / (1 - median), rng)
      : drawBinomial(below, chance / median, rng);
  }
  const odds = chance / (1 - chance);
  let mass = Math.exp(trials * Math.log1p(-chance));
  let successes = 0;
  for (let left = rng.uniform(); left > mass && mass > 0 && successes < trials; successes++) {
    left -= mass;
    mass *= (odds * (trials - successes)) / (successes + 1);
  }
  return successes;
}
