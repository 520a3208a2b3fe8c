import { Matrix, Rng, type RunOptions, TabwiseError, type Task, type TaskContext } from "@tabwise/core";
import { breathe, describeBytes, progressSpan } from "@tabwise/core/toolkit";
import {
  backendFor,
  columnCount,
  identityRoot,
  jitterOf,
  type Layout,
  medianDistance,
  rootOf,
  rootOfFactor,
  Transform,
  withJitter,
} from "@tabwise/kernels/internal";
import type { Backend } from "@tabwise/tensor";
import { type Coding, decode, encode, outputCount } from "./coding.js";
import { kernelOf, Leaf, type LeafState, normalised } from "./leaf.js";
import type { LeafOptions, LeafSettings } from "./options.js";
import type { Sample } from "./sample.js";
import type { Weights } from "./solvers/problem.js";
import { methodOf, solve } from "./solvers/solve.js";
import { resolveMetric, Scorer } from "./tuning-metric.js";
import { columnSquares, featureMatrixOf, isWide } from "./wide.js";

/** What a search knows already, or can do without. */
export interface Shortcuts {
  /** The first round's M, in place of the identity. */
  readonly M?: Matrix;
  /** The most rows that an adaptive bandwidth is measured on. */
  readonly medianRows?: number;
}

export interface LeafProblem {
  readonly shortcuts?: Shortcuts;
  readonly training: Sample;
  /** May have no rows; then the last round is kept. */
  readonly validation: Sample;
  /** What to fit, if not the encoded truth: soft labels. */
  readonly targets?: Matrix;
  /** Whether the result should have `predictions`. */
  readonly keepsPredictions?: boolean;
  readonly layout: Layout;
  readonly coding: Coding;
  readonly settings: LeafSettings;
}

/** Reports each round of a leaf, with its validation score if it has one. */
export type IterationCallback = (round: { readonly iteration: number; readonly score?: number }) => void;

export interface LeafResources {
  readonly backend: Backend;
  readonly onIteration?: IterationCallback;
}

/** The share of a round's time that its solve takes, roughly. */
const SOLVE_SHARE = 0.6;
/** The d × d matrices that are alive at once while a full M is updated. */
const SQUARE_MATRICES = 6;

/** Throws, before any long work, if a leaf of `rows` rows cannot be fitted within the budget. */
export function checkLeafCapacity(
  rows: number,
  { layout, coding, settings }: Omit<LeafProblem, "training" | "validation">,
  backend: Backend,
): void {
  const columns = columnCount(layout);
  const squareBytes = SQUARE_MATRICES * 8 * columns * columns;
  const isSquare = !settings.diag && !isWide(settings, rows, outputCount(coding), columns);
  if (isSquare && squareBytes > backend.memoryBudget) {
    throw new TabwiseError(
      "MEMORY_BUDGET",
      `A full feature matrix of ${columns} columns needs ${describeBytes(squareBytes)} of memory, but the budget is ${describeBytes(backend.memoryBudget)}. Set diag: true, or raise memoryBudget.`,
    );
  }
  const streams = settings.solver === "eigenpro" && !settings.prefitEigenpro;
  const size = {
    rows,
    columns: columns + 2 * layout.categories.length,
    outputs: outputCount(coding),
    method: methodOf(settings),
  };
  (streams ? backend : backendFor(settings.kernel, backend)).checkCapacity(size);
}

function isLastInTime({ timeLimit }: LeafOptions, iteration: number, started: number): boolean {
  const elapsed = (performance.now() - started) / 1000;
  return timeLimit !== undefined && iteration > 0 && (elapsed * (iteration + 1)) / iteration > timeLimit;
}

function assertNoOverflow(values: Float64Array): void {
  if (values.every(Number.isFinite)) return;
  throw new TabwiseError(
    "NON_FINITE",
    "The model's gradients overflow. Scale the features and the targets to moderate sizes.",
  );
}

/** The M of the round after this leaf's. */
export async function nextM(
  leaf: Leaf,
  settings: LeafSettings,
  backend: Backend,
  run: RunOptions,
): Promise<Matrix> {
  const agop = normalised(await leaf.outerProduct(backend, run));
  assertNoOverflow(agop.data);
  return settings.diag ? agop : withJitter(agop, jitterOf(settings.kernel));
}

/** Like `nextM`, as a factor. It has no jitter, which would make its rank that of the columns. */
async function nextFactor(leaf: Leaf, backend: Backend, run: RunOptions): Promise<Matrix> {
  const factor = await leaf.gradientFactor(backend, run);
  const squares = columnSquares(factor);
  assertNoOverflow(squares);
  const largest = Math.sqrt(squares.reduce((most, value) => Math.max(most, value), 0)) || 1;
  return new Matrix(
    factor.data.map((value) => value / largest),
    factor.rows,
    factor.columns,
  );
}

