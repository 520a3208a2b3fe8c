import { Matrix } from "@tabwise/core";
import type { Backend, Expansion, KernelSpec, Solution } from "../backend.js";
import { expandCategories, GRADIENT_MASK, ridgesOf } from "../kernel-spec.js";

// The definitions, written out plainly in float64. It shares no arithmetic with any real backend.

type Rows = number[][];

function sumOf<Item>(items: readonly Item[], term: (item: Item, index: number) => number): number {
  let total = 0;
  for (let i = 0; i < items.length; i++) total += term(items[i], i);
  return total;
}

const pointsOf = (kernel: KernelSpec, points: Matrix): Rows => expandCategories(kernel, points).toArray();
const difference = (z: readonly number[], x: readonly number[]): number[] =>
  z.map((value, j) => value - x[j]);
const pNorm = (u: readonly number[], p: number): number =>
  sumOf(u, (value) => Math.abs(value) ** p) ** (1 / p);

function tabulate(rows: number, columns: number, entry: (i: number, j: number) => number): Matrix {
  const data = new Float64Array(rows * columns);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) data[i * columns + j] = entry(i, j);
  }
  return new Matrix(data, rows, columns);
}

function decay(kernel: KernelSpec, distance: number): number {
  return Math.exp(-((Math.abs(distance) / kernel.bandwidth) ** kernel.exponent));
}

function base(kernel: KernelSpec & { family: "sum-power" }, u: readonly number[]): number {
  return kernel.constMix + ((1 - kernel.constMix) * sumOf(u, (value) => decay(kernel, value))) / u.length;
}

function value(kernel: KernelSpec, u: readonly number[]): number {
  return kernel.family === "lpq" ? decay(kernel, pNorm(u, kernel.normP)) : base(kernel, u) ** kernel.power;
}

function gradient(kernel: KernelSpec, u: readonly number[]): number[] {
  const { exponent: q, bandwidth } = kernel;
  const signedPower = (each: number, power: number): number =>
    each === 0 ? 0 : Math.sign(each) * Math.abs(each) ** power;
  if (kernel.family === "sum-power") {
    const outer = (kernel.power * base(kernel, u) ** (kernel.power - 1) * (1 - kernel.constMix)) / u.length;
    return u.map((each) => (-outer * q * decay(kernel, each) * signedPower(each, q - 1)) / bandwidth ** q);
  }
  const r = pNorm(u, kernel.normP);
  const outer = r < GRADIENT_MASK ? 0 : (-q * decay(kernel, r) * r ** (q - kernel.normP)) / bandwidth ** q;
  return u.map((each) => outer * signedPower(each, kernel.normP - 1));
}

function pairwise(kernel: KernelSpec, x: Matrix, z: Matrix, of: (u: number[]) => number): Matrix {
  const [xs, zs] = [pointsOf(kernel, x), pointsOf(kernel, z)];
  return tabulate(x.rows, z.rows, (i, j) => of(difference(zs[j], xs[i])));
}

const gram = (kernel: KernelSpec, x: Matrix, z: Matrix): Matrix =>
  pairwise(kernel, x, z, (u) => value(kernel, u));

function product(a: Matrix, b: Matrix): Matrix {
  const rows = a.toArray();
  return tabulate(a.rows, b.columns, (i, j) => sumOf(rows[i], (each, k) => each * b.data[k * b.columns + j]));
}

function gradients({ kernel, centres, weights }: Expansion, points: Matrix): Matrix {
  const xs = pointsOf(kernel, centres);
  const slopes = pointsOf(kernel, points).map((z) => xs.map((x) => gradient(kernel, difference(z, x))));
  const outputs = weights.columns;
  return tabulate(points.rows * outputs, expandCategories(kernel, points).columns, (row, j) =>
    sumOf(
      slopes[Math.floor(row / outputs)],
      (slope, i) => slope[j] * weights.data[i * outputs + (row % outputs)],
    ),
  );
}

/** Gauss-Jordan elimination, which needs no pivoting on a positive definite matrix. */
function solve(K: Matrix, ridges: Float64Array, targets: Matrix): Solution {
  const rows = K.toArray().map((row, i) =>
    Float64Array.from([...row.with(i, row[i] + ridges[i]), ...targets.row(i)]),
  );
  for (const [i, pivot] of rows.entries()) {
    for (const row of rows) {
      const factor = row === pivot ? 0 : row[i] / pivot[i];
      for (let j = i; j < row.length; j++) row[j] -= factor * pivot[j];
    }
  }
  return {
    weights: tabulate(K.rows, targets.columns, (i, j) => rows[i][K.rows + j] / rows[i][i]),
    precision: "double",
    steps: 0,
  };
}

/** What every backend is compared with. It is slow, and ignores signals and budgets. */
export const referenceBackend: Backend = {
  name: "reference",
  memoryBudget: Number.POSITIVE_INFINITY,
  checkCapacity: () => undefined,
  matmul: async (a, b) => product(a, b),
  kernelMatrix: async (kernel, x, z) => gram(kernel, x, z),
  distances: async (kernel, x, z) => pairwise(kernel, x, z, (u) => pNorm(u, kernel.normP)),
  kernelProduct: async ({ kernel, centres, weights }, points) =>
    product(gram(kernel, points, centres), weights),
  kernelGradients: async (f, points) => gradients(f, points),

  async gradientOuterProduct(f, points, { diagonal = false, centred = false } = {}): Promise<Matrix> {
    const all = gradients(f, points);
    const rows = all.toArray();
    const mean = Array.from({ length: all.columns }, (_, j) =>
      centred ? sumOf(rows, (g) => g[j]) / rows.length : 0,
    );
    const entry = (i: number, j: number): number => sumOf(rows, (g) => (g[i] - mean[i]) * (g[j] - mean[j]));
    return diagonal
      ? tabulate(1, all.columns, (_, j) => entry(j, j))
      : tabulate(all.columns, all.columns, entry);
  },

  async kernelSolve(system): Promise<Solution> {
    const everything = [0, system.targets.rows] as const;
    const K =
      "block" in system
        ? await system.block(everything, everything)
        : gram(system.kernel, system.points, system.points);
    return solve(K, ridgesOf(system), system.targets);
  },
};
