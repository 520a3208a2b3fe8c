import type { FeatureInfo, Features, Label, Matrix, RowOptions, RunOptions, Warning } from "@tabwise/core";
import {
  checkOptions,
  type Field,
  isObject,
  notFitted,
  type Rules,
  readModel,
  rowRules,
  rule,
  runRules,
  writeModel,
} from "@tabwise/core/toolkit";
import { writeOnnx } from "@tabwise/search";
import { isIgnored } from "./columns/schema.js";
import { cpuOf } from "./cpu.js";
import type { Fitted } from "./fit.js";
import { emitForest } from "./forest/onnx.js";
import { TreeModel } from "./forest/tree-model.js";
import { type BoostComputeOptions, type BoostOptions, runtimeRules } from "./options.js";
import { TASK_MODULE } from "./task-module.js";
import { type BoostValidation, readValidation } from "./validation.js";

const FORMAT_VERSION = 1;

/** The options of one call to `fit`. */
export interface BoostFitOptions<Y> extends RunOptions, RowOptions {
  /** Rows that choose the number of rounds in place of folds, and are never trained on. */
  readonly validation?: { readonly X: Features; readonly y: Y };
  /** Saved with the model. */
  readonly targetName?: string;
}

/** What a saved model does not hold: where it runs. */
export interface BoostLoadOptions extends BoostComputeOptions {
  /** Accepted as by every `load`. Trees hold no code of yours, so it is not needed. */
  readonly kinds?: readonly object[];
}

/** One column's part in what the trees learned. */
export interface ColumnImportance {
  /** The column's name in the table that was fitted. */
  readonly feature: string;
  /** Its share of the fall in the training loss. The shares sum to 1, or are all 0 for a constant model. */
  readonly importance: number;
}

export const fitRules: Rules<BoostFitOptions<unknown>> = {
  ...runRules,
  ...rowRules,
  targetName: rule.string,
  validation: {
    expected: "an object { X, y }",
    accepts: (value) => isObject(value) && Object.keys(value).sort().join() === "X,y",
  },
};

const loadRules: Rules<BoostLoadOptions> = {
  ...runtimeRules,
  kinds: { expected: "a list", accepts: Array.isArray },
};

/** The classes of a classifier, or whether a regressor was given y as a vector. */
type Outputs = { readonly classes?: readonly Label[]; readonly isVector?: boolean };

/** What the classifier and the regressor share. `Own` is what each adds to the trees. */
export abstract class BoostEstimator<Options extends BoostOptions, Own extends Outputs> {
  /** Where the workers of an executor find this class. */
  static readonly module: string = TASK_MODULE;
  /** The name of the class, as a saved file has it. */
  readonly kind: string;
  /** The options that it was made with. */
  readonly options: Options;
  #fitted: (Fitted & { readonly own: Own }) | undefined;

  protected constructor(kind: string, options: Options) {
    this.kind = kind;
    this.options = options;
  }

  protected static open<
    Options extends BoostOptions,
    Own extends Outputs,
    Estimator extends BoostEstimator<Options, Own>,
  >(
    kind: string,
    bytes: Uint8Array,
    options: BoostLoadOptions,
    build: (options: Options) => Estimator,
    readOwn: (field: Field, model: TreeModel) => Own,
  ): Estimator {
    const { kinds: _, ...compute } = checkOptions(`${kind}.load`, options, loadRules);
    const { state, construct } = readModel({ kind, version: FORMAT_VERSION }, bytes);
    const estimator = construct((saved: Options) => build({ ...saved, ...compute }));
    const model = TreeModel.read(state.get("model"));
    const validation = state.get("validation").optional();
    estimator.#fitted = {
      model,
      rounds: state.get("rounds").integer(),
      validation: validation && readValidation(validation),
      targetName: state.get("targetName").optional()?.string(),
      warnings: state.get("warnings").warnings(),
      own: readOwn(state.get("own"), model),
    };
    return estimator;
  }

  protected get fitted(): Fitted & { readonly own: Own } {
    if (!this.#fitted) throw notFitted(this.kind);
    return this.#fitted;
  }

  protected set fitted(fitted: Fitted & { readonly own: Own }) {
    this.#fitted = fitted;
  }

  /** The columns that it was fitted on. */
  get features(): FeatureInfo[] {
    return this.fitted.model.features;
  }

  /** The `targetName` that `fit` was given. */
  get targetName(): string | undefined {
    return this.fitted.targetName;
  }

  /** The rounds of boosting that were kept. */
  get rounds(): number {
    return this.fitted.rounds;
  }

  /** The score on held-out rows. Undefined if none were held out. */
  get validation(): BoostValidation | undefined {
    const { validation } = this.fitted;
    return validation && { ...validation };
  }

  /** What `fit` warned about. They are saved with the model. */
  get warnings(): readonly Warning[] {
    return [...(this.#fitted?.warnings ?? [])];
  }

  /** How much of the fall in the training loss is due to splits on each column, largest first. */
  async featureImportance(options: RunOptions = {}): Promise<ColumnImportance[]> {
    checkOptions(this.kind, options, runRules).signal?.throwIfAborted();
    const { features, importances } = this.fitted.model;
    return features
      .map(({ name }, position) => ({ feature: name, importance: importances[position] }))
      .sort((a, b) => b.importance - a.importance);
  }

  /** The fitted model as the bytes of one file, for `load`. It holds no training rows. */
  save(): Uint8Array {
    const { model, rounds, validation, targetName, warnings, own } = this.fitted;
    const saved = Object.entries(this.options).filter(([name]) => !Object.hasOwn(runtimeRules, name));
    const state = { model: model.state, rounds, validation, targetName, warnings, own };
    return writeModel({ kind: this.kind, version: FORMAT_VERSION }, Object.fromEntries(saved), state);
  }

  /** The fitted model as the bytes of one standard .onnx file, with the inputs and outputs that xRFM's `toOnnx` gives. */
  toOnnx(): Uint8Array {
    const { model, targetName, own } = this.fitted;
    const { sources, byName } = model.schema;
    const columns = sources.map((source) => ({ ...source, isUsed: !isIgnored(source) }));
    const outputs = own.isVector ? undefined : model.forest.base.length;
    return writeOnnx(
      { kind: this.kind, targetName, columns, byName, classes: own.classes, outputs },
      (inputs) => ({
        values: emitForest(inputs, model.forest, sources),
      }),
    );
  }

  protected async valuesOf(model: TreeModel, X: Features, options: RunOptions): Promise<Matrix> {
    const run = checkOptions(this.kind, options, runRules);
    run.signal?.throwIfAborted();
    const values = await model.predict(X, await cpuOf(this.options), run);
    run.onProgress?.({ stage: "predict", fraction: 1 });
    return values;
  }
}
