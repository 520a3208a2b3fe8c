import type { Field, Serialisable } from "@tabwise/core/toolkit";
import { type Feature, readFeature } from "../columns/feature.js";
import type { Source } from "../columns/schema.js";
import { MOST_DEPTH } from "../options.js";

export const LEAF = -1;

/** Trees whose leaves add up to scores: base + unit · Σ leaves, for each output. The trees serve the outputs in turn. */
export type Forest = {
  /** What turns scores into predictions. "logistic" has one score for two classes. */
  readonly link: "identity" | "logistic" | "softmax";
  readonly base: Float64Array;
  readonly units: Float64Array;
  /** For each class, a column of probabilities whose logarithm is added to its score. */
  readonly startColumns?: readonly number[];
  readonly features: readonly Feature[];
  /** For each feature, by how much its splits lowered the training loss. */
  readonly gains: Float64Array;
  /** The distinct splits. A row goes right if its feature is above the threshold. */
  readonly splitFeatures: Int32Array;
  readonly thresholds: Float64Array;
  /** Tree by tree and level by level, each node's split or `LEAF`. The children of a tree's k-th split are its nodes 2k + 1 and 2k + 2. */
  readonly nodes: Int32Array;
  /** The values of the leaves, in the order of `nodes`. */
  readonly leaves: Float32Array;
};

/** Where a tree lies among a forest's nodes. */
export interface TreeSpan {
  readonly start: number;
  readonly end: number;
  readonly depth: number;
}

/** In a damaged list of nodes, the last tree ends beyond it. */
export function treeSpans(nodes: Int32Array): TreeSpan[] {
  const spans: TreeSpan[] = [];
  for (let start = 0; start < nodes.length; ) {
    let [node, end, depth] = [start, start + 1, -1];
    while (node < end && end <= nodes.length) {
      for (const levelEnd = end; node < levelEnd; node++) if (nodes[node] !== LEAF) end += 2;
      depth++;
    }
    spans.push({ start, end, depth });
    start = end;
  }
  return spans;
}

/** The number of values that a row gets: one for each class, or for each output. */
export const widthOf = ({ link, base }: Pick<Forest, "link" | "base">): number =>
  link === "logistic" ? 2 : base.length;

export function forestState(forest: Forest): Serialisable {
  const { link, base, units, startColumns, features, gains, splitFeatures, thresholds, nodes, leaves } =
    forest;
  const leafBits = new Int32Array(leaves.buffer, leaves.byteOffset, leaves.length);
  return { link, base, units, startColumns, features, gains, splitFeatures, thresholds, nodes, leafBits };
}

/** The routine that descends the trees checks nothing, so every index is checked here. */
export function readForest(field: Field, sources: readonly Source[]): Forest {
  const link = field.get("link").oneOf(["identity", "logistic", "softmax"]);
  const base = field.get("base").vector(link === "logistic" ? 1 : undefined);
  const units = field.get("units").vector(base.length);
  const startColumns = field
    .get("startColumns")
    .optional()
    ?.list((column) => column.integer(0, sources.length - 1));
  const features = field.get("features").list((feature) => readFeature(feature, sources));
  const gains = field.get("gains").vector(features.length);
  const splitFeatures = field.get("splitFeatures").integers();
  const thresholds = field.get("thresholds").vector(splitFeatures.length);
  const nodes = field.get("nodes").integers();
  const spans = treeSpans(nodes);
  const leaves = new Float32Array(field.get("leafBits").integers((nodes.length + spans.length) / 2).buffer);
  const startsFit =
    !startColumns ||
    (link !== "identity" &&
      startColumns.length === widthOf({ link, base }) &&
      (link === "logistic" || base.length > 2) &&
      startColumns.every((column) => sources[column].type !== "category"));
  const isSound =
    base.length > 0 &&
    startsFit &&
    gains.every((gain) => gain >= 0) &&
    splitFeatures.every((feature) => feature >= 0 && feature < features.length) &&
    nodes.every((split) => split >= LEAF && split < thresholds.length) &&
    spans.every(({ end, depth }) => end <= nodes.length && depth <= MOST_DEPTH) &&
    leaves.every(Number.isFinite);
  if (!isSound) throw field.invalid("a forest");
  return { link, base, units, startColumns, features, gains, splitFeatures, thresholds, nodes, leaves };
}
