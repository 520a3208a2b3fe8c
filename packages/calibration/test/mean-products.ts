import { Matrix } from "@tabwise/core";
import {
  assertFinite,
  assertWidth,
  checkOptions,
  notFitted,
  readModel,
  sortedClasses,
  toMatrix,
  writeModel,
} from "@tabwise/core/toolkit";
import { argmax, softmaxRow } from "./helpers.js";

/** Scores each class by the product of a row with the class's mean. It gives only decision values. */
export class MeanProducts {
  static kind = "MeanProducts";
  kind = this.constructor.kind;
  classes = [];
  means: Matrix | undefined;

  static load(bytes) {
    const { state } = readModel({ kind: "MeanProducts", version: 1 }, bytes);
    const model = state.get("soft").boolean() ? new SoftMeanProducts() : new MeanProducts();
    return Object.assign(model, {
      classes: state.get("classes").classes(),
      means: state.get("means").matrix(),
    });
  }

  with(options) {
    checkOptions(this.kind, options, {});
    return new this.constructor();
  }

  read(X) {
    const matrix = toMatrix("X", X.toRecords?.().map(Object.values) ?? X);
    assertFinite("X", matrix);
    return matrix;
  }

  async fit(X, y, { onProgress }) {
    const rows = this.read(X).toArray();
    onProgress?.({ stage: "fit", fraction: 0.5 });
    this.classes = sortedClasses(y);
    const means = this.classes.map((label) => {
      const members = rows.filter((_, row) => y[row] === label);
      return rows[0].map((_, column) => members.reduce((sum, row) => sum + row[column], 0) / members.length);
    });
    this.means = Matrix.from(means);
  }

  scores(X) {
    if (!this.means) throw notFitted(this.kind);
    const matrix = this.read(X);
    assertWidth("X", matrix.columns, this.means.columns);
    const means = this.means.toArray();
    return matrix
      .toArray()
      .map((row) => means.map((mean) => mean.reduce((sum, m, j) => sum + m * row[j], 0)));
  }

  async decisionFunction(X) {
    const scores = this.scores(X);
    return this.classes.length === 2 ? Float64Array.from(scores, ([a, b]) => b - a) : Matrix.from(scores);
  }

  async predict(X) {
    return this.scores(X).map((row) => this.classes[argmax(row)]);
  }

  save() {
    const state = { classes: this.classes, means: this.means, soft: "predictProba" in this };
    return writeModel({ kind: this.kind, version: 1 }, {}, state);
  }
}

export class SoftMeanProducts extends MeanProducts {
  async predictProba(X) {
    return Matrix.from(this.scores(X).map(softmaxRow));
  }
}
