import type { Matrix } from "@tabwise/core";
import type { Field } from "@tabwise/core/toolkit";
import { dotAt } from "@tabwise/tensor/toolkit";
import { match } from "ts-pattern";

/** A row goes left if its projection on `direction` is at most `threshold`. */
export type Cut = {
  readonly direction: Float64Array;
  readonly threshold: number;
  /** The interquartile range of the projections: the unit of the temperature. */
  readonly width: number;
};

/** Children are positions in the tree's list, always after their parent. */
export type SplitNode = Cut & { readonly kind: "split"; readonly left: number; readonly right: number };

export type TreeNode = SplitNode | { readonly kind: "leaf"; readonly leaf: number };

/** The root is the first node. */
export interface Tree<Leaf> {
  readonly nodes: readonly TreeNode[];
  readonly leaves: readonly Leaf[];
}

/** Fitting and routing both use this, so that a training row projects to the very same number in both. */
export function project({ data, columns }: Matrix, row: number, direction: Float64Array): number {
  return dotAt(data, row * columns, direction, 0, columns);
}

export function readTree<Leaf>(field: Field, columns: number, readLeaf: (leaf: Field) => Leaf): Tree<Leaf> {
  const leaves = field.get("leaves").list(readLeaf);
  const last = 2 * leaves.length - 2;
  const nodes = field.get("nodes").list((node, position) =>
    match(node.get("kind").oneOf(["leaf", "split"]))
      .returnType<TreeNode>()
      .with("leaf", (kind) => ({ kind, leaf: node.get("leaf").integer(0, leaves.length - 1) }))
      .with("split", (kind) => ({
        kind,
        direction: node.get("direction").vector(columns),
        threshold: node.get("threshold").number(),
        width: node.get("width").positive(),
        left: node.get("left").integer(position + 1, last),
        right: node.get("right").integer(position + 1, last),
      }))
      .exhaustive(),
  );
  const children = nodes.flatMap((node) => (node.kind === "split" ? [node.left, node.right] : []));
  if (nodes.length !== last + 1 || new Set(children).size !== children.length) throw field.invalid("a tree");
  return { nodes, leaves };
}
