import type { Steps } from "@tabwise/calibration/toolkit";

// An additive model, y ≈ Σⱼ fⱼ(xⱼ), by boosting on one column at a time (Friedman, 2001; Lou, Caruana and
// Gehrke, 2012). Its terms show a kernel the steps and spikes that it could not resolve by itself.

/** A column as a small number for each row. 0 is a missing cell. */
export interface Binned {
  readonly codes: Int32Array;
  readonly bins: number;
  /** Whether neighbouring bins hold neighbouring values. */
  readonly isOrdered: boolean;
}

/** Standardised numbers; 0 and 1; or sizes with a mean of 1, whose terms multiply. */
export type TargetKind = "number" | "binary" | "size";

/** A size counts as at most this many times the expected one, so that one wild row decides nothing. */
const LARGEST_RATIO = 6;
const MOST_ROUNDS = 200;
const LEARNING_RATE = 0.5;
/** In rows of average weight: shrinks a step that few rows support. */
const STUMP_PRIOR = 4;
const LEVEL_PRIOR = 20;
/** A step must gain this many times what it would gain from noise. */
const STUMP_EVIDENCE = 4;
const LEVEL_EVIDENCE = 2;

interface AdditiveOptions {
  readonly rowWeights?: Float64Array;
  /** Multiplies the gain that a step needs. */
  readonly evidence?: number;
}

interface Step {
  readonly gain: number;
  readonly change: Float64Array;
}

/** Sums over each bin's rows of the loss's slope and curvature. */
interface Sums {
  readonly slopes: Float64Array;
  readonly weights: Float64Array;
}

function sumsOf({ codes, bins }: Binned, rows: Sums, knownWeights?: Float64Array): Sums {
  const slopes = new Float64Array(bins);
  if (knownWeights) {
    for (let row = 0; row < codes.length; row++) slopes[codes[row]] += rows.slopes[row];
    return { slopes, weights: knownWeights };
  }
  const weights = new Float64Array(bins);
  for (let row = 0; row < codes.length; row++) {
    slopes[codes[row]] += rows.slopes[row];
    weights[codes[row]] += rows.weights[row];
  }
  return { slopes, weights };
}

function bestStump({ slopes, weights }: Sums, unit: number, noise: number): Step {
  const prior = STUMP_PRIOR * unit;
  let [slope, weight] = [0, 0];
  for (let bin = 0; bin < slopes.length; bin++) {
    slope += slopes[bin];
    weight += weights[bin];
  }
  let best = { gain: 0, end: 0, left: 0, right: 0 };
  for (let bin = 0, leftSlope = 0, leftWeight = 0; bin < slopes.length - 1; bin++) {
    leftSlope += slopes[bin];
    leftWeight += weights[bin];
    const left = leftSlope / (leftWeight + prior);
    const right = (slope - leftSlope) / (weight - leftWeight + prior);
    const gain = left * leftSlope + right * (slope - leftSlope);
    if (gain > best.gain) best = { gain, end: bin + 1, left, right };
  }
  const change = new Float64Array(slopes.length).fill(best.right).fill(best.left, 0, best.end);
  return { gain: best.gain - STUMP_EVIDENCE * noise, change };
}

function levelMeans({ slopes, weights }: Sums, unit: number, noise: number): Step {
  const prior = LEVEL_PRIOR * unit;
  const change = slopes.map((slope, bin) => slope / (weights[bin] + prior));
  const gain = change.reduce((sum, value, bin) => sum + value * slopes[bin], 0);
  const freedom = weights.reduce((sum, weight) => sum + weight / (weight + prior), 0);
  return { gain: gain - LEVEL_EVIDENCE * freedom * noise, change };
}

/** Fills `rows` for the present scores. Returns the mean weight, and the variance of the noise. */
function differentiate(
  targets: Float64Array,
  scores: Float64Array,
  kind: TargetKind,
  { slopes, weights }: Sums,
  rowWeights?: Float64Array,
): { unit: number; noise: number } {
  const isBinary = kind === "binary";
  const isSize = kind === "size";
  let squares = 0;
  let weight = 0;
  for (let row = 0; row < targets.length; row++) {
    const mean = isBinary ? 1 / (1 + Math.exp(-scores[row])) : scores[row];
    const own = rowWeights ? rowWeights[row] : 1;
    slopes[row] =
      own * (isSize ? Math.min(LARGEST_RATIO, targets[row] * Math.exp(-mean)) - 1 : targets[row] - mean);
    weights[row] = own * (isBinary ? Math.max(1e-6, mean * (1 - mean)) : 1);
    squares += slopes[row] ** 2;
    weight += weights[row];
  }
  // Nearly certain labels have nearly no weight, which must not lift the priors off.
  return { unit: Math.max(0.1, weight / targets.length), noise: squares / weight };
}

/** For each column, its term's value in each bin: in the targets' units, in log-odds, or as the logarithm of a factor. */
export function* additiveTerms(
  columns: readonly Binned[],
  targets: Float64Array,
  kind: TargetKind,
  { rowWeights, evidence = 1 }: AdditiveOptions = {},
): Steps<Float64Array[]> {
  const terms = columns.map(({ bins }) => new Float64Array(bins));
  const total = rowWeights?.reduce((sum, weight) => sum + weight, 0) ?? targets.length;
  const positives = targets.reduce((sum, value, row) => sum + (rowWeights?.[row] ?? 1) * value, 0);
  const start = kind === "binary" ? Math.log((positives + 0.5) / (total - positives + 0.5)) : 0;
  const scores = new Float64Array(targets.length).fill(start);
  const rows = { slopes: new Float64Array(targets.length), weights: new Float64Array(targets.length) };
  // Only the curvature of the logistic loss changes from round to round.
  const binWeights: (Float64Array | undefined)[] = [];
  for (let round = 0, idle = 0; round < MOST_ROUNDS && idle < 2; round++) {
    yield;
    const { unit, noise } = differentiate(targets, scores, kind, rows, rowWeights);
    let best: (Step & { position: number }) | undefined;
    // Half of the columns take turns with the other half, which shares an effect among similar columns.
    for (let position = round % 2; position < columns.length; position += 2) {
      const column = columns[position];
      const sums = sumsOf(column, rows, binWeights[position]);
      if (kind !== "binary") binWeights[position] = sums.weights;
      const step = (column.isOrdered ? bestStump : levelMeans)(sums, unit, evidence * noise);
      if (step.gain > (best?.gain ?? 0)) best = { ...step, position };
    }
    idle = best ? 0 : idle + 1;
    if (!best) continue;
    const { change, position } = best;
    const { codes } = columns[position];
    for (let bin = 0; bin < change.length; bin++) terms[position][bin] += LEARNING_RATE * change[bin];
    for (let row = 0; row < codes.length; row++) scores[row] += LEARNING_RATE * change[codes[row]];
  }
  return terms;
}
