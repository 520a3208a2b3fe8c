import { type Cell, type Label, Rng, type RowOptions, type RunOptions } from "@tabwise/core";
import { checkOptions, optionIgnored, progressSpan, type Rules, rule, zeros } from "@tabwise/core/toolkit";
import { byClass } from "./class-weights.js";
import type { LinearFeatures } from "./design/feature-reader.js";
import {
  type Learned,
  LinearClassifier,
  type LinearOptions,
  linearDefaults,
  linearRules,
  type Problem,
} from "./linear-classifier.js";
import { solveHingeDual } from "./solvers/hinge-dual.js";
import { squaredHingeLoss } from "./solvers/losses.js";
import { solvePrimal } from "./solvers/primal.js";

/** The options of {@link LinearSVC}. */
export interface LinearSVCOptions extends LinearOptions {
  /** max(0, 1 − margin), squared or plain. @defaultValue "squared_hinge" */
  readonly loss?: "squared_hinge" | "hinge";
  /** Orders the rows for the solver of "hinge". @defaultValue 0 */
  readonly seed?: number;
}

const KIND = "LinearSVC";

const rules: Rules<LinearSVCOptions> = {
  ...linearRules,
  loss: rule.oneOf(["squared_hinge", "hinge"]),
  seed: rule.seed,
};

/**
 * A linear support vector machine, as scikit-learn defines it: the intercept is penalised, and with more than two
 * classes each is set against the rest. It gives decision values, but no probabilities.
 * @example await (await new LinearSVC({ classWeight: "balanced" }).fit(X, y)).predict(rows);
 */
export class LinearSVC<L extends Label = Label> extends LinearClassifier<L, LinearSVCOptions> {
  /** Names the class in a model file. */
  static readonly kind: string = KIND;

  constructor(options: LinearSVCOptions = {}) {
    const defaults = { ...linearDefaults, maxIter: 1000, loss: "squared_hinge", seed: 0 } as const;
    super(KIND, { ...defaults, ...checkOptions(KIND, options, rules) });
  }

  /** Opens what `save` gave. */
  static load<L extends Label = Label>(bytes: Uint8Array): LinearSVC<L> {
    return LinearClassifier.open(KIND, bytes, (options: LinearSVCOptions) => new LinearSVC<L>(options));
  }

  protected async learn(
    { design, labels, classWeights, rowWeights }: Problem,
    run: RunOptions,
  ): Promise<Learned> {
    const { C, loss, tol, maxIter, seed } = this.options;
    if (seed !== 0 && loss !== "hinge") run.onWarning?.(optionIgnored("seed", 'the loss "hinge"'));
    const binary = classWeights.length === 2;
    const outputs = binary ? 1 : classWeights.length;
    const weights = zeros(outputs, design.columns);
    const intercepts = new Float64Array(outputs);
    let converged = true;
    for (let k = 0; k < outputs; k++) {
      const classSigns = classWeights.map((_, label) => (label === (binary ? 1 : k) ? 1 : -1));
      const classCosts = classWeights.map((weight, label) => C * (binary || label === k ? weight : 1));
      const [signs, costs] = [byClass(labels, classSigns), byClass(labels, classCosts, rowWeights)];
      const span = progressSpan(run, k / outputs, (k + 1) / outputs);
      const solution = await (loss === "hinge"
        ? solveHingeDual(design, signs, costs, { tol, maxIter, rng: new Rng(seed) }, span)
        : solvePrimal(
            design,
            squaredHingeLoss(signs, costs),
            { tol, maxIter, penaliseIntercept: true },
            span,
          ));
      weights.data.set(solution.weights.data, k * design.columns);
      intercepts[k] = solution.intercepts[0];
      converged &&= solution.converged;
    }
    return { weights, intercepts, converged };
  }

  /** Fits in place. A failed or aborted call changes nothing. */
  fit<Given extends Cell>(
    X: LinearFeatures,
    y: ArrayLike<Given>,
    options?: RunOptions & RowOptions,
  ): Promise<LinearSVC<Extract<Given, Label>>> {
    return this.train(X, y, options) as Promise<LinearSVC<Extract<Given, Label>>>;
  }
}
