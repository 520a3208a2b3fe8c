import { Matrix, Rng, TabwiseError } from "@tabwise/core";
import { rowRange, stackRows, zeros } from "@tabwise/core/toolkit";
import type { Backend, Expansion, KernelSpec, KernelSystem, LpqKernel } from "../backend.js";
import { ridgesOf } from "../kernel-spec.js";
import { norm } from "../linalg/vectors.js";
import { weightedOuterProduct } from "../weighted-outer-product.js";
import { referenceBackend as reference } from "./reference-backend.js";
import { normals } from "./samples.js";

/** One trial of a backend. */
export interface BackendCheck {
  /** What it tries, as a test's title. */
  readonly name: string;
  /** Rejects with an error that says how far the backend is from `referenceBackend`. */
  run(backend: Backend): Promise<void>;
}

/** Relative errors, as norms. Float32 arithmetic passes them. */
const VALUE_TOLERANCE = 2e-5;
const GRADIENT_TOLERANCE = 3e-4;
/** Twice the default tolerance of a solve. */
const RESIDUAL_TOLERANCE = 2e-3;

const lpq = (normP: number, exponent: number): LpqKernel => ({
  family: "lpq",
  normP,
  exponent,
  bandwidth: 3,
});
const LAPLACE = lpq(2, 1);

const KERNELS: Readonly<Record<string, KernelSpec>> = {
  Laplace: LAPLACE,
  "Laplace, q = 0.7": lpq(2, 0.7),
  Gaussian: lpq(2, 2),
  "product Laplace": lpq(1, 1),
  "product Laplace, q = 0.5": lpq(0.5, 0.5),
  "Lp,q with p = 1.5": lpq(1.5, 0.75),
  "Lp,q with p = 1.3": lpq(1.3, 1.1),
  "sum-power": { family: "sum-power", bandwidth: 3, exponent: 1, constMix: 0, power: 2 },
  "sum-power, q = 0.8": { family: "sum-power", bandwidth: 3, exponent: 0.8, constMix: 0.3, power: 3 },
};

/** The points, with a level of each categorical feature after their numbers. */
function withLevels(points: Matrix, { categories = [] }: KernelSpec): Matrix {
  const rng = new Rng(points.rows);
  return Matrix.from(
    points.toArray().map((row) => [...row, ...categories.map((codes) => rng.integer(codes.rows))]),
  );
}

function demandClose(what: string, found: Matrix, wanted: Matrix, tolerance: number): void {
  const shape = ({ rows, columns }: Matrix): string => `${rows} × ${columns}`;
  if (shape(found) !== shape(wanted))
    throw new Error(`${what}: ${shape(found)} in place of ${shape(wanted)}.`);
  const error = norm(found.data.map((value, i) => value - wanted.data[i]));
  if (!(error <= tolerance * norm(wanted.data)))
    throw new Error(`${what}: a relative error of ${error / norm(wanted.data)}, above ${tolerance}.`);
}

async function compareOperations(backend: Backend, f: Expansion, points: Matrix): Promise<void> {
  const operations: Record<string, [number, (each: Backend) => Promise<Matrix>]> = {
    kernelMatrix: [VALUE_TOLERANCE, (each) => each.kernelMatrix(f.kernel, points, f.centres)],
    kernelProduct: [VALUE_TOLERANCE, (each) => each.kernelProduct(f, points)],
    kernelGradients: [GRADIENT_TOLERANCE, (each) => each.kernelGradients(f, points)],
    gradientOuterProduct: [GRADIENT_TOLERANCE, (each) => each.gradientOuterProduct(f, points)],
  };
  for (const [name, [tolerance, call]] of Object.entries(operations))
    demandClose(name, await call(backend), await call(reference), tolerance);
}

