import { Matrix, Rng, TabwiseError, type Task, type TaskContext } from "@tabwise/core";
import {
  allRows,
  describe,
  isList,
  plural,
  progressSpan,
  rowRange,
  transpose,
  zeros,
} from "@tabwise/core/toolkit";
import { type Compute, layoutOf, matrixPower, takeColumns, withJitter } from "@tabwise/kernels/internal";
import {
  fitLeaf,
  Leaf,
  type LeafResources,
  type LeafSettings,
  regressionCoding,
  takeSample,
} from "@tabwise/rfm/internal";
import { addScaled, multiply, norm, topEigenvector, whitening } from "@tabwise/tensor/toolkit";
import { match } from "ts-pattern";
import { partition } from "./cut.js";
import { innerSplit } from "./inner-split.js";

export const SPLIT_METHODS = [
  "top_vector_agop_on_subset",
  "random_agop_on_subset",
  "top_pc_agop_on_subset",
  "random_pca",
  "linear",
  "fixed_vector",
  "pca",
  "rf_criterion",
  "random_global_agop",
  "random",
] as const;

/** The built-in ways to choose the direction that a node is cut across. */
export type SplitMethodName = (typeof SPLIT_METHODS)[number];

/** A split method of your own: the direction to cut across, from a node's encoded rows and targets. */
export type CustomSplit = (node: {
  readonly X: Matrix;
  readonly targets: Matrix;
  readonly rng: Rng;
}) => ArrayLike<number> | Promise<ArrayLike<number>>;

export interface SplitProblem {
  readonly X: Matrix;
  /** Encoded. */
  readonly targets: Matrix;
  readonly weights?: Float64Array;
  readonly innerRoles?: Int32Array;
  readonly method: SplitMethodName | CustomSplit;
  readonly fixedVector?: ArrayLike<number>;
  /** The mean M of the previous attempt's leaves. */
  readonly previousM?: Matrix;
  readonly splitModel: LeafSettings;
  /** The most rows that the split model takes. */
  readonly subsetSize: number;
}

export const usesSplitModel = (method: SplitProblem["method"]): boolean =>
  String(method).endsWith("agop_on_subset");

const SPLIT_MODEL_HELD_SHARE = 0.05;
const LINEAR_RIDGE = 1e-6;
const SUMMED_ROWS = 8192;

const column = (values: Float64Array): Matrix => new Matrix(values, values.length, 1);

export const normalVector = (length: number, rng: Rng): Float64Array =>
  Float64Array.from({ length }, () => rng.normal());

/** The split model's AGOP; under `diag`, its diagonal as one row. */
async function splitAgop(
  { X, targets, weights, innerRoles, splitModel: settings, subsetSize }: SplitProblem,
  rng: Rng,
  context: TaskContext<LeafResources>,
): Promise<Matrix> {
  const subset = rng.permutation(X.rows).subarray(0, subsetSize);
  // One solve has nothing to validate.
  const held = settings.iters === 0 ? 0 : Math.ceil(SPLIT_MODEL_HELD_SHARE * subset.length);
  const { train, test } = innerSplit(subset, held, innerRoles);
  const [training, validation] = [train, test].map((rows) =>
    takeSample({ X, truth: targets, weights }, rows),
  );
  const { backend } = context.resources;
  const layout = layoutOf(X.columns);
  const problem = {
    training,
    validation,
    layout,
    settings,
    coding: regressionCoding({ truth: targets }, false),
  };
  const state = await fitLeaf(problem, rng.nextSeed(), {
    ...progressSpan(context, 0, 0.6),
    resources: { backend },
  });
  return new Leaf(settings, layout, state).outerProduct(backend, progressSpan(context, 0.6, 1));
}

/** AᵀB, a block of rows at a time. */
async function crossProducts(a: Matrix, b: Matrix, { backend, signal }: Compute): Promise<Matrix> {
  const total = zeros(a.columns, b.columns);
  for (let start = 0; start < a.rows; start += SUMMED_ROWS) {
    const end = Math.min(a.rows, start + SUMMED_ROWS);
    const { data } = await backend.matmul(transpose(rowRange(a, start, end)), rowRange(b, start, end), {
      signal,
    });
    addScaled(total.data, 0, 1, data, 0, data.length);
  }
  return total;
}

function centred({ data, rows, columns }: Matrix): Matrix {
  const mean = new Float64Array(columns);
  for (let row = 0; row < rows; row++) addScaled(mean, 0, 1 / rows, data, row * columns, columns);
  return new Matrix(
    data.map((value, i) => value - mean[i % columns]),
    rows,
    columns,
  );
}

function scatter(X: Matrix, compute: Compute): Promise<Matrix> {
  const rows = centred(X);
  return crossProducts(rows, rows, compute);
}

