import type { Matrix } from "@tabwise/core";
import { transpose } from "@tabwise/core/toolkit";
import { tileCount, vectorStride } from "../cpu/layout.js";
import { allocateRows, innerProducts, type Rows, rowOf } from "../cpu/products.js";
import { type Mode, mixVectors } from "../cpu/routines/dense.js";
import type { Workspace } from "../cpu/workspace.js";
import { whitening } from "../linalg/cholesky.js";
import { multiply } from "../linalg/vectors.js";
import type { Operator } from "./operator.js";
import { weightedNorm } from "./residuals.js";

// Preconditioned block conjugate gradients (O'Leary, 1980), with the search directions made orthonormal and
// dependent ones dropped, as in the breakdown-free form of Ji and Li (2017).

const DEPENDENT = 1e-10;
const MAX_STEPS = 300;
/** The iteration has stalled if this many steps do not halve the residual. */
const PATIENCE = 40;

const NAMES = ["solution", "residual", "candidates", "directions", "products"] as const;

/** The iteration's vectors, each set as many as the largest block has. */
export type Vectors = Readonly<Record<(typeof NAMES)[number], Rows>>;

export const VECTOR_SETS = NAMES.length;

export function allocateVectors(workspace: Workspace, blockSize: number, length: number): Vectors {
  const sets = NAMES.map((name) => [name, allocateRows(workspace, blockSize, length, vectorStride(length))]);
  return Object.fromEntries(sets);
}

export interface BlockProblem {
  readonly targets: readonly Float64Array[];
  /** The first guess for each target, replaced by the solution. */
  readonly solutions: readonly Float64Array[];
  /** Residuals are measured after multiplying by these. */
  readonly rowWeights: Float64Array;
  /** The residual that each target may keep. */
  readonly goals: readonly number[];
  onProgress(fraction: number): void;
}

export interface Outcome {
  readonly converged: boolean;
  readonly steps: number;
}

const first = (rows: Rows, count: number): Rows => ({ ...rows, count });

/** Vector i of `out` gets Σₖ factors[i][k] · vectors[k]. */
function mix(workspace: Workspace, mode: Mode, out: Rows, factors: Matrix, vectors: Rows): Promise<void> {
  return workspace.scope(() => {
    const address = workspace.reserve(factors.data.byteLength);
    workspace.doubles(address, factors.data.length).set(factors.data);
    return workspace.dispatch(
      mixVectors(mode),
      {
        out: out.address,
        outCount: factors.rows,
        factors: address,
        vectors: vectors.address,
        vectorCount: factors.columns,
        stride: out.stride * 8,
      },
      { precision: "double", tasks: tileCount(out.length), work: 2 * factors.data.length * out.length },
    );
  });
}

async function start(
  workspace: Workspace,
  operator: Operator,
  vectors: Vectors,
  problem: BlockProblem,
): Promise<void> {
  const { targets, solutions } = problem;
  const isGuessed = solutions.some((guess) => guess.some((value) => value !== 0));
  for (const [i, guess] of solutions.entries()) rowOf(workspace, vectors.solution, i).set(guess);
  if (isGuessed) await operator.multiply(first(vectors.solution, targets.length), vectors.products, false);
  for (const [i, target] of targets.entries()) {
    const product = rowOf(workspace, vectors.products, i);
    rowOf(workspace, vectors.residual, i).set(
      isGuessed ? target.map((value, row) => value - product[row]) : target,
    );
  }
}

export async function conjugateGradients(
  workspace: Workspace,
  operator: Operator,
  vectors: Vectors,
  problem: BlockProblem,
): Promise<Outcome> {
  const { goals, rowWeights } = problem;
  const residual = first(vectors.residual, goals.length);
  await start(workspace, operator, vectors, problem);

  /** The last directions P, their products Q, and (PᵀQ)⁻¹. */
  let last: { directions: Rows; products: Rows; inverse: Matrix } | undefined;
  let initial = 0;
  let milestone = { excess: Number.POSITIVE_INFINITY, step: 0 };
  for (let step = 0; ; step++) {
    const excesses = goals.map((goal, i) => weightedNorm(rowOf(workspace, residual, i), rowWeights) / goal);
    const excess = Math.max(...excesses);
    if (excess <= 1) {
      for (const [i, solution] of problem.solutions.entries())
        solution.set(rowOf(workspace, vectors.solution, i));
      return { converged: true, steps: step };
    }
    if (excess < milestone.excess / 2) milestone = { excess, step };
    if (!Number.isFinite(excess) || step - milestone.step >= PATIENCE || step >= MAX_STEPS) {
      return { converged: false, steps: step };
    }
    initial ||= Math.log(excess);
    problem.onProgress(Math.max(0, 1 - Math.log(milestone.excess) / initial));

    // A target that is only just converged still lends its direction: dropping it would cost the others conjugacy.
    const open = excesses.flatMap((each, i) => (each > 0.1 ? [i] : []));
    const candidates = first(vectors.candidates, open.length);
    await operator.precondition(residual, open, candidates, step === 0);
    if (last) {
      const overlap = multiply(await innerProducts(workspace, candidates, last.products), last.inverse);
      await mix(workspace, "subtract", candidates, overlap, last.directions);
    }
    const basis = await whitening(await innerProducts(workspace, candidates, candidates), DEPENDENT);
    // The first step finds nothing if the exact block's targets are all 0.
    if (basis.rows === 0 && step === 0) continue;
    const directions = first(vectors.directions, basis.rows);
    const products = first(vectors.products, basis.rows);
    await mix(workspace, "set", directions, basis, candidates);
    await operator.multiply(directions, products, step === 0);

    const root = await whitening(await innerProducts(workspace, directions, products), 0);
    // The matrix is not positive definite, at least as it was rounded.
    if (root.rows === 0 || root.rows < basis.rows) return { converged: false, steps: step + 1 };
    last = { directions, products, inverse: multiply(transpose(root), root) };
    const lengths = multiply(await innerProducts(workspace, residual, directions), last.inverse);
    await mix(workspace, "add", vectors.solution, lengths, directions);
    await mix(workspace, "subtract", residual, lengths, products);
  }
}
