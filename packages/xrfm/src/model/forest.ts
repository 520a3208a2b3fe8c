import { Matrix, type RunOptions } from "@tabwise/core";
import { inSlices, progressSpan, rowRange, takeRows, zeros } from "@tabwise/core/toolkit";
import { takeColumns } from "@tabwise/kernels/internal";
import {
  type Coding,
  classScores,
  decode,
  type Leaf,
  normalised,
  outputCount,
  square,
} from "@tabwise/rfm/internal";
import type { Backend } from "@tabwise/tensor";
import { addScaled } from "@tabwise/tensor/toolkit";
import { Router, type RoutingLimits } from "../tree/routing.js";
import type { Tree } from "../tree/tree.js";

/** Bounds the routes that are held at once. */
const ROUTES_AT_ONCE = 2 ** 17;
const ROWS_BETWEEN_BREATHS = 128;

type Evaluate = (leaf: Leaf, rows: Matrix, run: RunOptions) => Promise<Matrix>;

export interface Prediction {
  /** In the targets' units, or probabilities. */
  readonly values: Matrix;
  /** For classes, the scores before clamping, which break ties between probabilities. */
  readonly scores: Matrix;
}

const massOf = ({ state: { rowWeights, centres } }: Leaf): number =>
  rowWeights?.reduce((sum, weight) => sum + weight, 0) ?? centres.rows;

function sideBySide(left: Matrix, right: Matrix): Matrix {
  const result = zeros(left.rows, left.columns + right.columns);
  for (let row = 0; row < left.rows; row++) {
    addScaled(result.data, row * result.columns, 1, left.data, row * left.columns, left.columns);
    addScaled(
      result.data,
      row * result.columns + left.columns,
      1,
      right.data,
      row * right.columns,
      right.columns,
    );
  }
  return result;
}

/** Fitted trees, and the averages over their leaves. It works on encoded rows. */
export class Forest {
  readonly trees: readonly Tree<Leaf>[];
  readonly coding: Coding;
  readonly #limits: RoutingLimits;

  constructor(trees: readonly Tree<Leaf>[], coding: Coding, limits: RoutingLimits) {
    this.trees = trees;
    this.coding = coding;
    this.#limits = limits;
  }

  get leaves(): Leaf[] {
    return this.trees.flatMap(({ leaves }) => leaves);
  }

  get hasSplits(): boolean {
    return this.trees.some(({ leaves }) => leaves.length > 1);
  }

  /** The weighted mean of `evaluate` over each row's leaves, at each temperature. A leaf sees each row only once. */
  async #blend(
    X: Matrix,
    width: number,
    temperatures: readonly number[],
    run: RunOptions,
    evaluate: Evaluate,
  ): Promise<Matrix[]> {
    const { trees } = this;
    if (trees.length === 1 && !this.hasSplits)
      return new Array(temperatures.length).fill(await evaluate(trees[0].leaves[0], X, run));
    const results = temperatures.map(() => zeros(X.rows, width));
    const step = Math.ceil(ROUTES_AT_ONCE / temperatures.length);
    for (let start = 0; start < X.rows; start += step) {
      const block = rowRange(X, start, Math.min(X.rows, start + step));
      const positions = new Int32Array(block.rows);
      for (const [tree, { nodes, leaves }] of trees.entries()) {
        const router = new Router(nodes, temperatures, this.#limits);
        await inSlices(block.rows, ROWS_BETWEEN_BREATHS, run.signal, (first, end) => {
          for (let row = first; row < end; row++) router.route(block, row);
        });
        const { visits } = router;
        // In the leaves' order, so that a row's sum does not depend on the other rows.
        for (const [done, [leaf, own]] of [...visits].sort(([a], [b]) => a - b).entries()) {
          const rows = own.length === 1 ? own[0].rows : [...new Set(own.flatMap((each) => each.rows))];
          for (const [position, row] of rows.entries()) positions[row] = position;
          const at = (count: number): number =>
            (start + (block.rows * (tree + count / visits.size)) / trees.length) / X.rows;
          const { data } = await evaluate(
            leaves[leaf],
            takeRows(block, rows),
            progressSpan(run, at(done), at(done + 1)),
          );
          for (const [index, { rows: visitors, weights }] of own.entries()) {
            for (const [i, row] of visitors.entries()) {
              addScaled(
                results[index].data,
                (start + row) * width,
                weights[i] / trees.length,
                data,
                positions[row] * width,
                width,
              );
            }
          }
        }
      }
    }
    return results;
  }

  /** One prediction for each temperature. */
  async predict(
    X: Matrix,
    temperatures: readonly number[],
    backend: Backend,
    run: RunOptions,
  ): Promise<Prediction[]> {
    const { coding } = this;
    const width = coding.kind === "regression" ? coding.scales.length : 2 * coding.prior.length;
    const blends = await this.#blend(X, width, temperatures, run, async (leaf, rows, step) => {
      const outputs = await leaf.outputs(rows, backend, step);
      const values = decode(coding, outputs);
      return coding.kind === "regression" ? values : sideBySide(values, classScores(coding, outputs));
    });
    if (coding.kind === "regression") return blends.map((values) => ({ values, scores: values }));
    const half = (blend: Matrix, first: number): Matrix =>
      takeColumns(
        blend,
        Array.from(coding.prior, (_, k) => first + k),
      );
    return blends.map((blend) => ({ values: half(blend, 0), scores: half(blend, width / 2) }));
  }

  /** Of the raw outputs, under hard routing. */
  async gradients(X: Matrix, backend: Backend, run: RunOptions): Promise<Matrix> {
    const width = outputCount(this.coding) * X.columns;
    const [gradients] = await this.#blend(X, width, [0], run, (leaf, rows, step) =>
      leaf.gradients(rows, backend, step),
    );
    return gradients;
  }

  /** Calls `read` on each leaf in turn, sharing the progress out. */
  async mapLeaves<T>(run: RunOptions, read: (leaf: Leaf, run: RunOptions) => Promise<T>): Promise<T[]> {
    const { leaves } = this;
    const results: T[] = [];
    for (const [index, leaf] of leaves.entries()) {
      results.push(await read(leaf, progressSpan(run, index / leaves.length, (index + 1) / leaves.length)));
    }
    return results;
  }

  /** The leaves' gradient outer products, summed over their rows; under `diag`, the diagonal as one row. */
  async outerProduct(backend: Backend, run: RunOptions): Promise<Matrix> {
    const parts = await this.mapLeaves(run, (leaf, step) => leaf.outerProduct(backend, step));
    const total = new Float64Array(parts[0].data.length);
    for (const [index, leaf] of this.leaves.entries())
      addScaled(total, 0, massOf(leaf), parts[index].data, 0, total.length);
    return new Matrix(total, parts[0].rows, parts[0].columns);
  }

  /** The diagonal of `outerProduct`. */
  async squaredGradients(backend: Backend, run: RunOptions): Promise<Float64Array> {
    const parts = await this.mapLeaves(run, (leaf, step) => leaf.squaredGradients(backend, step));
    const total = new Float64Array(parts[0].length);
    for (const [index, leaf] of this.leaves.entries())
      addScaled(total, 0, massOf(leaf), parts[index], 0, total.length);
    return total;
  }

  async agop(backend: Backend, run: RunOptions): Promise<Matrix> {
    return square(normalised(await this.outerProduct(backend, run)));
  }
}
