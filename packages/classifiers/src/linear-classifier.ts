import {
  type Cell,
  type Classifier,
  type FeatureInfo,
  type Instances,
  type Label,
  Matrix,
  type RowOptions,
  type RunOptions,
  TabwiseError,
  type Warning,
} from "@tabwise/core";
import {
  assertLabels,
  checkOptions,
  checkValue,
  classIndexes,
  collectWarnings,
  describe,
  notFitted,
  plural,
  progressSpan,
  RowFacts,
  type Rules,
  readModel,
  rowRules,
  rule,
  runRules,
  sortedClasses,
  transpose,
  writeModel,
  zeros,
} from "@tabwise/core/toolkit";
import { instanceCount, takeInstances } from "@tabwise/core/toolkit/collections";
import { rowArgmax } from "@tabwise/tensor/toolkit";
import { type ClassWeight, classWeightRule, classWeights } from "./class-weights.js";
import type { Design } from "./design/design.js";
import { FeatureReader, type LinearFeatures } from "./design/feature-reader.js";
import type { Solution } from "./solvers/solution.js";

/** The options of {@link LogisticRegression}, which the other linear models share. */
export interface LinearOptions {
  /** The weight of the summed loss against the penalty ½‖w‖². Lower it for a smoother model. @defaultValue 1 */
  readonly C?: number;
  /** Multiplies the loss of each class's rows. @defaultValue null, which weighs all classes alike */
  readonly classWeight?: ClassWeight;
  /** How close to the optimum the solver stops. @defaultValue 1e-4 */
  readonly tol?: number;
  /** Running out of iterations gives a warning. @defaultValue 100, or 1000 for LinearSVC */
  readonly maxIter?: number;
  /**
   * Standardises numbers, fills in missing ones, and encodes categories and dates.
   * @defaultValue true for a Table or records, false for rows of numbers
   */
  readonly preprocess?: boolean;
}

/** Options with their defaults filled in. */
export type Settings<Options extends LinearOptions> = Required<Omit<Options, "preprocess">> & LinearOptions;

export interface Problem {
  readonly design: Design;
  /** The columns of X, those that the design leaves out included. */
  readonly width: number;
  /** Positions in the list of classes. */
  readonly labels: Int32Array;
  readonly classes: readonly Label[];
  readonly classWeights: readonly number[];
  /** With a mean of 1. Absent if all rows count the same. */
  readonly rowWeights?: Float64Array;
}

export interface Learned extends Solution {
  /** For a model that first projects its rows: a row for each direction. */
  readonly projection?: Matrix;
}

interface Fitted extends Omit<Learned, "converged"> {
  readonly classes: readonly Label[];
  readonly reader: FeatureReader;
  readonly warnings: readonly Warning[];
}

const VERSION = 1;

export const linearRules: Rules<LinearOptions> = {
  C: rule.positive,
  classWeight: classWeightRule,
  tol: rule.positive,
  maxIter: rule.integer(1),
  preprocess: rule.boolean,
};

export const linearDefaults = { C: 1, classWeight: null, tol: 1e-4, maxIter: 100 } as const;

/** X·Wᵀ, with a row for each row of X. */
export function project(design: Design, weights: Matrix): Matrix {
  const products = zeros(weights.rows, design.rows);
  design.multiply(weights.data, weights.rows, products.data);
  return weights.rows === 1 ? new Matrix(products.data, design.rows, 1) : transpose(products);
}

// A function of its own, since V8 would compile all of an asynchronous one anew for its loop.
function addIntercepts({ data, rows, columns }: Matrix, intercepts: Float64Array): void {
  for (let row = 0, at = 0; row < rows; row++) {
    for (let k = 0; k < columns; k++, at++) {
      data[at] += intercepts[k];
      if (Number.isFinite(data[at])) continue;
      throw new TabwiseError("NON_FINITE", `X has values at row ${row} that are too large to compute with.`);
    }
  }
}

function checkRowCount(X: LinearFeatures, y: ArrayLike<Label>): void {
  const rows = instanceCount("X", X);
  if (rows !== y.length) {
    throw new TabwiseError(
      "SHAPE_MISMATCH",
      `X has ${plural(rows, "row")}, but y has ${y.length}. They must match row for row.`,
    );
  }
}

function classesOf(y: ArrayLike<Label>): Label[] {
  const classes = sortedClasses(y);
  if (classes.length >= 2) return classes;
  throw new TabwiseError(
    "INVALID_INPUT",
    `${y.length === 0 ? "X has no rows" : `y has only the class ${describe(classes[0])}`}. A classifier needs rows of two classes.`,
  );
}

