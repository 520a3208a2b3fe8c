import { type Matrix, Rng, type RunOptions } from "@tabwise/core";
import { breathe, progressSpan, zeros } from "@tabwise/core/toolkit";
import { runTogether } from "@tabwise/core/toolkit/tasks";
import { columnCount, layoutOf } from "@tabwise/kernels/internal";
import {
  checkLeafCapacity,
  featureMatrixOf,
  type Leaf,
  needsAgop,
  resolveMetric,
  type Scorer,
} from "@tabwise/rfm/internal";
import type { Backend } from "@tabwise/tensor";
import { addScaled } from "@tabwise/tensor/toolkit";
import { leafSettingsOf, splitSettingsOf } from "../options.js";
import { checkDirection, usesSplitModel } from "../tree/directions.js";
import { growTree } from "../tree/grow.js";
import { balancedShape, type Context, splitModelRows, type TreeProblem } from "../tree/split.js";
import type { Tree } from "../tree/tree.js";
import { Deadline } from "./deadline.js";
import { Forest, type Prediction } from "./forest.js";

const TEMPERATURES = [0, ...Array.from({ length: 20 }, (_, i) => 0.025 * (4.5 / 0.025) ** (i / 19))];
/** The share of the progress bar that growing takes; tuning the temperature takes the rest. */
const GROWING_SHARE = 0.97;

export interface FittedForest {
  readonly forest: Forest;
  readonly temperature: number;
  /** For the validation rows, at that temperature. Absent if there are none. */
  readonly prediction?: Prediction;
}

/** Everything that can be refused before the long work. */
function checkFeasible({ training, layout, coding, settings }: TreeProblem, backend: Backend): void {
  const { rows, columns } = training.X;
  const { depth, leafRows } = balancedShape(rows, settings);
  checkLeafCapacity(leafRows, { layout, coding, settings: leafSettingsOf(settings) }, backend);
  if (settings.fixedVector) checkDirection("fixedVector", settings.fixedVector, columns);
  if (depth > 0 && usesSplitModel(settings.splitMethod)) {
    checkLeafCapacity(
      splitModelRows(settings, rows),
      { layout: layoutOf(columns), coding, settings: splitSettingsOf(settings, columns) },
      backend,
    );
  }
}

/** Under `diag`, the diagonal as one row. */
function meanM({ leaves }: Tree<Leaf>, { layout, settings }: TreeProblem): Matrix {
  const columns = columnCount(layout);
  const mean = zeros(settings.diag ? 1 : columns, columns);
  for (const { state } of leaves) {
    const M = featureMatrixOf(state, layout);
    if (M) addScaled(mean.data, 0, 1 / leaves.length, M.data, 0, mean.data.length);
    else
      for (let j = 0; j < columns; j++) mean.data[settings.diag ? j : j * columns + j] += 1 / leaves.length;
  }
  return mean;
}

/** The first of the temperatures that does best on the validation rows. */
async function scoreForest(
  forest: Forest,
  temperatures: readonly number[],
  { validation }: TreeProblem,
  scorer: Scorer,
  context: Context,
): Promise<{ score: number; temperature: number; prediction: Prediction }> {
  const { backend } = context.resources;
  const predictions = await forest.predict(validation.X, temperatures, backend, context);
  const agop = (): Promise<Matrix> => forest.agop(backend, { signal: context.signal });
  let best = { score: Number.NaN, temperature: 0, prediction: predictions[0] };
  for (const [index, prediction] of predictions.entries()) {
    await breathe(context.signal);
    const score = await scorer.score({
      truth: validation.truth,
      weights: validation.weights,
      predicted: prediction.values,
      rows: validation.X,
      agop,
    });
    if (index === 0 || scorer.isBetter(score, best.score))
      best = { score, temperature: temperatures[index], prediction };
  }
  return best;
}

