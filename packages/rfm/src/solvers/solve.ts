import type { KernelSystem } from "@tabwise/tensor";
import { match } from "ts-pattern";
import type { LeafSettings } from "../options.js";
import { solveByEigenPro } from "./eigenpro.js";
import { solveLogistic } from "./logistic.js";
import { ridgeOf, type SolverProblem, type Weights } from "./problem.js";

/** How the backend solves the linear systems of this solver. */
export function methodOf({ solver }: LeafSettings): NonNullable<KernelSystem["method"]> {
  return match(solver)
    .with("auto", "eigenpro", "log_reg", () => "auto" as const)
    .with("cg", () => "cg" as const)
    .with("solve", "cholesky", "lu", () => "direct" as const)
    .exhaustive();
}

export function solve(problem: SolverProblem): Promise<Weights> {
  const { kernel, points, targets, settings, backend, run } = problem;
  const { solverTolerance: tolerance } = settings;
  const ridge = ridgeOf(settings.reg, problem.rowWeights);
  return match(settings.solver)
    .with("eigenpro", () => solveByEigenPro(problem))
    .with("log_reg", () => solveLogistic(problem))
    .otherwise(() =>
      backend.kernelSolve({ kernel, points, targets, ridge, tolerance, method: methodOf(settings) }, run),
    );
}
