import { type Matrix, type RunOptions, TabwiseError } from "@tabwise/core";
import { breathe, describe, rowRange, transpose, zeros } from "@tabwise/core/toolkit";
import type { Backend, Expansion, KernelSpec, OuterProductOptions } from "@tabwise/tensor";
import { addScaled } from "@tabwise/tensor/toolkit";
import { expandCategories, GRADIENT_MASK } from "@tabwise/tensor/toolkit/backends";
import type { CustomKernel, KernelName } from "./kernel-options.js";

const BLOCK_ROWS = 256;
/** Near the cube root of the float64 precision, where a central difference errs least. */
const STEP = 6e-6;

function rowsOf(spec: KernelSpec, points: Matrix): Float64Array[] {
  const dense = expandCategories(spec, points);
  return Array.from({ length: dense.rows }, (_, row) => dense.row(row));
}

function checked(kernel: CustomKernel, what: string, value: number): number {
  if (Number.isFinite(value)) return value;
  throw new TabwiseError(
    "NON_FINITE",
    `The kernel ${describe(kernel.name)} gave ${describe(value)} as ${what}. It must give finite numbers.`,
  );
}

async function matrixOf(
  kernel: CustomKernel,
  xs: Float64Array[],
  zs: Float64Array[],
  signal?: AbortSignal,
): Promise<Matrix> {
  const result = zeros(xs.length, zs.length);
  for (const [i, x] of xs.entries()) {
    for (let j = 0; j < zs.length; j++)
      result.data[i * zs.length + j] = checked(kernel, "a value", kernel.evaluate(x, zs[j]));
    await breathe(signal);
  }
  return result;
}

function centralDifferences(
  kernel: CustomKernel,
  x: Float64Array,
  z: Float64Array,
  distance: number,
  out: Float64Array,
): void {
  for (let j = 0; j < z.length; j++) {
    const own = z[j];
    // Never across the centre, where the kernel may have a cusp.
    const step = Math.max(Math.min(STEP, distance / 16), 4 * Number.EPSILON * Math.abs(own));
    z[j] = own + step;
    const [above, high] = [kernel.evaluate(x, z), z[j]];
    z[j] = own - step;
    out[j] = (above - kernel.evaluate(x, z)) / (high - z[j]);
    z[j] = own;
  }
}

async function gradientsOf(
  kernel: CustomKernel,
  f: Expansion,
  points: Matrix,
  signal?: AbortSignal,
): Promise<Matrix> {
  const centres = rowsOf(f.kernel, f.centres);
  const outputs = f.weights.columns;
  const width = centres[0]?.length ?? 0;
  const result = zeros(points.rows * outputs, width);
  const slope = new Float64Array(width);
  for (const [point, z] of rowsOf(f.kernel, points).entries()) {
    for (let i = 0; i < centres.length; i++) {
      const x = centres[i];
      let squared = 0;
      for (let j = 0; j < width; j++) squared += (z[j] - x[j]) ** 2;
      if (Math.sqrt(squared) < GRADIENT_MASK) continue;
      if (kernel.gradient) kernel.gradient(x, z, slope.fill(0));
      else centralDifferences(kernel, x, z, Math.sqrt(squared), slope);
      for (let output = 0; output < outputs; output++) {
        addScaled(
          result.data,
          (point * outputs + output) * width,
          f.weights.data[i * outputs + output],
          slope,
          0,
          width,
        );
      }
    }
    await breathe(signal);
  }
  for (const value of result.data) checked(kernel, "a gradient", value);
  return result;
}

async function inBlocks(
  points: Matrix,
  run: RunOptions,
  visit: (block: Matrix, start: number) => Promise<void>,
): Promise<void> {
  for (let start = 0; start < points.rows; start += BLOCK_ROWS) {
    const end = Math.min(points.rows, start + BLOCK_ROWS);
    await visit(rowRange(points, start, end), start);
    run.onProgress?.({ stage: "kernel", fraction: end / points.rows });
  }
}

/** The backend to use with `kernel`. For a custom one, host code computes K in blocks and `backend` does the algebra. */
export function backendFor(kernel: KernelName | CustomKernel, backend: Backend): Backend {
  if (typeof kernel === "string") return backend;
  return {
    name: backend.name,
    memoryBudget: backend.memoryBudget,
    checkCapacity: (size) => backend.checkCapacity({ ...size, method: "direct" }),
    matmul: (a, b, run) => backend.matmul(a, b, run),
    distances: (spec, x, z, run) => backend.distances(spec, x, z, run),
    kernelMatrix: (spec, x, z, run) => matrixOf(kernel, rowsOf(spec, x), rowsOf(spec, z), run?.signal),
    kernelGradients: (f, points, run) => gradientsOf(kernel, f, points, run?.signal),

    async kernelProduct(f: Expansion, points: Matrix, run: RunOptions = {}): Promise<Matrix> {
      const { signal } = run;
      const centres = rowsOf(f.kernel, f.centres);
      const result = zeros(points.rows, f.weights.columns);
      await inBlocks(points, run, async (block, start) => {
        const values = await matrixOf(kernel, rowsOf(f.kernel, block), centres, signal);
        result.data.set((await backend.matmul(values, f.weights, { signal })).data, start * result.columns);
      });
      return result;
    },

    async gradientOuterProduct(
      f: Expansion,
      points: Matrix,
      options: OuterProductOptions = {},
    ): Promise<Matrix> {
      const gradients = transpose(await gradientsOf(kernel, f, points, options.signal));
      const squares = zeros(1, gradients.rows);
      for (let j = 0; j < gradients.rows; j++) {
        const values = rowRange(gradients, j, j + 1).data;
        const mean = options.centred ? values.reduce((sum, value) => sum + value, 0) / values.length : 0;
        for (let i = 0; i < values.length; i++) values[i] -= mean;
        squares.data[j] = values.reduce((sum, value) => sum + value * value, 0);
      }
      return options.diagonal
        ? squares
        : backend.matmul(gradients, transpose(gradients), { signal: options.signal });
    },

    kernelSolve(system, run): ReturnType<Backend["kernelSolve"]> {
      if ("block" in system) return backend.kernelSolve(system, run);
      const all = rowsOf(system.kernel, system.points);
      const block = (rows: readonly [number, number], columns: readonly [number, number]): Promise<Matrix> =>
        matrixOf(kernel, all.slice(...rows), all.slice(...columns), run?.signal);
      return backend.kernelSolve({ targets: system.targets, ridge: system.ridge, block }, run);
    },
  };
}
