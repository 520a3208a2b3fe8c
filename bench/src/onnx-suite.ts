import { Matrix } from "@tabwise/core";
import { rowRange, transpose } from "@tabwise/core/toolkit";
import { type Backend, type Expansion, getBackend, type KernelSpec } from "@tabwise/tensor";
import { createOnnxBackend } from "@tabwise/tensor/onnx";
import { backendChecks } from "@tabwise/tensor/testing";
import { XRFMRegressor } from "@tabwise/xrfm";
import { synthetic } from "./fit-data.js";
import { medianSeconds, printTable, type Suite } from "./harness.js";

const LAPLACE = { family: "lpq", normP: 2, exponent: 1, bandwidth: 10 } as const;

/** A job may return a note, such as its number of steps. */
type Job = (backend: Backend) => Promise<unknown>;

async function expansion(rows: number, columns: number, kernel: KernelSpec = LAPLACE): Promise<Expansion> {
  const { X, y } = await synthetic(columns)(rows);
  return { kernel, centres: X, weights: new Matrix(y, rows, 1), frozen: true };
}

function solve({ kernel, centres: points, weights: targets }: Expansion): Job {
  return async (backend) =>
    `${(await backend.kernelSolve({ kernel, points, targets, ridge: 1e-3 })).steps} steps`;
}

async function wholeFit(rows: number, columns: number): Promise<Job> {
  const { X, y } = await synthetic(columns)(1.25 * rows);
  const validation = { X: rowRange(X, rows, X.rows), y: y.subarray(rows) };
  return async (backend) => {
    const model = new XRFMRegressor({ backend, iters: 3, tuningMetric: "rmse" });
    await model.fit(rowRange(X, 0, rows), y.subarray(0, rows), { validation });
    return `RMSE ${model.validation?.score.toFixed(4)}`;
  };
}

async function jobs(withLarge: boolean): Promise<Record<string, Job>> {
  const [narrow, wide] = [await expansion(4000, 26), await expansion(2000, 2000)];
  const product = await expansion(2000, 26, { ...LAPLACE, normP: 1 });
  const [precise, narrowPrecise] = [wide, narrow].map((f) => ({ ...f, precision: "double" }) as const);
  const wideTransposed = transpose(wide.centres);
  const row = rowRange(narrow.centres, 0, 1);
  return {
    "Matrix product, 2,000³": (backend) => backend.matmul(wide.centres, wideTransposed),
    "Predict 1 row, 4,000 centres × 26": (backend) => backend.kernelProduct(narrow, row),
    "Predict 4,000 × 26": (backend) => backend.kernelProduct(narrow, narrow.centres),
    "Predict 2,000 × 2,000": (backend) => backend.kernelProduct(wide, wide.centres),
    "Predict 2,000 × 2,000 in float64": (backend) => backend.kernelProduct(precise, wide.centres),
    "Predict 4,000 × 26 in float64": (backend) => backend.kernelProduct(narrowPrecise, narrow.centres),
    "AGOP, 4,000 × 26": (backend) => backend.gradientOuterProduct(narrow, narrow.centres),
    "AGOP, 2,000 × 2,000": (backend) => backend.gradientOuterProduct(wide, wide.centres),
    "AGOP, 2,000 × 26, `l1`": (backend) => backend.gradientOuterProduct(product, product.centres),
    "Solve 4,000 × 26": solve(narrow),
    "Solve 2,000 × 26, `l1`": solve(product),
    "Whole fit, 4,000 × 26": await wholeFit(4000, 26),
    ...(withLarge && { "Whole fit, 16,000 × 26": await wholeFit(16_000, 26) }),
  };
}

async function checkConformance(backend: Backend): Promise<void> {
  const checks = backendChecks();
  const failures: string[] = [];
  for (const { name, run } of checks)
    await run(backend).catch((error: Error) => failures.push(`${name}: ${error.message}`));
  console.log(
    `${backend.name}: ${checks.length - failures.length} of ${checks.length} conformance checks pass.`,
  );
  if (failures.length > 0) throw new Error(failures.join("\n"));
}

/** The conformance suite, and then timings beside the cpu backend. `--backend cuda` runs both on the GPU. */
export const onnxSuite: Suite = async ({ backend: wanted, threads, repeats, only }) => {
  const provider = wanted === "cuda" ? "cuda" : "cpu";
  const onnx = await createOnnxBackend({ provider, threads });
  const cpu = await getBackend("cpu", { threads });
  await checkConformance(onnx);
  const rows: string[][] = [];
  for (const [name, job] of Object.entries(await jobs(provider === "cuda"))) {
    if (!name.includes(only)) continue;
    const measure = async (backend: Backend): Promise<{ seconds: number; cell: string }> => {
      // The first run compiles.
      const note = await job(backend);
      const seconds = await medianSeconds(repeats, () => job(backend));
      const time = `${Number((1000 * seconds).toPrecision(3))} ms`;
      return { seconds, cell: typeof note === "string" ? `${time}, ${note}` : time };
    };
    const [ours, theirs] = [await measure(cpu), await measure(onnx)];
    const ratio = Math.max(ours.seconds, theirs.seconds) / Math.min(ours.seconds, theirs.seconds);
    rows.push([
      name,
      ours.cell,
      theirs.cell,
      `${(ours.seconds <= theirs.seconds ? cpu : onnx).name}, ${ratio.toFixed(1)}×`,
    ]);
  }
  printTable(["Job", "cpu", onnx.name, "Faster"], rows);
};
