import type { Matrix } from "@tabwise/core";
import { checkOptions, type Field, type Rules, rule } from "@tabwise/core/toolkit";
import { softmax } from "@tabwise/tensor/toolkit";
import { Calibrator } from "../calibrator.js";
import type { Outcomes } from "../input/outcomes.js";
import { LEAST_LOGIT, type Scores } from "../input/scores.js";
import { type CalibratorOperation, log, SOFTMAX, scale } from "../operations.js";
import { keepWinners } from "../probabilities.js";
import type { Steps } from "../steps.js";
import { fitInverseTemperature, MOST_BETA } from "./inverse-temperature.js";

/** The options of {@link EnsembleTemperatureScaling}. */
export interface EnsembleTemperatureOptions {
  /** What both steps minimise: "mse" is the Brier score, and "ce" the log loss. @defaultValue "mse" */
  readonly loss?: "mse" | "ce";
}

/** The shares are those of the tempered, the original and the uniform distribution. */
type Blend = { readonly inverseTemperature: number; readonly shares: Float64Array };

/** The derivative of the loss at these shares, as share moves from one of the three to another. */
type Slope = (shares: Float64Array, from: number, to: number) => number;

const GOLDEN_SECTIONS = 32;
const BISECTIONS = 36;
const MOST_SWEEPS = 200;
const LEAST_MOVE = 1e-8;

const rules: Rules<EnsembleTemperatureOptions> = { loss: rule.oneOf(["mse", "ce"]) };

function squaredError({ data, rows, columns }: Matrix, { labels, weights }: Outcomes): number {
  let total = 0;
  for (let row = 0, at = 0; row < rows; row++) {
    let sum = 0;
    for (let k = 0; k < columns; k++, at++) sum += (data[at] - Number(k === labels[row])) ** 2;
    total += weights ? weights[row] * sum : sum;
  }
  return total;
}

/** The Brier score is not convex in β. So this tries every whole ln β, and then narrows the best by golden sections. */
function* leastBrierBeta(logits: Matrix, outcomes: Outcomes): Steps<number> {
  const scratch = new Float64Array(logits.data.length);
  const reach = Math.round(Math.log(MOST_BETA));
  const best = { at: 0, loss: Number.POSITIVE_INFINITY };
  const improves = (at: number): boolean => {
    const loss = squaredError(softmax(logits, Math.exp(at), scratch).probabilities, outcomes);
    if (!(loss < best.loss * (1 - 1e-14))) return false;
    Object.assign(best, { at, loss });
    return true;
  };
  // From 0 outwards, so that a tie goes to the smaller change.
  for (let step = 0; step <= 2 * reach; step++) {
    improves(step % 2 === 0 ? step / 2 : -(step + 1) / 2);
    yield;
  }
  let [low, high] = [Math.max(-reach, best.at - 1), Math.min(reach, best.at + 1)];
  for (let step = 0; step < GOLDEN_SECTIONS; step++) {
    const middle = best.at;
    const far = high - middle > middle - low ? high : low;
    const trial = middle + ((far - middle) * (3 - Math.sqrt(5))) / 2;
    const edge = improves(trial) ? middle : trial;
    if (edge < best.at) low = edge;
    else high = edge;
    yield;
  }
  return Math.exp(best.at);
}

/** The Brier score is a quadratic form in the shares, of the products of the three distributions' errors. */
function brierSlope(tempered: Matrix, original: Matrix, { labels, weights }: Outcomes): Slope {
  const { rows, columns } = original;
  const products = new Float64Array(9);
  const errors = new Float64Array(3);
  for (let row = 0, at = 0; row < rows; row++) {
    const weight = weights ? weights[row] : 1;
    for (let k = 0; k < columns; k++, at++) {
      const truth = Number(k === labels[row]);
      errors[0] = tempered.data[at] - truth;
      errors[1] = original.data[at] - truth;
      errors[2] = 1 / columns - truth;
      for (let i = 0; i < 3; i++)
        for (let j = 0; j < 3; j++) products[3 * i + j] += weight * errors[i] * errors[j];
    }
  }
  return (shares, from, to) =>
    shares.reduce((sum, share, j) => sum + share * (products[3 * to + j] - products[3 * from + j]), 0);
}

