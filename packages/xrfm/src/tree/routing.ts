import type { Matrix } from "@tabwise/core";
import { project, type TreeNode } from "./tree.js";

export interface RoutingLimits {
  readonly keepWeightFracInPredict: number;
  readonly maxLeafCountInEnsemble: number;
}

/** The rows that use one leaf, and the weight that it has for each. */
export interface Visits {
  readonly rows: number[];
  readonly weights: number[];
}

/** A branch this light cannot change a prediction enough to matter, and is not followed. */
export const NEGLIGIBLE_WEIGHT = 1e-12;

/** Sends rows down one tree at several temperatures. It runs for millions of routes, so it reuses its arrays. */
export class Router {
  /** For each leaf that some row uses, its visits at each temperature. */
  readonly visits = new Map<number, Visits[]>();
  readonly #nodes: readonly TreeNode[];
  readonly #temperatures: readonly number[];
  readonly #keptWeight: number;
  /** How far the row lies past each cut, in widths; NaN until it is needed. */
  readonly #margins: Float64Array;
  readonly #weights: Float64Array;
  readonly #pending: Int32Array;
  /** The heaviest leaves so far, heaviest first. */
  readonly #bestLeaves: Int32Array;
  readonly #bestWeights: Float64Array;
  #bestCount = 0;

  constructor(nodes: readonly TreeNode[], temperatures: readonly number[], limits: RoutingLimits) {
    const most = Math.min(limits.maxLeafCountInEnsemble, nodes.length);
    this.#nodes = nodes;
    this.#temperatures = temperatures;
    this.#keptWeight = limits.keepWeightFracInPredict;
    this.#margins = new Float64Array(nodes.length);
    this.#weights = new Float64Array(nodes.length);
    this.#pending = new Int32Array(nodes.length);
    this.#bestLeaves = new Int32Array(most);
    this.#bestWeights = new Float64Array(most);
  }

  route(X: Matrix, row: number): void {
    this.#margins.fill(Number.NaN);
    for (let index = 0; index < this.#temperatures.length; index++) {
      if (this.#temperatures[index] === 0) {
        this.#visit(this.#hardLeaf(X, row), index, row, 1);
        continue;
      }
      this.#findHeaviest(X, row, this.#temperatures[index]);
      let total = 0;
      let kept = 0;
      do total += this.#bestWeights[kept++];
      while (total < this.#keptWeight && kept < this.#bestCount);
      for (let i = 0; i < kept; i++)
        this.#visit(this.#bestLeaves[i], index, row, this.#bestWeights[i] / total);
    }
  }

  #visit(leaf: number, index: number, row: number, weight: number): void {
    let own = this.visits.get(leaf);
    if (!own) {
      own = this.#temperatures.map(() => ({ rows: [], weights: [] }));
      this.visits.set(leaf, own);
    }
    own[index].rows.push(row);
    own[index].weights.push(weight);
  }

  #hardLeaf(X: Matrix, row: number): number {
    let node = this.#nodes[0];
    while (node.kind === "split") {
      node = this.#nodes[project(X, row, node.direction) <= node.threshold ? node.left : node.right];
    }
    return node.leaf;
  }

  #findHeaviest(X: Matrix, row: number, temperature: number): void {
    const [margins, weights, pending] = [this.#margins, this.#weights, this.#pending];
    const last = this.#bestWeights.length - 1;
    this.#bestCount = 0;
    weights[0] = 1;
    pending[0] = 0;
    for (let waiting = 1; waiting > 0; ) {
      const position = pending[--waiting];
      const weight = weights[position];
      // No leaf is heavier than its branch.
      if (weight <= (this.#bestCount > last ? this.#bestWeights[last] : NEGLIGIBLE_WEIGHT)) continue;
      const node = this.#nodes[position];
      if (node.kind === "leaf") {
        this.#rank(node.leaf, weight);
        continue;
      }
      if (Number.isNaN(margins[position])) {
        // A projection that overflowed counts as lying on the cut.
        margins[position] = (project(X, row, node.direction) - node.threshold) / node.width || 0;
      }
      weights[node.right] = weight / (1 + Math.exp(-margins[position] / temperature));
      weights[node.left] = weight - weights[node.right];
      // The heavier side first, so that more of the lighter one can be skipped.
      pending[waiting++] = margins[position] > 0 ? node.left : node.right;
      pending[waiting++] = margins[position] > 0 ? node.right : node.left;
    }
  }

  #rank(leaf: number, weight: number): void {
    this.#bestCount = Math.min(this.#bestCount + 1, this.#bestWeights.length);
    let place = this.#bestCount - 1;
    for (; place > 0 && this.#bestWeights[place - 1] < weight; place--) {
      this.#bestWeights[place] = this.#bestWeights[place - 1];
      this.#bestLeaves[place] = this.#bestLeaves[place - 1];
    }
    this.#bestWeights[place] = weight;
    this.#bestLeaves[place] = leaf;
  }
}