/** One tree, or the best of several attempts at it. */
async function bestTree(
  problem: TreeProblem,
  scorer: Scorer,
  rng: Rng,
  deadline: Deadline,
  context: Context,
): Promise<Tree<Leaf>> {
  const { coding, settings, validation } = problem;
  const { resources, signal } = context;
  const attempts = validation.X.rows > 0 ? settings.nTreeIters + 1 : 1;
  const scoreOf = async (tree: Tree<Leaf>): Promise<number> =>
    (
      await scoreForest(
        new Forest([tree], coding, settings),
        [settings.splitTemperature ?? 0],
        problem,
        scorer,
        { signal, resources },
      )
    ).score;
  const grow = (attempt: number, previous?: Tree<Leaf>): Promise<Tree<Leaf>> =>
    growTree(
      problem,
      previous && meanM(previous, problem),
      rng.nextSeed(),
      new Deadline(deadline.share(1 / (attempts - attempt))),
      {
        ...progressSpan(context, attempt / attempts, (attempt + 1) / attempts),
        resources,
      },
    );

  let tree = await grow(0);
  // A single leaf would only be fitted again to the same rows.
  if (attempts === 1 || tree.leaves.length === 1) return tree;
  let best = { tree, score: await scoreOf(tree) };
  for (let attempt = 1; attempt < attempts && deadline.allowsAnother(attempt); attempt++) {
    tree = await grow(attempt, tree);
    const score = await scoreOf(tree);
    if (scorer.isBetter(score, best.score)) best = { tree, score };
  }
  return best.tree;
}

/** A tree that does not split stays alone, since the others would be the same. */
async function growTrees(
  problem: TreeProblem,
  scorer: Scorer,
  rng: Rng,
  context: Context,
): Promise<Tree<Leaf>[]> {
  const { training, settings } = problem;
  const { nTrees, executor, timeLimit } = settings;
  const grow = (deadline: Deadline, run: RunOptions, resources = context.resources): Promise<Tree<Leaf>> =>
    bestTree(problem, scorer, new Rng(rng.nextSeed()), deadline, { ...run, resources });

  // Side by side, the trees keep an executor busy even near their roots. A time limit needs each one's pace.
  if (
    executor &&
    nTrees > 1 &&
    timeLimit === undefined &&
    balancedShape(training.X.rows, settings).depth > 0
  ) {
    const { onIteration } = context.resources;
    const all = await runTogether(new Array(nTrees).fill(1), context, (_, { inTurn, ...run }) =>
      grow(new Deadline(), run, {
        ...context.resources,
        onIteration: onIteration && ((round) => inTurn(() => onIteration(round))),
      }),
    );
    return all[0].leaves.length > 1 ? all : [all[0]];
  }
  const deadline = new Deadline(timeLimit);
  const trees: Tree<Leaf>[] = [];
  do {
    const run = progressSpan(context, trees.length / nTrees, (trees.length + 1) / nTrees);
    trees.push(await grow(new Deadline(deadline.share(1 / (nTrees - trees.length))), run));
  } while (trees.length < nTrees && trees[0].leaves.length > 1 && deadline.allowsAnother(trees.length));
  return trees;
}

export async function fitForest(
  problem: TreeProblem,
  scorer: Scorer,
  seed: number,
  context: Context,
): Promise<FittedForest> {
  const { coding, settings, validation } = problem;
  const { splitTemperature, useTemperatureTuning, tempTuningSpace = TEMPERATURES } = settings;
  const { resources } = context;
  checkFeasible(problem, resources.backend);
  const growing = { ...progressSpan(context, 0, GROWING_SHARE), resources };
  const trees = await growTrees(problem, scorer, new Rng(seed), growing);

  const forest = new Forest(trees, coding, settings);
  const temperature = splitTemperature ?? 0;
  if (validation.X.rows === 0) return { forest, temperature };
  // A metric of the AGOP cannot see the routing.
  const tunes =
    forest.hasSplits &&
    useTemperatureTuning &&
    splitTemperature === undefined &&
    !needsAgop(resolveMetric(settings));
  const run = progressSpan(context, GROWING_SHARE, 1, "validate");
  return {
    forest,
    ...(await scoreForest(forest, tunes ? tempTuningSpace : [temperature], problem, scorer, {
      ...run,
      resources,
    })),
  };
}
