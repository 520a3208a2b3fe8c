import { Matrix } from "@tabwise/core";
import { progressSpan, zeros } from "@tabwise/core/toolkit";
import { norm, sigmoid } from "@tabwise/tensor/toolkit";
import type { SolverProblem, Weights } from "./problem.js";

const LEAST_CURVATURE = 2e-12;
/** A step must bring the validation score below this share of the best so far, or it is the last. */
const LEAST_GAIN = 0.9995;

/** Minimises Σ wᵢ · logloss(yᵢ, σ(fᵢ)) + λ · αᵀKα by Newton's method. Each step is a solve with a ridge for each row. */
export async function solveLogistic({
  kernel,
  points,
  targets,
  rowWeights,
  settings,
  backend,
  run,
  validation,
}: SolverProblem): Promise<Weights> {
  const { reg, lr, tol, logMaxIters, solverTolerance: tolerance } = settings;
  const { rows } = targets;
  const ridges = Float64Array.from({ length: rows }, (_, row) => (2 * reg) / (rowWeights?.[row] ?? 1));
  let current: Weights = { weights: zeros(rows, 1), precision: "single" };
  let logits: Float64Array = new Float64Array(rows);
  let best: { candidate: Weights; score: number } | undefined;
  for (let step = 0; step < logMaxIters; step++) {
    const alpha = current.weights.data;
    const probabilities = logits.map(sigmoid);
    const curvatures = probabilities.map((p) => Math.max(p * (1 - p), LEAST_CURVATURE));
    const slopes = probabilities.map(
      (p, row) => (p - targets.data[row] + ridges[row] * alpha[row]) / curvatures[row],
    );
    const newton = await backend.kernelSolve(
      {
        kernel,
        points,
        targets: new Matrix(slopes, rows, 1),
        ridge: curvatures.map((curvature, row) => ridges[row] / curvature),
        tolerance,
      },
      progressSpan(run, step / logMaxIters, (step + 1) / logMaxIters),
    );
    current = {
      weights: new Matrix(
        alpha.map((value, row) => value - lr * newton.weights.data[row]),
        rows,
        1,
      ),
      precision: current.precision === "double" ? "double" : newton.precision,
    };
    if (validation) {
      const score = await validation.score(current);
      const hasLevelled = best !== undefined && validation.scorer.isWorseBy(LEAST_GAIN, score, best.score);
      if (!best || validation.scorer.isBetter(score, best.score)) best = { candidate: current, score };
      if (hasLevelled) break;
    }
    const previous = logits;
    logits = (
      await backend.kernelProduct({ kernel, centres: points, ...current }, points, { signal: run.signal })
    ).data;
    if (norm(logits.map((logit, row) => logit - previous[row])) < tol * Math.max(norm(previous), 1)) break;
  }
  return best?.candidate ?? current;
}