async function demandSolved(backend: Backend, system: KernelSystem): Promise<void> {
  const { kernel, points, targets } = system;
  const { weights } = await backend.kernelSolve(system);
  const ridges = ridgesOf(system);
  const { data } = await reference.kernelProduct({ kernel, centres: points, weights }, points);
  const reached = data.map((value, i) => value + ridges[Math.floor(i / targets.columns)] * weights.data[i]);
  demandClose(
    "(K + λI) · weights",
    new Matrix(reached, targets.rows, targets.columns),
    targets,
    RESIDUAL_TOLERANCE,
  );
}

async function rejection(promise: Promise<unknown>): Promise<unknown> {
  return promise.then(
    () => undefined,
    (error: unknown) => error,
  );
}

function kernelChecks(name: string, plain: KernelSpec): Record<string, BackendCheck["run"]> {
  const categorical = { ...plain, categories: [normals(4, 3, 8), normals(7, 7, 9)] };
  const operations = (kernel: KernelSpec, columns: number) => (backend: Backend) => {
    const centres = withLevels(normals(75, columns, 1), kernel);
    // Some points are centres, which must add nothing to their own gradients.
    const points = stackRows(withLevels(normals(9, columns, 2), kernel), rowRange(centres, 0, 4));
    return compareOperations(backend, { kernel, centres, weights: normals(75, 3, 3) }, points);
  };
  const solves = (kernel: KernelSpec, method: KernelSystem["method"]) => (backend: Backend) =>
    demandSolved(backend, {
      kernel,
      points: withLevels(normals(210, 3, 4), kernel),
      targets: normals(210, 2, 5),
      ridge: 0.01,
      method,
    });
  return {
    [`${name}: values and gradients`]: operations(plain, 5),
    [`${name}: values and gradients of 21 columns`]: operations(plain, 21),
    [`${name}: values and gradients with categories`]: operations(categorical, 9),
    [`${name}: a direct solve`]: solves(plain, "direct"),
    [`${name}: an iterative solve`]: solves(plain, "cg"),
    [`${name}: an iterative solve with categories`]: solves(categorical, "cg"),
  };
}

const system = (rows: number, outputs: number): KernelSystem => ({
  ...{ kernel: LAPLACE, ridge: 1e-3, method: "cg" },
  ...{ points: normals(rows, 4, 6), targets: normals(rows, outputs, 7) },
});

