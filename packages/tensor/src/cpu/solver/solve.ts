import { type Matrix, TabwiseError } from "@tabwise/core";
import { breathe } from "@tabwise/core/toolkit";
import type { BlockSystem, KernelSystem, Solution } from "../../backend.js";
import { ridgesOf } from "../../kernel-spec.js";
import {
  type IterativeResult,
  iterateWith,
  type OperatorSource,
  shuffledOrder,
} from "../../solver/iteration.js";
import { carefulPlan, fastPlan, type IterationPlan, sizeOf, startsDirectly } from "../../solver/plans.js";
import { DEFAULT_TOLERANCE, needsDouble } from "../../solver/residuals.js";
import type { Workspace } from "../workspace.js";
import { solveDirectly } from "./direct.js";
import { directBytes, iterationBytes } from "./footprints.js";
import { buildOperator } from "./operator.js";

const FIRST_EXTRA_RIDGE = 1e-10;
const TINY_ROWS = 256;

/** Whether a direct solve's exactness is worth predicting at half the speed: it was asked for, or the system is tiny. */
function staysExact(system: KernelSystem | BlockSystem): boolean {
  const size = sizeOf(system);
  const { tolerance = DEFAULT_TOLERANCE } = "block" in system ? {} : system;
  if (size.method === "direct") return true;
  return (
    startsDirectly(size) &&
    (tolerance < DEFAULT_TOLERANCE || (tolerance === DEFAULT_TOLERANCE && size.rows <= TINY_ROWS))
  );
}

export function solveIteratively(
  workspace: Workspace,
  system: KernelSystem,
  givenRidges: Float64Array,
  plan: IterationPlan,
  guess?: Matrix,
): Promise<IterativeResult> {
  const { kernel, points } = system;
  const order = shuffledOrder(points.rows);
  const build: OperatorSource["build"] = (ridges, blockSize) =>
    buildOperator(workspace, { kernel, points, order, ridges, blockSize }, plan);
  return iterateWith(workspace, system, givenRidges, { order, build }, guess);
}

/** Tries the cheapest way first: float32 iteration, float64 iteration, a direct solve, and last a larger ridge. */
export async function solve(workspace: Workspace, system: KernelSystem | BlockSystem): Promise<Solution> {
  const size = sizeOf(system);
  const given = ridgesOf(system);
  const warn = (code: string, message: string): void => workspace.run.onWarning?.({ code, message });
  const canBeCareful = iterationBytes(size, carefulPlan(size)) <= workspace.budget;
  const canFactor = directBytes(size) <= workspace.budget;
  let steps = 0;
  let hasStalled = false;

  async function iterate(kernelSystem: KernelSystem, ridges: Float64Array): Promise<Matrix | undefined> {
    const fast = await solveIteratively(workspace, kernelSystem, ridges, fastPlan(size, kernelSystem.kernel));
    steps += fast.steps;
    if (fast.weights && !needsDouble(fast.weights, system.targets)) return fast.weights;
    hasStalled ||= !fast.weights;
    if (!canBeCareful) return undefined;
    const careful = await solveIteratively(workspace, kernelSystem, ridges, carefulPlan(size), fast.weights);
    steps += careful.steps;
    hasStalled ||= !careful.weights;
    return careful.weights;
  }

  async function attempt(ridges: Float64Array): Promise<Matrix | undefined> {
    if ("block" in system || startsDirectly(size)) return solveDirectly(workspace, system, ridges);
    return (
      (await iterate(system, ridges)) ?? (canFactor ? solveDirectly(workspace, system, ridges) : undefined)
    );
  }

  const smallest = given.reduce((least, ridge) => Math.min(least, ridge), Number.POSITIVE_INFINITY);
  // No eigenvalue of a kernel matrix is below -rows, so a ridge past that cannot fail on finite input.
  for (
    let extra = 0;
    extra < 100 * (size.rows + smallest);
    extra = Math.max(10 * extra, 9 * smallest, FIRST_EXTRA_RIDGE)
  ) {
    const weights = await attempt(given.map((ridge) => ridge + extra));
    await breathe(workspace.run.signal);
    if (!weights?.data.every(Number.isFinite)) continue;
    if (extra > 0) {
      warn(
        "RIDGE_RAISED",
        `The kernel system could not be solved with a ridge of ${smallest.toPrecision(2)}, so ${(smallest + extra).toPrecision(2)} was used. Raise reg to choose it yourself.`,
      );
    } else if (hasStalled) {
      warn(
        "SOLVER_FALLBACK",
        "The fast solver stalled, so a slower float64 one was used. A larger reg or a smaller bandwidth avoids that.",
      );
    }
    return {
      weights,
      steps,
      precision: staysExact(system) || needsDouble(weights, system.targets) ? "double" : "single",
    };
  }
  throw new TabwiseError(
    "NOT_CONVERGED",
    "The kernel system has no finite solution at any ridge. Check that the kernel's values are finite, and scale the targets down.",
  );
}
