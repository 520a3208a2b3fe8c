// Compares a batch's histograms with mixtures of the classes' histograms, by the Hellinger distance.
import { chiSquareTail, sum } from "../statistics.js";

/** One column's rows in each bin. */
export interface Histograms {
  readonly batch: readonly number[];
  readonly byClass: readonly (readonly number[])[];
  readonly independence: Independence;
}

/** How many independent rows each row counts as: under 1 where rows repeat a customer. */
export interface Independence {
  readonly batch: number;
  readonly training: number;
}

export interface Gap {
  /** The Hellinger distance, from 0 for the same distribution to 1 for no overlap. */
  readonly distance: number;
  /** The distance that is both too large for chance and large enough to matter. */
  readonly threshold: number;
  /** The share of the rows in each bin. */
  readonly found: readonly number[];
  readonly expected: readonly number[];
}

/** The chance of any false alarm among all the columns. */
const FALSE_ALARMS = 0.01;
/** The distance that a normal column moves when its mean shifts by a fifth of its deviation. */
const SMALLEST_DRIFT = 0.07;
/** Thinner bins are merged, since the chi-square law does not hold for them. */
const FEWEST_IN_BIN = 4;
const MOST_STEPS = 500;

const sharesOf = (counts: readonly number[]): number[] => {
  const total = sum(counts) || 1;
  return counts.map((count) => count / total);
};

function mix(byClass: readonly (readonly number[])[], shares: readonly number[]): number[] {
  const mixed = byClass[0].map(() => 0);
  for (let k = 0; k < shares.length; k++)
    for (let bin = 0; bin < mixed.length; bin++) mixed[bin] += shares[k] * byClass[k][bin];
  return mixed;
}

const squaredDistance = (a: readonly number[], b: readonly number[]): number =>
  sum(a.map((share, bin) => (Math.sqrt(share) - Math.sqrt(b[bin])) ** 2)) / 2;

/**
 * The class shares that explain the batch best. A column counts less the further it is from the mixture, so that a broken one
 * neither bends the shares nor puts the blame on the others, as it would through the classifier.
 */
function fitShares(
  columns: readonly Omit<Histograms, "independence">[],
  sizes: readonly number[],
  noise: number,
): number[] {
  let shares = sharesOf(sizes.map((size) => Number(size > 0)));
  for (let step = 0; step < MOST_STEPS && sizes.length > 1; step++) {
    const pull = sizes.map(() => 0);
    for (const { batch, byClass } of columns) {
      const expected = mix(byClass, shares);
      const weight = 1 / (squaredDistance(batch, expected) + batch.length * noise);
      for (let bin = 0; bin < batch.length; bin++) {
        const ratio = expected[bin] > 0 ? weight * Math.sqrt(batch[bin] / expected[bin]) : 0;
        for (let k = 0; k < pull.length; k++) pull[k] += ratio * byClass[k][bin];
      }
    }
    if (sum(pull) === 0) break;
    // Squaring the pull is the minorise-maximise step for a sum of square roots.
    const [before, next] = [shares, sharesOf(shares.map((share, k) => share * pull[k] ** 2))];
    shares = next;
    if (next.every((share, k) => Math.abs(share - before[k]) < 1e-6)) break;
  }
  return shares;
}

function withoutThinBins(
  found: readonly number[],
  expected: readonly number[],
  rows: number,
): [number[], number[]] {
  const isThick = found.map((share, bin) => ((share + expected[bin]) / 2) * rows >= FEWEST_IN_BIN);
  const merged = (shares: readonly number[]): number[] => {
    const thick = shares.filter((_, bin) => isThick[bin]);
    return [...thick, sum(shares.filter((_, bin) => !isThick[bin]))];
  };
  const [a, b] = [merged(found), merged(expected)];
  const rest = a.length - 1;
  if (rest === 0 || ((a[rest] + b[rest]) / 2) * rows >= FEWEST_IN_BIN) return [a, b];
  for (const shares of [a, b]) shares[rest - 1] += shares.pop() ?? 0;
  return [a, b];
}

const isLarge = ({ distance, threshold }: Gap): boolean => distance > threshold;

/** Added to a count, it makes its square root nearly unbiased. */
const ROOT_CORRECTION = 0.25;

/** How far each column is from what a change of class shares alone would give. */
export function gapsFromMixture(counted: readonly Histograms[], tests: number): Gap[] {
  if (counted.length === 0) return [];
  const batchRows = sum(counted[0].batch);
  const sizes = counted[0].byClass.map(sum);
  const columns = counted.map(({ batch, byClass }) => ({
    batch: sharesOf(batch),
    byClass: byClass.map(sharesOf),
  }));
  const noise = (1 / batchRows + 1 / sum(sizes)) / 4;
  const gapsAt = (shares: readonly number[]): Gap[] => {
    const ofTraining = sum(shares.map((share, k) => (share > 0 ? share ** 2 / sizes[k] : 0)));
    return columns.map(({ batch: found, byClass }, at) => {
      const { independence } = counted[at];
      // Chance in the batch and in each class's training rows.
      const looseness = 1 / (batchRows * independence.batch) + ofTraining / independence.training;
      const expected = mix(byClass, shares);
      const [a, b] = withoutThinBins(found, expected, 1 / looseness);
      const freedom = Math.max(1, a.length - 1);
      // Eight times the squared distance, over the looseness, is Freeman and Tukey's chi-square.
      const unlikely = (chiSquareTail(FALSE_ALARMS / columns.length / tests, freedom) * looseness) / 8;
      const large = SMALLEST_DRIFT ** 2 + (freedom * looseness) / 8;
      return {
        distance: Math.sqrt(squaredDistance(a, b)),
        threshold: Math.min(1, Math.sqrt(Math.max(unlikely, large))),
        found,
        expected,
      };
    });
  };
  const gaps = gapsAt(fitShares(columns, sizes, noise));
  if (!gaps.some(isLarge)) return gaps;
  // The empty bins of a class with few training rows make its share come out too low, which alone can raise an alarm.
  const filled = columns.map(({ batch, byClass }) => ({
    batch,
    byClass: byClass.map((own, k) =>
      own.map((share, bin) =>
        sizes[k] > 0 && byClass.some((other) => other[bin] > 0) ? share + ROOT_CORRECTION / sizes[k] : 0,
      ),
    ),
  }));
  const others = gapsAt(fitShares(filled, sizes, noise));
  return others.some(isLarge) ? gaps : others;
}