/** What the models share whose scores are X·Wᵀ + b. With two classes there is one score, for the second. */
export abstract class LinearClassifier<L extends Label, Options extends LinearOptions>
  implements Classifier<L, LinearFeatures>
{
  /** Names the class in a model file. */
  readonly kind: string;
  /** With the defaults filled in. */
  readonly options: Settings<Options>;
  #fitted?: Fitted;

  protected constructor(kind: string, options: Settings<Options>) {
    this.kind = kind;
    this.options = {
      ...options,
      ...(options.classWeight && { classWeight: structuredClone(options.classWeight) }),
    };
    Object.freeze(this.options);
  }

  protected abstract learn(problem: Problem, run: RunOptions): Promise<Learned>;

  protected static open<Options extends LinearOptions, Model extends LinearClassifier<Label, Options>>(
    kind: string,
    bytes: Uint8Array,
    build: (options: Options) => Model,
  ): Model {
    const { state, construct } = readModel({ kind, version: VERSION }, bytes);
    const model = construct(build);
    const classes = state.get("classes").classes();
    if (classes.length < 2) throw state.get("classes").invalid("a list of two or more classes");
    const outputs = classes.length === 2 ? 1 : classes.length;
    const reader = FeatureReader.read(state.get("features"));
    model.#fitted = {
      classes,
      reader,
      weights: state.get("weights").matrix(outputs, reader.columns),
      intercepts: state.get("intercepts").vector(outputs),
      projection: state.get("projection").optional()?.matrix(undefined, reader.columns),
      warnings: state.get("warnings").warnings(),
    };
    return model;
  }

  protected get fitted(): Fitted {
    if (!this.#fitted) throw notFitted(this.kind);
    return this.#fitted;
  }

  /** Sorted: numbers by value, strings by code point, false first. */
  get classes(): readonly L[] {
    return [...this.fitted.classes] as L[];
  }

  /** The columns of the table that it was fitted on. Undefined if it took numbers as they were. */
  get features(): FeatureInfo[] | undefined {
    return this.fitted.reader.features;
  }

  /** The weights: a row for each class, or one row for two classes; a column for each encoded column of X. */
  get coef(): Matrix {
    return this.fitted.reader.widen(this.fitted.weights);
  }

  /** One for each row of `coef`. */
  get intercept(): Float64Array {
    return this.fitted.intercepts.slice();
  }

  /** What the last `fit` had to say, such as NOT_CONVERGED. */
  get warnings(): readonly Warning[] {
    return this.#fitted?.warnings ?? [];
  }

  /** An unfitted copy, with these options changed. */
  with(options: Partial<Options>): this {
    checkValue(this.kind, "the options", options, rule.object);
    return new (this.constructor as new (options: object) => this)({ ...this.options, ...options });
  }

  /** Fits in place. A failed or aborted call changes nothing. It holds no rows out, so `groups` and `time` change nothing. */
  abstract fit(X: LinearFeatures, y: ArrayLike<L>, options?: RunOptions & RowOptions): Promise<unknown>;

  protected async train(
    allX: LinearFeatures,
    allY: ArrayLike<Cell>,
    options: RunOptions & RowOptions = {},
  ): Promise<unknown> {
    const warnings: Warning[] = [];
    const checked = checkOptions("fit", options, { ...runRules, ...rowRules });
    const run = collectWarnings(checked, warnings);
    run.signal?.throwIfAborted();
    assertLabels("y", allY);
    checkRowCount(allX, allY);
    const { positions, weights: rowWeights } = RowFacts.read(allY.length, checked);
    const isWhole = positions.length === allY.length;
    const X = isWhole ? allX : (takeInstances(allX as Instances, positions) as LinearFeatures);
    const y = isWhole ? allY : Array.from(positions, (row) => allY[row]);
    const classes = classesOf(y);
    const labels = classIndexes("y", y, classes);
    const { classWeight = null, preprocess, maxIter }: LinearOptions = this.options;
    const { reader, design } = await FeatureReader.fit(X, preprocess, run);
    if (reader.width === 0) {
      throw new TabwiseError("INVALID_INPUT", "X has no columns. A model needs at least one.");
    }
    const problem = {
      design,
      width: reader.width,
      labels,
      classes,
      classWeights: classWeights(classWeight, labels, classes, rowWeights),
      rowWeights,
    };
    const { converged, ...learned } = await this.learn(problem, progressSpan(run, 0, 0.99));
    if (!converged) {
      run.onWarning?.({
        code: "NOT_CONVERGED",
        message: `${this.kind} did not reach its tolerance within ${plural(maxIter ?? 0, "iteration")}. Raise maxIter, lower C, or scale the columns.`,
      });
    }
    run.onProgress?.({ stage: "fit", fraction: 1 });
    run.signal?.throwIfAborted();
    this.#fitted = { ...learned, classes, reader, warnings };
    return this;
  }

  /** A column for each row of `coef`. */
  protected async scores(caller: string, X: LinearFeatures, options: RunOptions = {}): Promise<Matrix> {
    const { reader, weights, intercepts } = this.fitted;
    const { signal, onProgress } = checkOptions(caller, options, runRules);
    const scores = project(await reader.design(X, signal), weights);
    addIntercepts(scores, intercepts);
    onProgress?.({ stage: "predict", fraction: 1 });
    return scores;
  }

  /** For two classes one value a row, positive for the second class; otherwise a column for each class. */
  async decisionFunction(X: LinearFeatures, options?: RunOptions): Promise<Matrix | Float64Array> {
    const scores = await this.scores("decisionFunction", X, options);
    return scores.columns === 1 ? scores.data : scores;
  }

  /** The class with the highest score. A tie goes to the first. */
  async predict(X: LinearFeatures, options?: RunOptions): Promise<L[]> {
    const { classes } = this;
    const scores = await this.scores("predict", X, options);
    if (scores.columns === 1) return Array.from(scores.data, (score) => classes[Number(score > 0)]);
    return Array.from(rowArgmax(scores), (column) => classes[column]);
  }

  /** As plain JSON. */
  protected savedOptions(): object {
    return this.options;
  }

  /** A model file, which the class's `load` opens. */
  save(): Uint8Array {
    const { reader, classes, weights, intercepts, projection, warnings } = this.fitted;
    const state = { classes, features: reader.state, weights, intercepts, projection, warnings };
    return writeModel({ kind: this.kind, version: VERSION }, this.savedOptions(), state);
  }
}