const generalChecks: Record<string, BackendCheck["run"]> = {
  async "matrix products of awkward shapes"(backend): Promise<void> {
    for (const [rows, inner, columns] of [
      [1, 1, 1],
      [3, 70, 5],
      [67, 2, 131],
      [17, 300, 9],
      [0, 3, 2],
      [2, 0, 3],
    ]) {
      const [a, b] = [normals(rows, inner, 1), normals(inner, columns, 2)];
      demandClose("matmul", await backend.matmul(a, b), await reference.matmul(a, b), VALUE_TOLERANCE);
    }
  },
  async "a product with a triangular matrix"(backend): Promise<void> {
    const [a, b] = [normals(9, 300, 1), normals(300, 140, 2)];
    for (let row = 0; row < 140; row++) b.data.fill(0, row * 141 + 1, (row + 1) * 140);
    demandClose("matmul", await backend.matmul(a, b), await reference.matmul(a, b), VALUE_TOLERANCE);
  },
  async "sizes on either side of a tile"(backend): Promise<void> {
    for (const [centres, points] of [
      [1, 1],
      [2, 65],
      [64, 64],
      [65, 3],
      [129, 0],
    ]) {
      await compareOperations(
        backend,
        { kernel: LAPLACE, centres: normals(centres, 2, 1), weights: normals(centres, 1, 2) },
        normals(points, 2, 3),
      );
    }
    for (const rows of [1, 3, 64, 65, 129]) {
      for (const method of ["direct", "cg"] as const)
        await demandSolved(backend, { ...system(rows, 1), method });
    }
  },
  async "distances, few and many"(backend): Promise<void> {
    for (const [kernel, rows] of [
      [LAPLACE, 300],
      [lpq(1, 1), 20],
      [lpq(1.3, 1), 20],
    ] as const) {
      const [x, z] = [normals(rows, 9, 1), normals(rows - 7, 9, 2)];
      demandClose(
        "distances",
        await backend.distances(kernel, x, z),
        await reference.distances(kernel, x, z),
        VALUE_TOLERANCE,
      );
    }
  },
  async "the diagonal and the centred outer product"(backend): Promise<void> {
    const f = { kernel: LAPLACE, centres: normals(40, 4, 1), weights: normals(40, 2, 2, 1) };
    const points = normals(70, 4, 3, 1);
    for (const options of [{ diagonal: true }, { centred: true }, { diagonal: true, centred: true }]) {
      const [found, wanted] = await Promise.all(
        [backend, reference].map((each) => each.gradientOuterProduct(f, points, options)),
      );
      demandClose(JSON.stringify(options), found, wanted, GRADIENT_TOLERANCE);
    }
  },
  async "the outer product with row weights, which count as repeats"(backend): Promise<void> {
    const f = { kernel: LAPLACE, centres: normals(40, 4, 1), weights: normals(40, 2, 2, 1) };
    const points = normals(70, 4, 3, 1);
    const rowWeights = Float64Array.from({ length: points.rows }, (_, row) => row % 4);
    const repeated = Matrix.from(points.toArray().flatMap((row, i) => new Array(rowWeights[i]).fill(row)));
    for (const options of [{}, { diagonal: true }, { centred: true }, { diagonal: true, centred: true }]) {
      demandClose(
        JSON.stringify(options),
        await weightedOuterProduct(backend, f, points, rowWeights, options),
        await reference.gradientOuterProduct(f, repeated, options),
        GRADIENT_TOLERANCE,
      );
    }
  },
  async "many columns, at the centres themselves"(backend): Promise<void> {
    const f = {
      kernel: { ...LAPLACE, bandwidth: 15 },
      centres: normals(70, 131, 1),
      weights: normals(70, 2, 2),
    };
    await compareOperations(backend, f, f.centres);
  },
  async "points offset by a million"(backend): Promise<void> {
    const f = { kernel: LAPLACE, centres: normals(70, 12, 1, 1e6), weights: normals(70, 1, 2) };
    await compareOperations(backend, f, stackRows(normals(5, 12, 3, 1e6), rowRange(f.centres, 0, 5)));
  },
  async "points that nearly coincide with centres"(backend): Promise<void> {
    const f = { kernel: LAPLACE, centres: normals(70, 12, 1), weights: normals(70, 1, 2) };
    const nudges = normals(70, 12, 3).data;
    await compareOperations(
      backend,
      f,
      new Matrix(
        f.centres.data.map((value, i) => value + 3e-3 * nudges[i]),
        70,
        12,
      ),
    );
  },
  async "points far from every centre"(backend): Promise<void> {
    const f = { kernel: LAPLACE, centres: normals(70, 12, 1), weights: normals(70, 1, 2) };
    const far = stackRows(normals(2, 12, 3, 1e5), normals(2, 12, 3, 1e100));
    demandClose("kernelProduct", await backend.kernelProduct(f, far), zeros(4, 1), 0);
    demandClose("kernelGradients", await backend.kernelGradients(f, far), zeros(4, 12), 0);
  },
  async "weights and targets beyond the range of float32"(backend): Promise<void> {
    const scaled = ({ data, rows, columns }: Matrix): Matrix =>
      new Matrix(
        data.map((value) => value * 1e60),
        rows,
        columns,
      );
    const problem = system(150, 1);
    await compareOperations(
      backend,
      { kernel: LAPLACE, centres: problem.points, weights: scaled(problem.targets) },
      normals(3, 4, 1),
    );
    await demandSolved(backend, { ...problem, targets: scaled(problem.targets) });
  },
  async "many targets, some of them zero or repeated"(backend): Promise<void> {
    const problem = system(300, 37);
    const targets = Matrix.from(problem.targets.toArray().map((row) => [0, row[0], -2 * row[0], ...row]));
    await demandSolved(backend, { ...problem, targets });
    await demandSolved(backend, { ...problem, targets: zeros(300, 1) });
  },
  async "duplicate rows with different targets"(backend): Promise<void> {
    const points = normals(100, 4, 1);
    await demandSolved(backend, { ...system(300, 1), points: stackRows(points, stackRows(points, points)) });
    await demandSolved(backend, { ...system(200, 1), points: zeros(200, 4) });
  },
  async "a ridge for each row"(backend): Promise<void> {
    const ridge = Float64Array.from({ length: 200 }, (_, row) => Number(`1e${(row % 4) - 3}`));
    for (const method of ["direct", "cg"] as const)
      await demandSolved(backend, { ...system(200, 1), ridge, method });
  },
  async "ridges from row weights that span eight orders of magnitude"(backend): Promise<void> {
    const ridge = Float64Array.from({ length: 400 }, (_, row) => Number(`1e${(row % 9) - 4}`));
    const problem = { ...system(400, 1), ridge };
    const fitted = async (each: Backend, method: KernelSystem["method"]): Promise<Matrix> => {
      const { weights } = await each.kernelSolve({ ...problem, method });
      return reference.kernelProduct({ kernel: LAPLACE, centres: problem.points, weights }, problem.points);
    };
    const wanted = await fitted(reference, "direct");
    for (const method of ["direct", "cg"] as const)
      demandClose("fitted values", await fitted(backend, method), wanted, 2 * RESIDUAL_TOLERANCE);
  },
  async "a matrix that host code gives in blocks"(backend): Promise<void> {
    const { points, targets } = system(150, 2);
    const block = (rows: readonly [number, number], columns: readonly [number, number]): Promise<Matrix> =>
      reference.kernelMatrix(LAPLACE, rowRange(points, ...rows), rowRange(points, ...columns));
    const [found, wanted] = await Promise.all(
      [backend, reference].map((each) => each.kernelSolve({ block, targets, ridge: 0.1 })),
    );
    demandClose("weights", found.weights, wanted.weights, RESIDUAL_TOLERANCE);
  },
  async "jobs at the same time, which leave their input unchanged"(backend): Promise<void> {
    const systems = [system(200, 1), system(130, 3), system(70, 2)];
    await Promise.all(systems.map((each) => demandSolved(backend, each)));
    demandClose("points", systems[0].points, system(200, 1).points, 0);
    demandClose("targets", systems[0].targets, system(200, 1).targets, 0);
  },
  async "an abort, after which it still works"(backend): Promise<void> {
    const controller = new AbortController();
    const solving = rejection(backend.kernelSolve(system(900, 1), { signal: controller.signal }));
    controller.abort("stopped");
    if ((await solving) !== "stopped")
      throw new Error("An aborted solve must reject with the signal's reason.");
    await demandSolved(backend, system(100, 1));
  },
  async "shapes that do not agree"(backend): Promise<void> {
    const f = { kernel: LAPLACE, centres: normals(5, 2, 1), weights: normals(5, 1, 2) };
    const calls = [
      backend.matmul(f.centres, f.weights),
      backend.kernelProduct(f, normals(5, 3, 1)),
      backend.kernelSolve({ ...system(5, 1), targets: normals(6, 1, 1) }),
    ];
    for (const error of await Promise.all(calls.map(rejection))) {
      if (!(error instanceof TabwiseError && error.code === "SHAPE_MISMATCH"))
        throw new Error(`Expected SHAPE_MISMATCH, not ${error}.`);
    }
  },
};

/**
 * The trials that every backend must pass, for any test runner.
 * @example
 * for (const { name, run } of backendChecks()) test(name, () => run(myBackend));
 */
export function backendChecks(): BackendCheck[] {
  const perKernel = Object.entries(KERNELS).flatMap(([name, kernel]) =>
    Object.entries(kernelChecks(name, kernel)),
  );
  return [...perKernel, ...Object.entries(generalChecks)].map(([name, run]) => ({ name, run }));
}
