import { Matrix, type RunOptions } from "@tabwise/core";
import { takeRows, zeros } from "@tabwise/core/toolkit";
import type { KernelSystem, Solution } from "../../backend.js";
import { expandCategories } from "../../kernel-spec.js";
import { unitOf } from "../../linalg/vectors.js";
import { columnOf, DEFAULT_TOLERANCE, needsDouble, spreadOf } from "../../solver/residuals.js";
import { type Device, kept, matrixTensor, sizeTensor, tileRowsFor } from "../device.js";
import type { Tensor } from "../format/model.js";
import { planKernel } from "../graphs/kernel-form.js";
import { iterationProgram } from "./iteration.js";
import { clusteredOrder } from "./order.js";
import type { SolvePlan } from "./plan.js";
import { BLOCK_ROWS, buildPreconditioner } from "./preconditioner.js";

/** Below this ridge, rounding K to float32 may make the system indefinite. */
const LEAST_SINGLE_RIDGE = 1e-4;
/** The true residual may differ a little from the one that the iteration keeps. */
const LARGEST_EXCESS = 1.1;

/** The weights are absent if the iteration stalled. */
export type Attempt = Solution | { readonly weights?: undefined; readonly steps: number };

export async function solveOnDevice(
  device: Device,
  system: KernelSystem,
  givenRidges: Float64Array,
  plan: SolvePlan,
  { signal, onProgress }: RunOptions,
): Promise<Attempt> {
  const { targets, tolerance = DEFAULT_TOLERANCE } = system;
  const { rows, columns: outputs } = targets;
  const points = expandCategories(system.kernel, system.points);
  const kernel = { ...system.kernel, categories: [] };
  const order = await clusteredOrder(points, BLOCK_ROWS, signal);
  const padded = (data: Float64Array, columns: number): Tensor => {
    const matrix = zeros(plan.paddedRows, columns);
    matrix.data.set(data);
    return kept(matrixTensor(matrix));
  };

  const ridges = columnOf(new Matrix(givenRidges, rows, 1), 0, 1, order);
  const isSafe = ridges.every((ridge) => ridge >= LEAST_SINGLE_RIDGE);
  const { form, numbers } = planKernel(kernel, points, isSafe ? "single" : "double");
  const preconditioned = await buildPreconditioner(device, {
    ...{ kernel, form, points, ridges, signal, landmarks: plan.landmarks, bytes: plan.setUpBytes },
    feeds: {
      ...numbers,
      points: padded(takeRows(points, order).data, points.columns),
      factorTileRows: sizeTensor(
        Math.min(tileRowsFor(device, plan.landmarks), Math.ceil((plan.tileRows * rows) / plan.landmarks)),
      ),
    },
  });
  onProgress?.({ stage: "solve", fraction: 0.25 });

  const unit = unitOf(targets.data);
  // A row with a huge ridge has a huge target, and little say in the solution.
  const rowWeights = ridges.map((ridge) => 1 / Math.sqrt(1 + ridge));
  const goals = new Float64Array(outputs).map(
    (_, output) => tolerance * spreadOf(columnOf(targets, output, unit, order), rowWeights),
  );
  const feeds = {
    ...preconditioned,
    ridges: padded(ridges, 1),
    rowWeights: padded(rowWeights, 1),
    targets: padded(
      takeRows(targets, order).data.map((value) => value / unit),
      outputs,
    ),
    goals: matrixTensor(new Matrix(goals, 1, outputs)),
    bandRows: sizeTensor(plan.bandRows),
    tileRows: sizeTensor(plan.tileRows),
  };

  let steps = 0;
  for (const precision of new Set([form.precision, "double"] as const)) {
    const found = await device.run(iterationProgram({ ...form, precision }, plan), feeds, {
      signal,
      bytes: plan.bytes,
    });
    steps += found.steps[0];
    if (!found.excess.every((excess) => excess <= LARGEST_EXCESS)) continue;
    const weights = zeros(rows, outputs);
    for (const [i, row] of order.entries()) {
      for (let output = 0; output < outputs; output++)
        weights.data[row * outputs + output] = found.weights[i * outputs + output] * unit;
    }
    const isDelicate = needsDouble(weights, targets);
    if (!weights.data.every(Number.isFinite) || (isDelicate && precision === "single")) continue;
    onProgress?.({ stage: "solve", fraction: 1 });
    return { weights, steps, precision: isDelicate ? "double" : "single" };
  }
  return { steps };
}
