import type { RunOptions, Table, Warning } from "@tabwise/core";
import type { Field, Serialisable } from "@tabwise/core/toolkit";
import type { GraphInputs, Model, ModelShape, Prediction } from "@tabwise/search";
import type { Backend } from "@tabwise/tensor";
import type { Value } from "@tabwise/tensor/toolkit/onnx";
import { isIgnored } from "../columns/schema.js";
import { cpuOf } from "../cpu.js";
import { widthOf } from "../forest/forest.js";
import { emitForest } from "../forest/onnx.js";
import { TreeModel } from "../forest/tree-model.js";

/** How a member was fitted, for a fit on all rows to copy. It is not saved. */
export interface Course {
  readonly rounds: number;
  readonly learningRate: number;
}

/** Boosted trees as a member of a search's ensemble. */
export class TreeMember implements Model {
  readonly trees: TreeModel;
  readonly warnings: readonly Warning[];
  readonly course?: Course;

  constructor(trees: TreeModel, warnings: readonly Warning[] = [], course?: Course) {
    this.trees = trees;
    this.warnings = warnings;
    this.course = course;
  }

  static read(state: Field, { features, task }: ModelShape): TreeMember {
    const trees = TreeModel.read(state);
    const { sources } = trees.schema;
    const fits =
      (trees.forest.link === "identity") === (task === "regression") &&
      sources.length === features.length &&
      sources.every(
        (source, position) =>
          source.name === features[position].name &&
          (isIgnored(source) || source.type === features[position].type),
      );
    if (!fits) throw state.invalid("a model of the ensemble's task and columns");
    return new TreeMember(trees);
  }

  get width(): number {
    return widthOf(this.trees.forest);
  }

  get state(): Serialisable {
    return this.trees.state;
  }

  get usedColumns(): boolean[] {
    return this.trees.schema.sources.map((source) => !isIgnored(source));
  }

  async predict(table: Table, backend: Backend, run: RunOptions): Promise<Prediction> {
    return { values: await this.trees.predict(table, await cpuOf({ backend }), run) };
  }

  async importance(): Promise<Float64Array> {
    return this.trees.importances;
  }

  onnx(inputs: GraphInputs): Value {
    return emitForest(inputs, this.trees.forest, this.trees.schema.sources);
  }
}
