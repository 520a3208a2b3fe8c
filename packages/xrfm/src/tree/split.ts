import { type Matrix, Rng, TabwiseError, type TaskContext } from "@tabwise/core";
import {
  allRows,
  breathe,
  inlineExecutor,
  progressSpan,
  shuffled,
  takeRows,
  takeValues,
} from "@tabwise/core/toolkit";
import type { Layout } from "@tabwise/kernels/internal";
import type { Coding, LeafResources, Sample, Shortcuts } from "@tabwise/rfm/internal";
import type { Deadline } from "../model/deadline.js";
import { type Settings, splitSettingsOf } from "../options.js";
import { TASK_MODULE } from "../task-module.js";
import { type Partition, partition, projectAll } from "./cut.js";
import { normalVector, type SplitProblem, splitTask, usesSplitModel } from "./directions.js";
import type { TreeNode } from "./tree.js";

export interface TreeProblem {
  readonly training: Sample;
  /** The training rows' encoded targets. */
  readonly targets: Matrix;
  readonly validation: Sample;
  readonly layout: Layout;
  readonly coding: Coding;
  readonly settings: Settings;
  readonly shortcuts?: Shortcuts;
  /** Where a part of the tree holds out training rows: 1 for those it trains on, -1 for those it holds out. Absent if any will do. */
  readonly innerRoles?: Int32Array;
  /** Whether a lone leaf should keep each round's predictions. */
  readonly keepsPredictions?: boolean;
}

export type Context = TaskContext<LeafResources>;

/** A leaf so far. */
export interface Bud {
  readonly node: number;
  readonly rows: Int32Array;
  readonly validationRows: Int32Array;
  /** No direction tells its rows apart. */
  readonly isUniform?: boolean;
}

export const treeSplitTask: typeof splitTask = { ...splitTask, module: TASK_MODULE };

const LARGEST_SPLIT_MODEL = 50_000;
/** Overlap multiplies the rows at every level. A tree may hold each row this many times on average. */
const MOST_COPIES = 200;

export const splitModelRows = ({ maxLeafSize }: Settings, rows: number): number =>
  Math.min(rows, maxLeafSize, LARGEST_SPLIT_MODEL);

/** The depth and the leaf size of a balanced tree. Throws if overlap would make the tree explode. */
export function balancedShape(
  rows: number,
  { maxLeafSize, overlapFraction, numberOfSplits = 0 }: Settings,
): { depth: number; leafRows: number } {
  let shape = { depth: 0, leafRows: rows };
  while (
    shape.leafRows > 1 &&
    (shape.leafRows > maxLeafSize || 2 ** (shape.depth + 1) - 1 <= numberOfSplits)
  ) {
    shape = {
      depth: shape.depth + 1,
      leafRows: Math.min(shape.leafRows - 1, Math.ceil(shape.leafRows * (0.5 + overlapFraction))),
    };
    if (2 ** shape.depth * shape.leafRows <= MOST_COPIES * rows) continue;
    throw new TabwiseError(
      "LIMIT_EXCEEDED",
      `With overlapFraction ${overlapFraction}, leaves of ${maxLeafSize} rows would hold each of the ${rows} rows over ${MOST_COPIES} times. Lower it, or raise maxLeafSize.`,
    );
  }
  return shape;
}

/** The oversized buds, or else as many of the largest as `numberOfSplits` still asks for. */
function nextToSplit(buds: readonly Bud[], { maxLeafSize, numberOfSplits = 0 }: Settings): Bud[] {
  const splittable = buds.filter(({ rows, isUniform }) => rows.length > 1 && !isUniform);
  const oversized = splittable.filter(({ rows }) => rows.length > maxLeafSize);
  if (oversized.length > 0 || buds.length > numberOfSplits) return oversized;
  return splittable.sort((a, b) => b.rows.length - a.rows.length).slice(0, 1);
}

