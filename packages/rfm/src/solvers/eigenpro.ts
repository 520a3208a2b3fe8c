import { type Matrix, Rng } from "@tabwise/core";
import { progressSpan, takeRows, takeValues, transpose, zeros } from "@tabwise/core/toolkit";
import { addScaled, dotAt, norm, spreadOf } from "@tabwise/tensor/toolkit";
import { type Epoch, prepareEpoch } from "./eigenpro-epoch.js";
import { ridgeOf, type SolverProblem, type Weights } from "./problem.js";

const PREFIT_ROWS = 70_000;
const KEPT_DIRECTIONS = 100;
const KEPT_BYTES = 2 ** 28;

async function prefit({
  kernel,
  points,
  targets,
  rowWeights,
  settings,
  seed,
  backend,
  run,
}: SolverProblem): Promise<Weights> {
  const rows = new Rng(seed).permutation(points.rows).subarray(0, PREFIT_ROWS);
  const { weights: some, precision } = await backend.kernelSolve(
    // Tighter, so that a prefit on all the rows passes the check that follows.
    {
      kernel,
      points: takeRows(points, rows),
      targets: takeRows(targets, rows),
      ridge: ridgeOf(settings.reg, takeValues(rowWeights, rows)),
      tolerance: settings.solverTolerance / 2,
    },
    progressSpan(run, 0, 0.5),
  );
  const weights = zeros(targets.rows, targets.columns);
  for (const [position, row] of rows.entries()) weights.data.set(some.row(position), row * weights.columns);
  return { weights, precision };
}

/**
 * Solves (K + λI)α = Y without storing K. Each EigenPro pass proposes a direction, which is made conjugate to the
 * earlier ones and followed as far as it helps. Passes alone would need thousands to resolve a small ridge.
 */
export async function solveByEigenPro(problem: SolverProblem): Promise<Weights> {
  const { kernel, points, targets, rowWeights, settings, backend, run } = problem;
  const { rows, columns: outputs } = targets;
  const start: Weights = settings.prefitEigenpro
    ? await prefit(problem)
    : { weights: zeros(rows, outputs), precision: settings.reg < 1e-4 ? "double" : "single" };
  const { precision } = start;
  /** Here and below, each output is a row. */
  const apply = async (weights: Matrix): Promise<Matrix> => {
    const product = await backend.kernelProduct({ kernel, centres: points, weights, precision }, points, {
      signal: run.signal,
    });
    for (let row = 0; row < rows; row++) {
      const ridge = settings.reg / (rowWeights?.[row] ?? 1);
      addScaled(product.data, row * outputs, ridge, weights.data, row * outputs, outputs);
    }
    return transpose(product);
  };
  const solution = transpose(start.weights);
  const residual = transpose(targets);
  const ones = new Float64Array(rows).fill(1);
  const spreads = Array.from({ length: outputs }, (_, output) => spreadOf(residual.row(output), ones));
  if (settings.prefitEigenpro)
    addScaled(residual.data, 0, -1, (await apply(start.weights)).data, 0, residual.data.length);
  const worstResidual = (): number =>
    Math.max(...spreads.map((spread, output) => norm(residual.row(output)) / spread));

  const history: { directions: Float64Array; products: Float64Array }[] = [];
  let epoch: Epoch | undefined;
  for (let pass = 0; pass < settings.epEpochs && worstResidual() > settings.solverTolerance; pass++) {
    epoch ??= await prepareEpoch(problem, precision);
    const proposal = await epoch(transpose(residual));
    // A diverging pass, from too long a step, proposes nothing.
    if (!proposal.data.every(Number.isFinite)) break;
    const directions = transpose(proposal).data;
    const products = (await apply(proposal)).data;
    for (let at = 0; at < directions.length; at += rows) {
      for (const earlier of history) {
        const overlap = dotAt(directions, at, earlier.products, at, rows);
        addScaled(directions, at, -overlap, earlier.directions, at, rows);
        addScaled(products, at, -overlap, earlier.products, at, rows);
      }
      const curvature = dotAt(directions, at, products, at, rows);
      const scale = curvature > 0 && Number.isFinite(curvature) ? 1 / Math.sqrt(curvature) : 0;
      for (let i = at; i < at + rows; i++) {
        directions[i] *= scale;
        products[i] *= scale;
      }
      const length = dotAt(directions, at, residual.data, at, rows);
      addScaled(solution.data, at, length, directions, at, rows);
      addScaled(residual.data, at, -length, products, at, rows);
    }
    history.push({ directions, products });
    if (history.length > Math.min(KEPT_DIRECTIONS, Math.ceil(KEPT_BYTES / (2 * directions.byteLength))))
      history.shift();
    run.onProgress?.({ stage: "solve", fraction: 0.5 + (0.5 * (pass + 1)) / settings.epEpochs });
  }
  if (!(worstResidual() <= settings.solverTolerance)) {
    run.onWarning?.({
      code: "NOT_CONVERGED",
      message: `EigenPro did not reach the ridge solution within ${settings.epEpochs} passes. Raise epEpochs or reg, lower lrScale, or use solver "auto".`,
    });
  }
  return { weights: transpose(solution), precision };
}
