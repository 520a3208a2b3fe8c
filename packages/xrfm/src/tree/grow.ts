import { type Matrix, Rng } from "@tabwise/core";
import { inlineExecutor, plural, progressSpan, shuffled } from "@tabwise/core/toolkit";
import {
  checkLeafCapacity,
  Leaf,
  type LeafProblem,
  leafTask,
  type Sample,
  stackSamples,
  takeSample,
} from "@tabwise/rfm/internal";
import type { Deadline } from "../model/deadline.js";
import { leafSettingsOf } from "../options.js";
import { TASK_MODULE } from "../task-module.js";
import { usesSplitModel } from "./directions.js";
import { innerSplit } from "./inner-split.js";
import { type Bud, type Context, splitAll, type TreeProblem } from "./split.js";
import type { Tree } from "./tree.js";

const LARGEST_REFILL_SHARE = 0.2;

export const treeLeafTask: typeof leafTask = { ...leafTask, module: TASK_MODULE };

/** A leaf's rows. Below the root, some training rows move over if it has few validation rows. */
function samplesOf(
  { training, validation, settings, innerRoles }: TreeProblem,
  bud: Bud,
  seed: number,
): { training: Sample; validation: Sample } {
  if (bud.node === 0) return { training, validation };
  const own = takeSample(validation, bud.validationRows);
  const wanted = Math.min(
    settings.refillSize - own.X.rows,
    Math.floor(LARGEST_REFILL_SHARE * bud.rows.length),
  );
  if (wanted <= 0) return { training: takeSample(training, bud.rows), validation: own };
  const { train, test } = innerSplit(shuffled(bud.rows, new Rng(seed)), wanted, innerRoles);
  return { training: takeSample(training, train), validation: stackSamples(own, takeSample(training, test)) };
}

export async function growTree(
  problem: TreeProblem,
  previousM: Matrix | undefined,
  seed: number,
  deadline: Deadline,
  context: Context,
): Promise<Tree<Leaf>> {
  const { layout, coding, settings } = problem;
  const { maxLeafSize, splitMethod, iters, executor = inlineExecutor } = settings;
  const { resources } = context;
  const rng = new Rng(seed);
  const willSplit = problem.training.X.rows > maxLeafSize || (settings.numberOfSplits ?? 0) > 0;
  const splitShare = willSplit && usesSplitModel(splitMethod) ? 1.5 / (iters + 2.5) : 0;
  const { nodes, buds } = await splitAll(problem, previousM, rng, deadline, {
    ...progressSpan(context, 0, splitShare),
    resources,
  });

  const leafSettings = leafSettingsOf(settings);
  const largest = buds.reduce((most, { rows }) => Math.max(most, rows.length), 0);
  checkLeafCapacity(largest, { layout, coding, settings: leafSettings }, resources.backend);
  if (largest > maxLeafSize) {
    context.onWarning?.({
      code: "OVERSIZED_LEAF",
      message: `${plural(largest, "row")} have identical features, so they share one leaf, though maxLeafSize is ${maxLeafSize}.`,
    });
  }
  const calls = buds.map((bud, leaf) => {
    nodes[bud.node] = { kind: "leaf", leaf };
    const refillSeed = rng.nextSeed();
    return {
      seed: rng.nextSeed(),
      cost: bud.rows.length ** 2,
      input: (slots = 1): LeafProblem => ({
        ...samplesOf(problem, bud, refillSeed),
        layout,
        coding,
        shortcuts: problem.shortcuts,
        keepsPredictions: problem.keepsPredictions && buds.length === 1,
        settings: { ...leafSettings, timeLimit: deadline.share(1 / Math.ceil((buds.length - leaf) / slots)) },
      }),
    };
  });
  const states = await executor.map(treeLeafTask, calls, {
    ...progressSpan(context, splitShare, 1),
    resources,
  });
  return { nodes, leaves: states.map((state) => new Leaf(leafSettings, layout, state)) };
}
