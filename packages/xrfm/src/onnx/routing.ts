import type { Value } from "@tabwise/tensor/toolkit/onnx";
import { NEGLIGIBLE_WEIGHT, type RoutingLimits } from "../tree/routing.js";
import type { SplitNode, TreeNode } from "../tree/tree.js";
import { filledLike, normalise, pickColumns, sideBySide, sigmoid } from "./algebra.js";

/** A threshold is a training row's own projection, which another order of summing must not push across it. */
const ON_THE_CUT = 1e-12;

/** For each leaf, its way from the root: split i is step i to the right, and step `splits.length + i` to the left. */
function pathsOf(nodes: readonly TreeNode[], splits: readonly SplitNode[]): number[][] {
  const toNode: number[][] = [[]];
  const toLeaf: number[][] = [];
  for (const [position, node] of nodes.entries()) {
    const path = toNode[position];
    if (node.kind === "leaf") toLeaf[node.leaf] = path;
    else {
      const split = splits.indexOf(node);
      toNode[node.right] = [...path, split];
      toNode[node.left] = [...path, splits.length + split];
    }
  }
  return toLeaf;
}

/** Keeps the heaviest leaves of each row, until they are enough or too many, and shares the weight among them. */
function keepHeaviest(weights: Value, leaves: number, limits: RoutingLimits): Value {
  const { graph } = weights;
  const most = graph.sizes([Math.min(leaves, limits.maxLeafCountInEnsemble)]);
  const [heaviest, which] = graph.nodes("TopK", [weights, most], ["float64", "int64"], { axis: 1 });
  const before = heaviest.apply("CumSum", [graph.scalar(1, "int64")], { exclusive: 1 });
  const isWanted = graph.scalar(Math.max(limits.keepWeightFracInPredict, NEGLIGIBLE_WEIGHT)).above(before);
  const kept = heaviest.where(isWanted.apply("And", [heaviest.above(NEGLIGIBLE_WEIGHT)]), 0);
  return weights.mul(0).apply("ScatterElements", [which, normalise(kept)], { axis: 1 });
}

/** What `Router` does: the weight of each leaf for each row. The tree has at least one split. */
export function emitRouting(
  X: Value,
  nodes: readonly TreeNode[],
  temperature: number,
  limits: RoutingLimits,
): Value {
  const { graph } = X;
  const splits = nodes.filter((node) => node.kind === "split");
  const each = (read: (split: SplitNode) => number): Value => graph.numbers(splits.map(read));
  const directions = graph.numbers(
    splits.flatMap(({ direction }) => [...direction]),
    [splits.length, splits[0].direction.length],
  );
  const projections = X.apply("Gemm", [directions], { transB: 1 });
  const right =
    temperature === 0
      ? projections
          .above(each(({ threshold, width }) => threshold + ON_THE_CUT * (Math.abs(threshold) + width)))
          .cast("float64")
      : sigmoid(
          projections.sub(each(({ threshold }) => threshold)).div(each(({ width }) => width * temperature)),
        );

  // A shorter path is made up with the last column, which is 1.
  const steps = sideBySide([right, right.from(1), filledLike(X, 1)]);
  const paths = pathsOf(nodes, splits);
  const depth = paths.reduce((most, { length }) => Math.max(most, length), 0);
  const levels = Array.from({ length: depth }, (_, level) =>
    pickColumns(
      steps,
      paths.map((path) => path[level] ?? -1),
    ),
  );
  const weights = levels.reduce((product, level) => product.mul(level));
  return temperature === 0 ? weights : keepHeaviest(weights, paths.length, limits);
}
