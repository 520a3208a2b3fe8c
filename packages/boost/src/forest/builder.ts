import type { Feature } from "../columns/feature.js";
import { type Forest, LEAF } from "./forest.js";

type Head = Pick<Forest, "link" | "base" | "units" | "startColumns">;

const keyOf = (feature: Feature): string =>
  `${feature.sources} ${feature.kind === "number" ? [feature.fill, feature.period] : feature.table}`;

/** Collects nodes in a forest's order. Equal features and splits are kept once, and unused ones not at all. */
export class ForestBuilder {
  readonly #features = new Map<string, { readonly index: number; readonly splits: Map<number, number> }>();
  readonly #keys = new Map<Feature, string>();
  readonly #kept: Feature[] = [];
  readonly #gains: number[] = [];
  readonly #splitFeatures: number[] = [];
  readonly #thresholds: number[] = [];
  readonly #nodes: number[] = [];
  readonly #leaves: number[] = [];

  #entryOf(feature: Feature): { readonly index: number; readonly splits: Map<number, number> } {
    const key = this.#keys.get(feature) ?? keyOf(feature);
    this.#keys.set(feature, key);
    let entry = this.#features.get(key);
    if (!entry) {
      entry = { index: this.#kept.push(feature) - 1, splits: new Map() };
      this.#gains.push(0);
      this.#features.set(key, entry);
    }
    return entry;
  }

  /** The number that `addSplit` takes for this split. */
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

  addSplit(split: number, gain = 0): void {
    this.#nodes.push(split);
    this.#gains[this.#splitFeatures[split]] += gain;
  }

  addGain(feature: Feature, gain: number): void {
    this.#gains[this.#entryOf(feature).index] += gain;
  }

  addLeaf(value: number): void {
    this.#nodes.push(LEAF);
    this.#leaves.push(value);
  }

  finish({ link, base, units, startColumns }: Head): Forest {
    return {
      ...{ link, base, units, startColumns },
      features: this.#kept,
      gains: new Float64Array(this.#gains),
      splitFeatures: new Int32Array(this.#splitFeatures),
      thresholds: new Float64Array(this.#thresholds),
      nodes: new Int32Array(this.#nodes),
      leaves: new Float32Array(this.#leaves),
    };
  }
}

/** One forest whose scores are the mean of these, which were fitted to the same targets. */
export function meanForest(forests: readonly Forest[]): Forest {
  if (forests.length === 1) return forests[0];
  const builder = new ForestBuilder();
  for (const { features, gains, splitFeatures, thresholds, nodes, leaves } of forests) {
    const splits = splitFeatures.map((feature, split) =>
      builder.splitOf(features[feature], thresholds[split]),
    );
    for (const [index, feature] of features.entries()) builder.addGain(feature, gains[index]);
    for (let node = 0, leaf = 0; node < nodes.length; node++) {
      if (nodes[node] === LEAF) builder.addLeaf(leaves[leaf++] / forests.length);
      else builder.addSplit(splits[nodes[node]]);
    }
  }
  const base = forests[0].base.map((_, output) =>
    forests.reduce((sum, each) => sum + each.base[output] / forests.length, 0),
  );
  return builder.finish({ ...forests[0], base });
}
