import { type Matrix, Rng, TabwiseError } from "@tabwise/core";
import { checkOptions, checkValue, plural, rule, zeros } from "@tabwise/core/toolkit";
import { gridSize, prevalenceGrid } from "@tabwise/core/toolkit/collections";
import { rowView } from "./vector-input.js";

/** A grid of class shares. */
export interface PrevalenceGridOptions {
  /** The number of evenly spaced shares from 0 to 1. @defaultValue 21 */
  readonly nPrevalences?: number;
  /** How often each is repeated, in place. @defaultValue 1 */
  readonly repeats?: number;
}

const gridRules = { nPrevalences: rule.integer(2), repeats: rule.integer(1) };
/** Counting a grid exactly takes time in proportion to the square of this. */
const MOST_GRID_CLASSES = 10_000;
const MOST_CELLS = 2 ** 27;

/** Refuses a result that no array should hold, before any of it is allocated. */
function assertHoldable(owner: string, rows: number, columns: number, advice: string): void {
  if (rows * columns <= MOST_CELLS) return;
  throw new TabwiseError(
    "LIMIT_EXCEEDED",
    `${owner}: ${rows} × ${columns} shares are too many to hold. The limit is ${MOST_CELLS}. ${advice}`,
  );
}

export function assertSmoothing(owner: string, epsilon: number, nPrevalences: number): void {
  const step = 1 / (nPrevalences - 1);
  const withinStep = rule.number(
    `from 0 to the grid's step, ${step}`,
    (value) => value >= 0 && value <= step,
  );
  checkValue(owner, "smoothLimitsEpsilon", epsilon, withinStep);
}

/** Evenly spaced shares, with the first and the last moved inwards by `smoothLimitsEpsilon` (default 0.01). */
export function prevalenceLinspace(
  options: PrevalenceGridOptions & { readonly smoothLimitsEpsilon?: number } = {},
): Float64Array {
  const owner = "prevalenceLinspace";
  const rules = { ...gridRules, smoothLimitsEpsilon: rule.nonNegative };
  const { nPrevalences = 21, repeats = 1, smoothLimitsEpsilon = 0.01 } = checkOptions(owner, options, rules);
  assertSmoothing(owner, smoothLimitsEpsilon, nPrevalences);
  assertHoldable(owner, nPrevalences, repeats, "Lower nPrevalences or repeats.");
  return Float64Array.from({ length: nPrevalences * repeats }, (_, i) =>
    smoothLimit(Math.floor(i / repeats) / (nPrevalences - 1), smoothLimitsEpsilon),
  );
}

export const smoothLimit = (share: number, epsilon: number): number =>
  share === 0 ? epsilon : share === 1 ? 1 - epsilon : share;

/** The number of samples on a grid, exactly. */
export function numPrevalenceCombinations(nPrevalences: number, classCount: number, repeats = 1): number {
  const owner = "numPrevalenceCombinations";
  checkOptions(owner, { nPrevalences, repeats }, gridRules);
  checkValue(owner, "classCount", classCount, rule.integer(1, MOST_GRID_CLASSES));
  const count = gridSize(classCount, nPrevalences) * BigInt(repeats);
  if (count <= Number.MAX_SAFE_INTEGER) return Number(count);
  throw new TabwiseError(
    "LIMIT_EXCEEDED",
    `A grid of ${nPrevalences} shares for ${classCount} classes has ${count} samples, more than a number counts exactly. Use fewer, or UPP.`,
  );
}

/** The most shares for each class whose grid has at most `budget` samples. */
export function getNprevpointsApproximation(budget: number, classCount: number, repeats = 1): number {
  const owner = "getNprevpointsApproximation";
  checkValue(owner, "budget", budget, rule.integer(1));
  checkValue(owner, "classCount", classCount, rule.integer(2, MOST_GRID_CLASSES));
  checkValue(owner, "repeats", repeats, rule.integer(1));
  const fits = (points: number): boolean => gridSize(classCount, points) * BigInt(repeats) <= budget;
  if (!fits(2)) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `A budget of ${plural(budget, "sample")} is too small: the coarsest grid for ${classCount} classes with ${plural(repeats, "repeat")} has ${classCount * repeats}. Raise it, or lower repeats.`,
    );
  }
  let [low, high] = [2, budget];
  while (low < high) {
    const middle = high - Math.floor((high - low) / 2);
    if (fits(middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The points of a grid as rows. The last share, which the others imply, is there only with `returnConstrainedDim`. */
export function artificialPrevalenceSampling(
  classCount: number,
  options: PrevalenceGridOptions & { readonly returnConstrainedDim?: boolean } = {},
): Matrix {
  const rules = { ...gridRules, returnConstrainedDim: rule.boolean };
  const {
    nPrevalences = 21,
    repeats = 1,
    returnConstrainedDim,
  } = checkOptions("artificialPrevalenceSampling", options, rules);
  const count = numPrevalenceCombinations(nPrevalences, classCount, repeats);
  assertHoldable("artificialPrevalenceSampling", count, classCount, "APP visits them one by one.");
  const result = zeros(count, returnConstrainedDim ? classCount : classCount - 1);
  let row = 0;
  for (const point of prevalenceGrid(classCount, nPrevalences)) {
    for (let repeat = 0; repeat < repeats; repeat++)
      rowView(result, row++).set(point.subarray(0, result.columns));
  }
  return result;
}

/** Uniform on the simplex: the gaps between sorted uniform numbers. */
export function drawPrevalence(classCount: number, rng: Rng): Float64Array {
  const cuts = new Float64Array(classCount).map((_, k) => (k === 0 ? 1 : rng.uniform())).sort();
  return cuts.map((cut, k) => cut - (cuts[k - 1] ?? 0));
}

/** `size` (default 1) rows, each drawn evenly from all possible prevalences. */
export function uniformPrevalenceSampling(
  classCount: number,
  options: { readonly size?: number; readonly seed?: number } = {},
): Matrix {
  const owner = "uniformPrevalenceSampling";
  const { size = 1, seed } = checkOptions(owner, options, { size: rule.integer(1), seed: rule.seed });
  checkValue(owner, "classCount", classCount, rule.integer(1));
  assertHoldable(owner, size, classCount, "Lower size.");
  const rng = new Rng(seed);
  const result = zeros(size, classCount);
  for (let row = 0; row < size; row++) rowView(result, row).set(drawPrevalence(classCount, rng));
  return result;
}
