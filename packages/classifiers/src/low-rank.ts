import {
  type Cell,
  type CsrMatrix,
  type Label,
  Matrix,
  Rng,
  type RowOptions,
  type RunOptions,
} from "@tabwise/core";
import {
  checkOptions,
  copyMatrix,
  isCsrMatrix,
  progressSpan,
  type Rules,
  rule,
  runRules,
} from "@tabwise/core/toolkit";
import { multiply } from "@tabwise/tensor/toolkit";
import { DenseDesign } from "./design/dense-design.js";
import type { LinearFeatures } from "./design/feature-reader.js";
import {
  type Learned,
  LinearClassifier,
  type LinearOptions,
  linearDefaults,
  linearRules,
  type Problem,
  project,
} from "./linear-classifier.js";
import { solveLogistic, toProbabilities } from "./logistic.js";
import { rightSingularVectors } from "./solvers/singular-vectors.js";

/** The options of {@link LowRankLogisticRegression}. */
export interface LowRankOptions extends LinearOptions {
  /** The width of the embedding. Narrower input is used as it is. @defaultValue 100 */
  readonly nComponents?: number;
  /** Starts the search for the singular vectors. @defaultValue 0 */
  readonly seed?: number;
}

const KIND = "LowRankLogisticRegression";

const rules: Rules<LowRankOptions> = { ...linearRules, nComponents: rule.integer(1, 4096), seed: rule.seed };

function denseCopy(matrix: Matrix | CsrMatrix): Matrix {
  if (!isCsrMatrix(matrix)) return copyMatrix(matrix);
  return new Matrix(Float64Array.from(matrix.toArray().flat()), matrix.rows, matrix.columns);
}

/**
 * Logistic regression on the leading singular directions of X, which is not centred. `transform` gives that embedding.
 * It stores `nComponents` numbers for each column that the training rows use.
 */
export class LowRankLogisticRegression<L extends Label = Label> extends LinearClassifier<L, LowRankOptions> {
  /** Names the class in a model file. */
  static readonly kind: string = KIND;

  constructor(options: LowRankOptions = {}) {
    super(KIND, { ...linearDefaults, nComponents: 100, seed: 0, ...checkOptions(KIND, options, rules) });
  }

  /** Opens what `save` gave. */
  static load<L extends Label = Label>(bytes: Uint8Array): LowRankLogisticRegression<L> {
    return LinearClassifier.open(
      KIND,
      bytes,
      (options: LowRankOptions) => new LowRankLogisticRegression<L>(options),
    );
  }

  protected async learn(problem: Problem, run: RunOptions): Promise<Learned> {
    const { nComponents, seed } = this.options;
    if (problem.width <= nComponents) return solveLogistic(problem, this.options, run);
    const projection = await rightSingularVectors(
      problem.design,
      nComponents,
      new Rng(seed),
      progressSpan(run, 0, 0.8),
    );
    const design = new DenseDesign(project(problem.design, projection));
    const solution = await solveLogistic({ ...problem, design }, this.options, progressSpan(run, 0.8, 1));
    return { ...solution, weights: multiply(solution.weights, projection), projection };
  }

  /** Fits in place. A failed or aborted call changes nothing. */
  fit<Given extends Cell>(
    X: LinearFeatures,
    y: ArrayLike<Given>,
    options?: RunOptions & RowOptions,
  ): Promise<LowRankLogisticRegression<Extract<Given, Label>>> {
    return this.train(X, y, options) as Promise<LowRankLogisticRegression<Extract<Given, Label>>>;
  }

  /** A column for each of `classes`. */
  async predictProba(X: LinearFeatures, options?: RunOptions): Promise<Matrix> {
    return toProbabilities(await this.scores("predictProba", X, options));
  }

  /** The embedding of each row, at most `nComponents` wide. */
  async transform(X: LinearFeatures, options: RunOptions = {}): Promise<Matrix> {
    const { reader, projection } = this.fitted;
    const { signal, onProgress } = checkOptions("transform", options, runRules);
    const embedding = projection
      ? project(await reader.design(X, signal), projection)
      : denseCopy(await reader.encode(X, signal));
    onProgress?.({ stage: "predict", fraction: 1 });
    return embedding;
  }
}
