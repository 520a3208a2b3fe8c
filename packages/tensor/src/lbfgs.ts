import { dot } from "./linalg/small-solve.js";
import { addScaled } from "./linalg/vectors.js";

/** Returns the value at `point`, and writes the gradient there. */
export type Objective = (point: Float64Array, gradient: Float64Array) => number;

/** The same, for work that yields between its pieces. */
export type SteppedObjective = (point: Float64Array, gradient: Float64Array) => Generator<void, number, void>;

export interface MinimiseOptions {
  /** Stops once a step promises to gain less than this. @defaultValue 1e-13 */
  readonly tolerance?: number;
  /** @defaultValue 1000 */
  readonly maxIterations?: number;
  /** The least value of each coordinate; -Infinity where there is none. */
  readonly lower?: Float64Array;
  /** Multiplies a vector, in place, by a rough inverse of the Hessian. */
  readonly precondition?: (vector: Float64Array) => void;
}

export interface Minimum {
  readonly point: Float64Array;
  readonly value: number;
  readonly iterations: number;
  /** False if it ran out of iterations. */
  readonly converged: boolean;
}

interface Position {
  readonly point: Float64Array;
  readonly gradient: Float64Array;
  readonly value: number;
}

/** One earlier step, and how it changed the gradient. */
interface Secant {
  readonly step: Float64Array;
  readonly change: Float64Array;
  readonly curvature: number;
}

const MEMORY = 20;
const MOST_TRIALS = 80;
const SUFFICIENT_DECREASE = 1e-4;
const SUFFICIENT_FLATTENING = 0.9;

function addMultiple(target: Float64Array, factor: number, source: Float64Array): void {
  addScaled(target, 0, factor, source, 0, target.length);
}

function* visit(
  objective: SteppedObjective,
  point: Float64Array,
  lower?: Float64Array,
): Generator<void, Position, void> {
  if (lower) for (let i = 0; i < point.length; i++) point[i] = Math.max(point[i], lower[i]);
  const gradient = new Float64Array(point.length);
  return { point, gradient, value: yield* objective(point, gradient) };
}

/** Nocedal's two-loop recursion, which turns minus the gradient into the quasi-Newton step, in place. */
function applyInverseHessian(
  direction: Float64Array,
  history: readonly Secant[],
  precondition: (vector: Float64Array) => void,
): void {
  const shares = history.map(() => 0);
  for (let i = history.length - 1; i >= 0; i--) {
    shares[i] = dot(history[i].step, direction) / history[i].curvature;
    addMultiple(direction, -shares[i], history[i].change);
  }
  precondition(direction);
  const latest = history.at(-1);
  if (latest) {
    const image = latest.change.slice();
    precondition(image);
    const scale = latest.curvature / dot(latest.change, image);
    for (let i = 0; i < direction.length; i++) direction[i] *= scale;
  }
  for (const [i, { step, change, curvature }] of history.entries()) {
    addMultiple(direction, shares[i] - dot(change, direction) / curvature, step);
  }
}

/** Doubles and halves a step until the weak Wolfe conditions hold. Undefined if nothing lower can be found. */
function* searchLine(
  objective: SteppedObjective,
  from: Position,
  direction: Float64Array,
  tolerance: number,
  lower?: Float64Array,
): Generator<void, Position | undefined, void> {
  const slope = dot(from.gradient, direction);
  let best: Position | undefined;
  let [short, length, long] = [0, 1, Number.POSITIVE_INFINITY];
  for (let trial = 0; trial < MOST_TRIALS && -slope * (length - short) > tolerance; trial++) {
    const point = from.point.map((value, i) => value + length * direction[i]);
    const next = yield* visit(objective, point, lower);
    // Measured along the step as the bounds left it.
    const step = point.map((value, i) => value - from.point[i]);
    const promised = dot(from.gradient, step);
    if (promised < 0 && next.value <= from.value + SUFFICIENT_DECREASE * promised) {
      const blocked = lower && point.some((value, i) => value === lower[i] && direction[i] < 0);
      if (blocked || dot(next.gradient, step) >= SUFFICIENT_FLATTENING * promised) return next;
      [best, short] = [next, length];
    } else long = length;
    length = Number.isFinite(long) ? (short + long) / 2 : 2 * length;
  }
  return best;
}

/**
 * Minimises a smooth function by L-BFGS (Liu and Nocedal, 1989). Lower bounds are kept by projection:
 * coordinates that the gradient presses against theirs are held still, and the rest take the quasi-Newton step.
 */
export function minimise(objective: Objective, start: Float64Array, options: MinimiseOptions = {}): Minimum {
  const steps = minimiseInSteps(
    function* (point, gradient) {
      yield;
      return objective(point, gradient);
    },
    start,
    options,
  );
  for (;;) {
    const { done, value } = steps.next();
    if (done) return value;
  }
}

/** {@link minimise}, which yields wherever the objective does, so that its caller can pause or abandon it. */
export function* minimiseInSteps(
  objective: SteppedObjective,
  start: Float64Array,
  options: MinimiseOptions = {},
): Generator<void, Minimum, void> {
  const { tolerance = 1e-13, maxIterations = 1000, lower, precondition } = options;
  let here = yield* visit(objective, start.slice(), lower);
  let history: Secant[] = [];
  let held: number[] = [];
  const freeOnly = (vector: Float64Array): Float64Array => {
    for (const i of held) vector[i] = 0;
    return vector;
  };
  let iterations = 0;
  while (iterations < maxIterations) {
    const { point, gradient } = here;
    const pressed = lower ? [...point.keys()].filter((i) => point[i] <= lower[i] && gradient[i] > 0) : [];
    if (pressed.join() !== held.join()) [held, history] = [pressed, []];
    const direction = freeOnly(gradient.map((value) => -value));
    applyInverseHessian(direction, history, (vector) => {
      precondition?.(vector);
      freeOnly(vector);
    });
    const next = yield* searchLine(objective, here, direction, tolerance, lower);
    if (!next) {
      // Stale curvature can hide a way down, so only a plain gradient step may declare the end.
      if (history.length === 0) break;
      history = [];
      continue;
    }
    const step = next.point.map((value, i) => value - point[i]);
    const change = freeOnly(next.gradient.map((value, i) => value - gradient[i]));
    const curvature = dot(step, change);
    if (curvature > 0) history = [...history.slice(1 - MEMORY), { step, change, curvature }];
    here = next;
    iterations++;
  }
  return { point: here.point, value: here.value, iterations, converged: iterations < maxIterations };
}