function logLossSlope(tempered: Matrix, original: Matrix, { labels, weights }: Outcomes): Slope {
  const { rows, columns } = original;
  const least = Math.exp(LEAST_LOGIT);
  const ofLabels = ({ data }: Matrix): Float64Array =>
    new Float64Array(rows).map((_, row) => Math.max(least, data[row * columns + labels[row]]));
  const parts = [ofLabels(tempered), ofLabels(original), new Float64Array(rows).fill(1 / columns)];
  return ([first, second, third], from, to) => {
    let sum = 0;
    for (let row = 0; row < rows; row++) {
      const blended = first * parts[0][row] + second * parts[1][row] + third * parts[2][row];
      sum += ((weights ? weights[row] : 1) * (parts[from][row] - parts[to][row])) / blended;
    }
    return sum;
  };
}

/** Divides what two of the three have between them in the best way, in place. Returns how much moved. */
function* rebalance(shares: Float64Array, from: number, to: number, slope: Slope): Steps<number> {
  const [before, total] = [shares[to], shares[from] + shares[to]];
  const slopeAt = (share: number): number => {
    [shares[from], shares[to]] = [total - share, share];
    return slope(shares, from, to);
  };
  if (slopeAt(0) < 0 && slopeAt(total) > 0) {
    for (let step = 0, low = 0, high = total; step < BISECTIONS; step++) {
      if (slopeAt((low + high) / 2) < 0) low = shares[to];
      else high = shares[to];
      yield;
    }
  }
  return Math.abs(shares[to] - before);
}

/** Both losses are convex in the shares, so moves between pairs reach their least value on the simplex. */
function* bestShares(slope: Slope): Steps<Float64Array> {
  const shares = Float64Array.of(1, 0, 0);
  for (let sweep = 0, moved = 1; sweep < MOST_SWEEPS && moved > LEAST_MOVE; sweep++) {
    moved = yield* rebalance(shares, 0, 1, slope);
    moved += yield* rebalance(shares, 0, 2, slope);
    moved += yield* rebalance(shares, 1, 2, slope);
  }
  return shares;
}

/**
 * A blend of temperature scaling, the original probabilities and the uniform distribution (Zhang, Kailkhura and Han,
 * 2020). It never changes the predicted class, unless the blend is all uniform.
 */
export class EnsembleTemperatureScaling extends Calibrator<Required<EnsembleTemperatureOptions>, Blend> {
  /** Names the class in a model file. */
  static readonly kind: string = "EnsembleTemperatureScaling";

  constructor(options: EnsembleTemperatureOptions = {}) {
    const given = checkOptions(EnsembleTemperatureScaling.kind, options, rules);
    super(EnsembleTemperatureScaling.kind, { loss: "mse", ...given });
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array): EnsembleTemperatureScaling {
    const build = (options: object): EnsembleTemperatureScaling => new EnsembleTemperatureScaling(options);
    return Calibrator.open(EnsembleTemperatureScaling.kind, bytes, build);
  }

  protected *learn({ logits, probabilities }: Scores, outcomes: Outcomes): Steps<Blend> {
    const isBrier = this.options.loss === "mse";
    const inverseTemperature = yield* (isBrier ? leastBrierBeta : fitInverseTemperature)(logits, outcomes);
    const tempered = softmax(logits, inverseTemperature).probabilities;
    const slope = (isBrier ? brierSlope : logLossSlope)(tempered, probabilities, outcomes);
    return { inverseTemperature, shares: yield* bestShares(slope) };
  }

  protected transform({ inverseTemperature, shares }: Blend, scores: Scores): Matrix {
    const result = softmax(scores.logits, inverseTemperature).probabilities;
    const { data, columns } = result;
    const original = scores.probabilities.data;
    const [tempered, kept, uniform] = shares;
    for (let at = 0; at < data.length; at++) {
      data[at] = Math.min(1, tempered * data[at] + (kept * original[at] + uniform / columns));
    }
    return uniform < 1 ? keepWinners(result, scores.winners) : result;
  }

  protected operations({ inverseTemperature, shares }: Blend, classCount: number): CalibratorOperation[] {
    const tempered = [log(LEAST_LOGIT), scale(inverseTemperature), SOFTMAX, scale(shares[0])];
    return [{ kind: "add", branches: [tempered, [scale(shares[1], shares[2] / classCount)]] }];
  }

  protected readState(field: Field): Blend {
    const shares = field.get("shares").vector(3);
    if (shares.some((share) => share < 0) || Math.abs(shares[0] + shares[1] + shares[2] - 1) > 1e-9) {
      throw field.get("shares").invalid("three shares that add up to 1");
    }
    return { inverseTemperature: field.get("inverseTemperature").positive(), shares };
  }
}
