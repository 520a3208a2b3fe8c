import type { Matrix, RunOptions } from "@tabwise/core";
import { takeRows } from "@tabwise/core/toolkit";
import type { Backend, BlockSystem, KernelSystem } from "../../backend.js";
import type { Workspace } from "../../cpu/workspace.js";
import { ridgesOf } from "../../kernel-spec.js";
import { multiply, unitOf } from "../../linalg/vectors.js";
import {
  type IterativeResult,
  iterateWith,
  type OperatorSource,
  shuffledOrder,
} from "../../solver/iteration.js";
import { sizeOf, startsDirectly } from "../../solver/plans.js";
import { columnOf, DEFAULT_TOLERANCE, LARGEST_BLUR, spreadOf, weightedNorm } from "../../solver/residuals.js";
import type { Session } from "../session.js";
import { buildOperator } from "./operator.js";
import { planFor } from "./plan.js";

type System = KernelSystem | BlockSystem;

/** A float32 factor is not exact, so a direct solve is refined by a few steps, to this. */
const DIRECT_TOLERANCE = 1e-6;
const FACTORING_SHARE = 0.9;
const CHECKED_ROWS = 128;

/** Host code gives blocks of adjacent rows, so its matrix cannot be shuffled. */
function orderOf(system: System): Int32Array {
  const { rows } = system.targets;
  return "block" in system ? new Int32Array(rows).map((_, row) => row) : shuffledOrder(rows);
}

function toleranceOf(system: System): number {
  if ("block" in system || startsDirectly(sizeOf(system))) return DIRECT_TOLERANCE;
  return system.tolerance ?? DEFAULT_TOLERANCE;
}

export async function solveOnDevice(
  session: Session,
  workspace: Workspace,
  system: System,
): Promise<IterativeResult> {
  const size = sizeOf(system);
  const isDirect = startsDirectly(size);
  const plan = planFor(size, session.blockBytes);
  const order = orderOf(system);
  const report = (fraction: number): void =>
    session.run.onProgress?.({ stage: "solve", fraction: FACTORING_SHARE * fraction });
  const build: OperatorSource["build"] = (ridges, blockSize) =>
    buildOperator(
      session,
      workspace,
      { system, plan, order, ridges, blockSize },
      isDirect ? report : undefined,
    );
  const problem = { targets: system.targets, tolerance: toleranceOf(system) };
  const { weights, steps } = await iterateWith(workspace, problem, ridgesOf(system), { order, build });
  return { weights, steps: isDirect ? 0 : steps };
}

/**
 * Whether the residual is small in float64 too, on a sample of rows. The iteration sees only K as the device rounded it,
 * and drivers differ in how they round.
 */
export async function holdsInFloat64(
  host: Backend,
  system: System,
  weights: Matrix,
  { signal }: RunOptions,
): Promise<boolean> {
  const { targets } = system;
  const rows = orderOf(system).subarray(0, CHECKED_ROWS);
  const products =
    "block" in system
      ? multiply(await system.block([0, rows.length], [0, targets.rows]), weights)
      : await host.kernelProduct(
          { kernel: system.kernel, centres: system.points, weights, precision: "double" },
          takeRows(system.points, rows),
          { signal },
        );
  const ridges = ridgesOf(system);
  const rowWeights = ridges.map((ridge) => 1 / Math.sqrt(1 + ridge));
  const sampleWeights = Float64Array.from(rows, (row) => rowWeights[row]);
  const unit = unitOf(targets.data);
  // A sample can have more than its share of the residual that the iteration left.
  const allowed = Math.hypot(LARGEST_BLUR, 3 * toleranceOf(system)) * Math.sqrt(rows.length / targets.rows);
  for (let output = 0; output < targets.columns; output++) {
    const residual = Float64Array.from(
      rows,
      (row, i) =>
        (targets.get(row, output) - products.get(i, output) - ridges[row] * weights.get(row, output)) / unit,
    );
    const spread = spreadOf(columnOf(targets, output, unit), rowWeights);
    if (!(weightedNorm(residual, sampleWeights) <= allowed * spread)) return false;
  }
  return true;
}
