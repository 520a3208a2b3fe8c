import type { FeatureInfo, Features, Matrix, RunOptions } from "@tabwise/core";
import type { Field, Serialisable } from "@tabwise/core/toolkit";
import type { CpuBackend } from "@tabwise/tensor/internal";
import { type Cells, Schema } from "../columns/schema.js";
import { type PackedForest, packForest, scoresOf } from "./descend.js";
import { type Forest, forestState, readForest } from "./forest.js";
import { applyLink, startScores } from "./link.js";

/** Fitted trees with the columns that they read. It holds no training rows. */
export class TreeModel {
  readonly schema: Schema;
  readonly forest: Forest;
  #packed: PackedForest | undefined;

  constructor(schema: Schema, forest: Forest) {
    this.schema = schema;
    this.forest = forest;
  }

  static read(field: Field): TreeModel {
    const schema = Schema.read(field.get("schema"));
    return new TreeModel(schema, readForest(field.get("forest"), schema.sources));
  }

  get state(): Serialisable {
    return { schema: this.schema.state, forest: forestState(this.forest) };
  }

  get features(): FeatureInfo[] {
    return this.schema.sources.map(({ name, type }) => ({ name, type }));
  }

  get treeCount(): number {
    return this.forest.leaves.length * 2 - this.forest.nodes.length;
  }

  /** Each column's share of the fall in the training loss. A pair of categories shares its gain evenly. */
  get importances(): Float64Array {
    const { features, gains } = this.forest;
    const shares = new Float64Array(this.schema.sources.length);
    const total = gains.reduce((sum, gain) => sum + gain, 0) || 1;
    for (const [index, { sources }] of features.entries())
      for (const source of sources) shares[source] += gains[index] / sources.length / total;
    return shares;
  }

  /** A column for each class or output. */
  async predict(X: Features, backend: CpuBackend, run: RunOptions): Promise<Matrix> {
    return this.predictCells(await this.schema.cellsOf("X", X, run), backend, run.signal);
  }

  async predictCells(cells: readonly Cells[], backend: CpuBackend, signal?: AbortSignal): Promise<Matrix> {
    const { forest, schema } = this;
    const starts = forest.startColumns && startScores(schema.sources, cells, forest.startColumns);
    this.#packed ??= packForest(forest);
    const packed = this.#packed;
    const scores = await backend.job({ signal }, (workspace) =>
      scoresOf(workspace, forest, packed, schema.sources, cells),
    );
    for (const [output, values] of starts?.entries() ?? [])
      for (let row = 0; row < values.length; row++) scores.data[row * scores.columns + output] += values[row];
    return applyLink(forest.link, scores);
  }
}
