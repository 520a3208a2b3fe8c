import type { Feature } from "../columns/feature.js";
import { type Forest, LEAF } from "./forest.js";

interface Entry {
  readonly index: number;
  /** By their thresholds. */
  readonly splits: Map<number, number>;
  gain: number;
}

/** Numbers the features and splits of a forest. Each is kept once, and unused ones not at all. */
export class ForestBuilder {
  readonly #entries = new Map<Feature, Entry>();
  readonly #splitFeatures: number[] = [];
  readonly #thresholds: number[] = [];

  #entryOf(feature: Feature): Entry {
    const entry = this.#entries.get(feature) ?? { index: this.#entries.size, splits: new Map(), gain: 0 };
    this.#entries.set(feature, entry);
    return entry;
  }

  /** What a node with this split holds. */
  splitOf(feature: Feature, threshold: number): number {
    const { index, splits } = this.#entryOf(feature);
    let split = splits.get(threshold);
    if (split === undefined) {
      split = this.#thresholds.push(threshold) - 1;
      this.#splitFeatures.push(index);
      splits.set(threshold, split);
    }
    return split;
  }

  addGain(feature: Feature, gain: number): void {
    this.#entryOf(feature).gain += gain;
  }

  finish(rest: Omit<Forest, "features" | "gains" | "splitFeatures" | "thresholds">): Forest {
    return {
      ...rest,
      features: [...this.#entries.keys()],
      gains: Float64Array.from(this.#entries.values(), ({ gain }) => gain),
      splitFeatures: new Int32Array(this.#splitFeatures),
      thresholds: new Float64Array(this.#thresholds),
    };
  }
}

/** One forest whose scores are the mean of these, which were fitted to the same targets. */
export function meanForest(forests: readonly Forest[]): Forest {
  const { length } = forests;
  if (length === 1) return forests[0];
  const builder = new ForestBuilder();
  const nodes = new Int32Array(forests.reduce((sum, forest) => sum + forest.nodes.length, 0));
  const leaves = new Float32Array(forests.reduce((sum, forest) => sum + forest.leaves.length, 0));
  let node = 0;
  let leaf = 0;
  for (const { features, gains, splitFeatures, thresholds, nodes: ownNodes, leaves: ownLeaves } of forests) {
    const splits = splitFeatures.map((feature, split) =>
      builder.splitOf(features[feature], thresholds[split]),
    );
    for (const [index, feature] of features.entries()) builder.addGain(feature, gains[index]);
    for (let i = 0; i < ownNodes.length; i++)
      nodes[node++] = ownNodes[i] === LEAF ? LEAF : splits[ownNodes[i]];
    for (let i = 0; i < ownLeaves.length; i++) leaves[leaf++] = ownLeaves[i] / length;
  }
  const base = forests[0].base.map((_, output) =>
    forests.reduce((sum, each) => sum + each.base[output] / length, 0),
  );
  return builder.finish({ ...forests[0], base, nodes, leaves });
}
