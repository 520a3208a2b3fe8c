import type { Cell, Label, Matrix, RowOptions, RunOptions } from "@tabwise/core";
import { checkOptions } from "@tabwise/core/toolkit";
import type { LinearFeatures } from "./design/feature-reader.js";
import {
  type Learned,
  LinearClassifier,
  type LinearOptions,
  linearDefaults,
  linearRules,
  type Problem,
} from "./linear-classifier.js";
import { solveLogistic, toProbabilities } from "./logistic.js";

const KIND = "LogisticRegression";

/**
 * Logistic regression with an L2 penalty, multinomial for more than two classes, as scikit-learn defines it.
 * An iteration takes time in proportion to the stored cells of X times the number of classes.
 * @example await (await new LogisticRegression({ C: 10 }).fit(X, y)).predictProba(rows);
 */
export class LogisticRegression<L extends Label = Label> extends LinearClassifier<L, LinearOptions> {
  /** Names the class in a model file. */
  static readonly kind: string = KIND;

  constructor(options: LinearOptions = {}) {
    super(KIND, { ...linearDefaults, ...checkOptions(KIND, options, linearRules) });
  }

  /** Opens what `save` gave. */
  static load<L extends Label = Label>(bytes: Uint8Array): LogisticRegression<L> {
    return LinearClassifier.open(KIND, bytes, (options: LinearOptions) => new LogisticRegression<L>(options));
  }

  protected learn(problem: Problem, run: RunOptions): Promise<Learned> {
    return solveLogistic(problem, this.options, run);
  }

  /** Fits in place. A failed or aborted call changes nothing. */
  fit<Given extends Cell>(
    X: LinearFeatures,
    y: ArrayLike<Given>,
    options?: RunOptions & RowOptions,
  ): Promise<LogisticRegression<Extract<Given, Label>>> {
    return this.train(X, y, options) as Promise<LogisticRegression<Extract<Given, Label>>>;
  }

  /** A column for each of `classes`. */
  async predictProba(X: LinearFeatures, options?: RunOptions): Promise<Matrix> {
    return toProbabilities(await this.scores("predictProba", X, options));
  }
}
