import { Matrix, type RunOptions } from "@tabwise/core";
import { breathe } from "@tabwise/core/toolkit";
import { addScaled, dotAt } from "@tabwise/tensor/toolkit";
import type { Design } from "../design/design.js";
import type { RowLoss } from "./losses.js";
import { preconditioners } from "./preconditioner.js";
import { Secants } from "./secants.js";
import { assertInRange, type Solution, type Stopping } from "./solution.js";

const MOST_TRIALS = 40;
const FLATTENING = 0.9;
/** Near the optimum, values differ only by rounding, and the slope alone decides. */
const ROUNDING = 1e-13;
/** The iterations at which the preconditioner is built again, as the loss flattens on the easy rows. */
const REFRESHES = [3, 9, 27, 81];

/** The change in the objective at a step length, and its slope there. */
type Probe = (length: number) => { readonly gain: number; readonly slope: number };

/** A step length that meets the strong Wolfe conditions, and was the last one probed. Undefined at the limit of precision. */
function searchLine(probe: Probe, startSlope: number, slack: number): number | undefined {
  let [short, shortSlope] = [0, startSlope];
  let [long, longSlope] = [Number.POSITIVE_INFINITY, Number.NaN];
  let length = 1;
  for (let trial = 0; trial < MOST_TRIALS; trial++) {
    const { gain, slope } = probe(length);
    if (gain >= -slack && Math.abs(slope) <= -FLATTENING * startSlope) return length;
    if (slope < 0) [short, shortSlope] = [length, slope];
    else [long, longSlope] = [length, slope];
    const secant = shortSlope / (shortSlope - longSlope) || 0;
    length = Number.isFinite(long)
      ? short + (long - short) * Math.max(0.1, Math.min(0.7, secant))
      : 4 * length;
  }
  return undefined;
}

function largestSize(vector: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < vector.length; i++) largest = Math.max(largest, Math.abs(vector[i]));
  return largest;
}

// The loops over all scores are functions of their own: inside an asynchronous one they run several times slower.

function sumOf(values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum;
}

function addConstant(values: Float64Array, constant: number): void {
  for (let i = 0; i < values.length; i++) values[i] += constant;
}

function stepAlong(from: Float64Array, length: number, direction: Float64Array, target: Float64Array): void {
  for (let i = 0; i < target.length; i++) target[i] = from[i] + length * direction[i];
}

/**
 * Minimises ½‖W‖² + loss(X·Wᵀ + b), with ½‖b‖² added on request, by preconditioned L-BFGS from zero.
 * The scores move along with the weights, so an iteration passes over X twice however long its line search.
 * It stops as scikit-learn's does: when no entry of the gradient, divided by the total cost, exceeds `tol`.
 */
export async function solvePrimal(
  design: Design,
  loss: RowLoss,
  { tol, maxIter, penaliseIntercept }: Stopping & { readonly penaliseIntercept: boolean },
  run: RunOptions,
): Promise<Solution> {
  const { rows, columns } = design;
  const { outputs } = loss;
  const firstIntercept = outputs * columns;
  const size = firstIntercept + outputs;
  const penalised = penaliseIntercept ? size : firstIntercept;
  const [point, direction] = [new Float64Array(size), new Float64Array(size)];
  let [gradient, previous] = [new Float64Array(size), new Float64Array(size)];
  let [scores, trialScores] = [new Float64Array(outputs * rows), new Float64Array(outputs * rows)];
  const [shifts, slopes] = [new Float64Array(outputs * rows), new Float64Array(outputs * rows)];
  const secants = new Secants(size);

  const ofOutput = (values: Float64Array, k: number): Float64Array =>
    values.subarray(k * rows, (k + 1) * rows);
  const updateGradient = (): number => {
    [gradient, previous] = [previous, gradient];
    design.multiplyTransposed(slopes, outputs, gradient);
    for (let k = 0; k < outputs; k++) gradient[firstIntercept + k] = sumOf(ofOutput(slopes, k));
    addScaled(gradient, 0, 1, point, 0, penalised);
    return largestSize(gradient);
  };
  const preconditionerFor = preconditioners(design, outputs, Number(penaliseIntercept));

  let value = loss.evaluate(scores, slopes);
  const first = updateGradient();
  assertInRange(first * first);
  const goal = tol * sumOf(loss.costs);
  let preconditioner = preconditionerFor(loss.curvatures(slopes));
  let converged = first <= goal;
  let fraction = 0;
  for (let iteration = 0; iteration < maxIter && !converged; iteration++) {
    await breathe(run.signal);
    if (REFRESHES.includes(iteration)) preconditioner = preconditionerFor(loss.curvatures(slopes));
    secants.descend(gradient, preconditioner, direction);
    design.multiply(direction, outputs, shifts);
    for (let k = 0; k < outputs; k++) addConstant(ofOutput(shifts, k), direction[firstIntercept + k]);
    const along = dotAt(point, 0, direction, 0, penalised);
    const squared = dotAt(direction, 0, direction, 0, penalised);
    const before = value;
    const probe: Probe = (length) => {
      stepAlong(scores, length, shifts, trialScores);
      value = loss.evaluate(trialScores, slopes);
      return {
        gain: before - value - length * (along + (length * squared) / 2),
        slope: dotAt(slopes, 0, shifts, 0, slopes.length) + along + length * squared,
      };
    };
    const startSlope = dotAt(gradient, 0, direction, 0, size);
    const length = startSlope < 0 ? searchLine(probe, startSlope, ROUNDING * before) : undefined;
    if (length === undefined) {
      // No way down is the optimum only if the step promised next to nothing.
      converged = startSlope !== 0 && Math.abs(startSlope) <= ROUNDING * before;
      break;
    }
    [scores, trialScores] = [trialScores, scores];
    addScaled(point, 0, length, direction, 0, size);
    const largest = updateGradient();
    secants.add(direction, length, previous, gradient);
    converged = largest <= goal;
    fraction = Math.max(
      fraction,
      iteration / maxIter,
      Math.log(first / largest) / Math.log(first / goal) || 0,
    );
    run.onProgress?.({ stage: "fit", fraction: Math.min(1, fraction) });
  }
  return {
    weights: new Matrix(point.slice(0, firstIntercept), outputs, columns),
    intercepts: point.slice(firstIntercept),
    converged,
  };
}