/** rows · A^½, for A square or one row holding a diagonal. */
async function timesRoot(rows: Matrix, A: Matrix, compute: Compute): Promise<Matrix> {
  if (A.rows > 1)
    return compute.backend.matmul(rows, await matrixPower(A, 0.5, compute), { signal: compute.signal });
  return new Matrix(
    rows.data.map((value, i) => value * Math.sqrt(A.data[i % A.columns])),
    rows.rows,
    rows.columns,
  );
}

async function randomThrough(A: Matrix, rng: Rng, compute: Compute): Promise<Float64Array> {
  return (await timesRoot(transpose(column(normalVector(A.columns, rng))), A, compute)).data;
}

function axis(length: number, index: number): Float64Array {
  return Float64Array.from({ length }, (_, j) => Number(j === index));
}

async function topDirection(A: Matrix, signal?: AbortSignal): Promise<Float64Array> {
  if (A.rows > 1) return topEigenvector(A, signal);
  return axis(A.columns, A.data.indexOf(A.data.reduce((most, value) => Math.max(most, value))));
}

/** The least-squares coefficients; for several outputs, the direction that they have most in common. */
async function linearDirection({ X, targets }: SplitProblem, compute: Compute): Promise<Float64Array> {
  const root = await whitening(withJitter(await crossProducts(X, X, compute), LINEAR_RIDGE), 1e-15);
  const coefficients = multiply(transpose(root), multiply(root, await crossProducts(X, targets, compute)));
  const mixture = await topEigenvector(multiply(transpose(coefficients), coefficients), compute.signal);
  return multiply(coefficients, column(mixture)).data;
}

/** The axis whose balanced cut explains most of the targets' squared error. */
async function bestAxis({ X, targets }: SplitProblem, signal?: AbortSignal): Promise<Float64Array> {
  const deviations = centred(targets);
  const rows = allRows(X.rows);
  let best = { gain: -1, index: 0 };
  for (let index = 0; index < X.columns; index++) {
    const left = (await partition(takeColumns(X, [index]), rows, Float64Array.of(1), 0, signal))?.left;
    if (!left) continue;
    const sums = new Float64Array(targets.columns);
    for (const row of left) addScaled(sums, 0, 1, deviations.data, row * sums.length, sums.length);
    const gain = norm(sums) ** 2 / (left.length * (X.rows - left.length));
    if (gain > best.gain) best = { gain, index };
  }
  return axis(X.columns, best.index);
}

export function checkDirection(source: string, direction: unknown, columns: number): Float64Array {
  if (isList(direction) && direction.length === columns && Array.from(direction).every(Number.isFinite)) {
    return Float64Array.from(direction as ArrayLike<number>);
  }
  const found = isList(direction) ? `has ${plural(direction.length, "value")}` : `is ${describe(direction)}`;
  throw new TabwiseError(
    "SHAPE_MISMATCH",
    `${source} ${found}, but must be ${plural(columns, "finite number")}: one for each encoded column.`,
  );
}

async function findDirection(
  problem: SplitProblem,
  seed: number,
  context: TaskContext<LeafResources>,
): Promise<Float64Array> {
  const { X, targets, method, previousM } = problem;
  const { signal } = context;
  const compute = { backend: context.resources.backend, signal };
  const rng = new Rng(seed);
  if (typeof method === "function")
    return checkDirection("The result of splitMethod", await method({ X, targets, rng }), X.columns);
  if (method === "fixed_vector") return checkDirection("fixedVector", problem.fixedVector, X.columns);
  const agop = (): Promise<Matrix> => splitAgop(problem, rng, context);
  const direction = await match(method)
    .with("top_vector_agop_on_subset", async () => topDirection(await agop(), signal))
    .with("random_agop_on_subset", async () => randomThrough(await agop(), rng, compute))
    .with("top_pc_agop_on_subset", async () =>
      topEigenvector(await scatter(await timesRoot(X, await agop(), compute), compute), signal),
    )
    .with("random_pca", async () => randomThrough(await scatter(X, compute), rng, compute))
    .with("pca", async () => topEigenvector(await scatter(X, compute), signal))
    .with("linear", () => linearDirection(problem, compute))
    .with("rf_criterion", () => bestAxis(problem, signal))
    .with("random_global_agop", async () =>
      previousM ? randomThrough(previousM, rng, compute) : normalVector(X.columns, rng),
    )
    .with("random", async () => normalVector(X.columns, rng))
    .exhaustive();
  const length = norm(direction) || 1;
  return direction.map((value) => value / length);
}

export const splitTask: Task<SplitProblem, Float64Array, LeafResources> = {
  name: "xrfm/split",
  run: findDirection,
};