/** Splits level by level, since the nodes of a level are independent tasks. */
export async function splitAll(
  problem: TreeProblem,
  previousM: Matrix | undefined,
  rng: Rng,
  deadline: Deadline,
  context: Context,
): Promise<{ nodes: TreeNode[]; buds: Bud[] }> {
  const {
    training: { X, weights },
    targets,
    validation,
    settings,
  } = problem;
  const { splitMethod: method, fixedVector, overlapFraction, executor = inlineExecutor } = settings;
  const expected = Math.max(2 ** balancedShape(X.rows, settings).depth - 1, settings.numberOfSplits ?? 0, 1);
  const nodes: TreeNode[] = [];
  const buds = new Set<Bud>([{ node: 0, rows: allRows(X.rows), validationRows: allRows(validation.X.rows) }]);
  let nodeCount = 1;
  let done = 0;
  for (
    let level = nextToSplit([...buds], settings);
    level.length > 0;
    level = nextToSplit([...buds], settings)
  ) {
    const calls = level.map(({ rows }) => {
      const subsetSeed = rng.nextSeed();
      const input = (slots = 1): SplitProblem => {
        const subsetSize = splitModelRows(settings, rows.length);
        // The top-vector methods see only the subset, so the rest need not be copied.
        const seen =
          usesSplitModel(method) && method !== "top_pc_agop_on_subset"
            ? shuffled(rows, new Rng(subsetSeed)).subarray(0, subsetSize)
            : rows;
        const splitModel = {
          ...splitSettingsOf(settings, X.columns),
          timeLimit: deadline.share((0.5 * Math.min(slots, level.length)) / expected),
        };
        return {
          X: takeRows(X, seen),
          targets: takeRows(targets, seen),
          weights: takeValues(weights, seen),
          innerRoles: takeValues(problem.innerRoles, seen),
          method,
          fixedVector,
          previousM,
          splitModel,
          subsetSize,
        };
      };
      return { input, seed: rng.nextSeed(), cost: 1 };
    });
    const run = progressSpan(
      context,
      Math.min(1, done / expected),
      Math.min(1, (done + level.length) / expected),
      "split",
    );
    const directions = await executor.map(treeSplitTask, calls, { ...run, resources: context.resources });
    done += level.length;
    for (const [index, bud] of level.entries()) {
      buds.delete(bud);
      const cutAcross = (direction: Float64Array): Promise<Partition | undefined> =>
        partition(X, bud.rows, direction, overlapFraction, context.signal);
      const parts = (await cutAcross(directions[index])) ?? (await cutAcross(normalVector(X.columns, rng)));
      if (!parts) {
        buds.add({ ...bud, isUniform: true });
        continue;
      }
      const [left, right] = [nodeCount++, nodeCount++];
      nodes[bud.node] = { kind: "split", ...parts.cut, left, right };
      const projections = await projectAll(
        validation.X,
        bud.validationRows,
        parts.cut.direction,
        context.signal,
      );
      await breathe(context.signal);
      const routed = (toLeft: boolean): Int32Array =>
        bud.validationRows.filter((_, i) => projections[i] <= parts.cut.threshold === toLeft);
      buds.add({ node: left, rows: parts.left, validationRows: routed(true) });
      buds.add({ node: right, rows: parts.right, validationRows: routed(false) });
    }
  }
  return { nodes, buds: leftToRight(nodes, buds) };
}

function leftToRight(nodes: readonly (TreeNode | undefined)[], buds: Iterable<Bud>): Bud[] {
  const budAt = new Map([...buds].map((bud) => [bud.node, bud]));
  const ordered: Bud[] = [];
  for (const stack = [0]; stack.length > 0; ) {
    const position = stack.pop() ?? 0;
    const node = nodes[position];
    if (node?.kind === "split") stack.push(node.right, node.left);
    else ordered.push(budAt.get(position) as Bud);
  }
  return ordered;
}
