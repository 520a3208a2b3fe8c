import { Matrix, Rng } from "@tabwise/core";
import { rowRange, takeRows, transpose, zeros } from "@tabwise/core/toolkit";
import type { Expansion } from "@tabwise/tensor";
import { addScaled, symmetricEigen, whitening } from "@tabwise/tensor/toolkit";
import type { SolverProblem } from "./problem.js";

// EigenPro (Ma and Belkin, 2019): stochastic gradient descent, with the top of the spectrum flattened so that
// large batches and long steps are stable. The ridge counts as part of the kernel.

const SUBSAMPLE = 2000;
const MOST_EIGENPAIRS = 160;
const LEAST_FLATTENED = 5;
const SUBSPACE_PASSES = 3;
const FLATTENING = 0.95;
const LARGEST_BATCH = 4096;

/** One pass over the rows from α = 0, towards the solution for these targets. */
export type Epoch = (targets: Matrix) => Promise<Matrix>;

/** The top eigenvalues of K over `points`, and its eigenvectors as columns, by subspace iteration. */
async function topEigenpairs(
  problem: SolverProblem,
  points: Matrix,
  rng: Rng,
): Promise<{ values: Float64Array; vectors: Matrix }> {
  const { kernel, backend } = problem;
  const run = { signal: problem.run.signal };
  const count = Math.min(points.rows, MOST_EIGENPAIRS);
  const inner = (a: Matrix, b: Matrix): Promise<Matrix> => backend.matmul(transpose(a), b, run);
  const orthonormal = async (columns: Matrix): Promise<Matrix> =>
    backend.matmul(columns, transpose(await whitening(await inner(columns, columns), 1e-14)), run);
  let image: Matrix = new Matrix(
    Float64Array.from({ length: points.rows * count }, () => rng.normal()),
    points.rows,
    count,
  );
  for (let pass = 0; ; pass++) {
    // Twice, because rounding leaves the first result skewed.
    const basis = await orthonormal(await orthonormal(image));
    image = await backend.kernelProduct(
      { kernel, centres: points, weights: basis, precision: "double" },
      points,
      run,
    );
    const { values, vectors } = await symmetricEigen(await inner(basis, image), run.signal);
    if (pass === SUBSPACE_PASSES)
      return { values, vectors: await backend.matmul(basis, transpose(vectors), run) };
    image = await backend.matmul(image, transpose(vectors), run);
  }
}

export async function prepareEpoch(
  problem: SolverProblem,
  precision: Expansion["precision"],
): Promise<Epoch> {
  const { kernel, settings, backend } = problem;
  const { reg } = settings;
  const run = { signal: problem.run.signal };
  const rng = new Rng(problem.seed);
  // In this order, the subsample is the first rows and each batch is a range.
  const order = rng.permutation(problem.points.rows);
  const points = takeRows(problem.points, order);
  const sample = rowRange(points, 0, Math.min(points.rows, SUBSAMPLE));
  const size = sample.rows;

  const { values, vectors } = await topEigenpairs(problem, sample, rng);
  const mu = values.map((value) => (Math.max(value, 0) + reg) / size + Number.EPSILON);
  const usable = mu.filter((value) => value ** -FLATTENING < Math.min(LARGEST_BATCH, size)).length - 1;
  const edge = Math.min(mu.length - 1, Math.max(LEAST_FLATTENED, usable));
  const damping = mu.map((value, i) =>
    i < edge ? (1 - (mu[edge] / value) ** FLATTENING) / (value * size) : 0,
  );
  const damped = transpose(
    new Matrix(
      vectors.data.map((value, i) => value * damping[i % mu.length]),
      size,
      mu.length,
    ),
  );
  const topValue = mu[0] * (mu[edge] / mu[0]) ** FLATTENING;
  const first = rowRange(sample, 0, 1);
  const beta = (await backend.kernelMatrix(kernel, first, first, run)).data[0] + reg;
  const batch = Math.min(
    points.rows,
    settings.bs ?? Math.min(Math.floor(beta / topValue + 1), LARGEST_BATCH),
  );
  const step =
    settings.lrScale * (batch < beta / topValue + 1 ? 1 / beta : 1.98 / (beta + (batch - 1) * topValue));

  return async (targets) => {
    const wanted = takeRows(targets, order);
    const alpha = zeros(targets.rows, targets.columns);
    for (let start = 0; start < points.rows; start += batch) {
      const end = Math.min(points.rows, start + batch);
      const rows = rowRange(points, start, end);
      const own = rowRange(alpha, start, end).data;
      // Later rows still have α = 0.
      const touched = Math.max(size, start);
      const sofar = {
        kernel,
        centres: rowRange(points, 0, touched),
        weights: rowRange(alpha, 0, touched),
        precision,
      };
      const errors = await backend.kernelProduct(sofar, rows, run);
      addScaled(errors.data, 0, reg, own, 0, own.length);
      addScaled(errors.data, 0, -1, wanted.data, start * alpha.columns, own.length);
      addScaled(own, 0, -step, errors.data, 0, own.length);

      const spread = await backend.kernelProduct(
        { kernel, centres: rows, weights: errors, precision },
        sample,
        run,
      );
      addScaled(
        spread.data,
        start * alpha.columns,
        reg,
        errors.data,
        0,
        (Math.min(end, size) - start) * alpha.columns,
      );
      const correction = await backend.matmul(vectors, await backend.matmul(damped, spread, run), run);
      addScaled(alpha.data, 0, step, correction.data, 0, correction.data.length);
    }
    const result = zeros(alpha.rows, alpha.columns);
    for (const [position, row] of order.entries()) result.data.set(alpha.row(position), row * alpha.columns);
    return result;
  };
}