/** The RFM loop (Radhakrishnan, Beaglehole, Pandit and Belkin, 2024): solve, then let M be the predictor's AGOP. */
export async function fitLeaf(
  problem: LeafProblem,
  seed: number,
  context: TaskContext<LeafResources>,
): Promise<LeafState> {
  const { training, validation, layout, coding, settings, shortcuts } = problem;
  const { signal, resources } = context;
  const started = performance.now();
  const backend = backendFor(settings.kernel, resources.backend);
  const compute = { backend, signal };
  const rng = new Rng(seed);
  const jitter = jitterOf(settings.kernel);
  const targets = problem.targets ?? encode(coding, training.truth);
  const scorer = validation.X.rows > 0 ? new Scorer(resolveMetric(settings), context) : undefined;
  const scores: number[] = [];
  const Ms: Matrix[] = [];
  const { weights: rowWeights } = training;
  const unchanging = { seed: rng.nextSeed(), scores, Ms, rowWeights };
  const keepsFactor = isWide(settings, training.X.rows, targets.columns, columnCount(layout));

  const predictions: Matrix[] = [];

  async function score(leaf: Leaf, by: Scorer, kept?: Matrix[]): Promise<number> {
    const predicted = decode(coding, await leaf.outputs(validation.X, resources.backend, { signal }));
    kept?.push(predicted);
    const agop = (): Promise<Matrix> => leaf.agop(resources.backend, { signal });
    return by.score({
      truth: validation.truth,
      weights: validation.weights,
      predicted,
      rows: validation.X,
      agop,
    });
  }

  let M = shortcuts?.M;
  let factor: Matrix | undefined;
  let best: { state: LeafState; score: number } | undefined;
  for (let iteration = 0; ; iteration++) {
    const isLast = iteration === settings.iters || isLastInTime(settings, iteration, started);
    const at = (share: number): number => (iteration + share) / (settings.iters + SOLVE_SHARE);
    const root = M
      ? await rootOf(M, layout, { ...settings, hasJitter: jitter > 0 }, compute)
      : factor
        ? await rootOfFactor(factor, layout, settings, compute)
        : identityRoot(layout);
    const transform = new Transform(layout, root);
    const points = await transform.apply(training.X, compute);
    let kernel = kernelOf(settings, transform, settings.bandwidth);
    if (settings.bandwidthMode === "adaptive" && kernel.family === "lpq") {
      kernel = {
        ...kernel,
        bandwidth:
          settings.bandwidth * (await medianDistance(kernel, points, rng, compute, shortcuts?.medianRows)),
      };
    }
    const leafOf = ({ weights, precision }: Weights): Leaf =>
      new Leaf(settings, layout, {
        root,
        centres: points,
        weights,
        bandwidth: kernel.bandwidth,
        precision,
        M,
        factor,
        iteration,
        ...unchanging,
      });

    const leaf = leafOf(
      await solve({
        ...{ kernel, points, targets, rowWeights, settings, backend, seed: rng.nextSeed() },
        run: progressSpan(context, at(0), at(SOLVE_SHARE), "fit"),
        validation: scorer && { scorer, score: (candidate) => score(leafOf(candidate), scorer) },
      }),
    );

    await breathe(signal);
    let hasWorsened = false;
    if (scorer) {
      const value = await score(leaf, scorer, problem.keepsPredictions ? predictions : undefined);
      scores.push(value);
      if (!best || scorer.isBetter(value, best.score)) best = { state: leaf.state, score: value };
      hasWorsened = scorer.isWorseBy(settings.earlyStopMultiplier, value, best.score);
    }
    resources.onIteration?.({ iteration, score: scores[iteration] });
    if (isLast || (settings.earlyStop && hasWorsened)) {
      context.onProgress?.({ stage: "fit", fraction: 1 });
      const state = settings.returnBestParams && best ? best.state : leaf.state;
      return problem.keepsPredictions ? { ...state, predictions } : state;
    }

    const updating = progressSpan(context, at(SOLVE_SHARE), at(1), "fit");
    factor = keepsFactor ? await nextFactor(leaf, resources.backend, updating) : undefined;
    M = keepsFactor ? undefined : await nextM(leaf, settings, resources.backend, updating);
    const learned = settings.returnMs && featureMatrixOf({ M, factor }, layout);
    if (learned) Ms.push(learned);
  }
}

export const leafTask: Task<LeafProblem, LeafState, LeafResources> = { name: "rfm/leaf", run: fitLeaf };
