import type { Executor, FeatureInfo, Features, Matrix, RunOptions, Warning } from "@tabwise/core";
import {
  checkOptions,
  type Field,
  notFitted,
  type Rules,
  readModel,
  rule,
  runRules,
  type Serialisable,
  writeModel,
} from "@tabwise/core/internal";
import type { LeafSummary, LoadOptions, TuningMetric } from "@tabwise/rfm";
import {
  fitRules,
  judge,
  kindsRule,
  metricFor,
  outputCount,
  restoredOptions,
  savedOptions,
  taskOf,
} from "@tabwise/rfm/internal";
import { backendOf, computeRules } from "@tabwise/tensor/internal";
import type { Prediction } from "./forest.js";
import { type FeatureImportance, importances, inUserUnits } from "./interpretation.js";
import { type Model, modelState, readModelState, type XRFMFitOptions } from "./model.js";
import { executorRule, type Settings, type XRFMOptions } from "./options.js";
import { encodeSample } from "./prepare.js";
import { TASK_MODULE } from "./task-module.js";
import type { ValidationResult } from "./validation.js";

const FORMAT_VERSION = 1;

export interface XRFMLoadOptions extends LoadOptions {
  readonly executor?: Executor;
}

export interface LeafInfo extends LeafSummary {
  /** Which tree it belongs to. Within a tree, leaves go from left to right. */
  readonly tree: number;
}

export function leavesOf({ forest }: Model): LeafInfo[] {
  return forest.trees.flatMap(({ leaves }, tree) =>
    leaves.map((leaf) => Object.assign(leaf.summary, { tree })),
  );
}

export const xrfmFitRules: Rules<XRFMFitOptions<unknown>> = { ...fitRules, targetName: rule.string };

export const loadRules: Rules<XRFMLoadOptions> = {
  ...computeRules,
  executor: executorRule,
  kinds: kindsRule,
};

/** What the classifier and the regressor share. `Own` is what each learns beside the model. */
export abstract class XRFMEstimator<Options extends XRFMOptions, Own> {
  /** Where the workers of an executor find this class. */
  static readonly module: string = TASK_MODULE;
  readonly kind: string;
  readonly options: Options & Settings;
  #fitted: { readonly model: Model; readonly own: Own } | undefined;

  protected constructor(kind: string, options: Options & Settings) {
    this.kind = kind;
    this.options = options;
  }

  protected static open<Own, Opened extends XRFMEstimator<XRFMOptions, Own>>(
    kind: string,
    bytes: Uint8Array,
    options: XRFMLoadOptions,
    build: (options: object, state: Field) => Opened,
    readOwn: (state: Field, model: Model) => Own,
  ): Opened {
    const { kinds, ...runTime } = checkOptions(`${kind}.load`, options, loadRules);
    const { state, construct } = readModel({ kind, version: FORMAT_VERSION }, bytes);
    const estimator = construct((saved: object) =>
      build({ ...restoredOptions(saved, kinds), ...runTime }, state),
    );
    const model = readModelState(state.get("model"), estimator.options);
    estimator.#fitted = { model, own: readOwn(state, model) };
    return estimator;
  }

  protected get fitted(): { readonly model: Model; readonly own: Own } {
    if (!this.#fitted) throw notFitted(this.kind);
    return this.#fitted;
  }

  protected set fitted(fitted: { readonly model: Model; readonly own: Own }) {
    this.#fitted = fitted;
  }

  /** The columns that it was fitted on. */
  get features(): FeatureInfo[] {
    return this.fitted.model.encoder.features;
  }

  /** The columns after preprocessing, such as "age" and "city=Oslo". M, AGOPs and gradients are over these. */
  get encodedColumns(): string[] {
    return this.fitted.model.encoder.outputs.map(({ name }) => name);
  }

  get targetName(): string | undefined {
    return this.fitted.model.targetName;
  }

  /** Undefined if there were too few rows to hold any out. */
  get validation(): ValidationResult | undefined {
    const { validation } = this.fitted.model;
    return validation && { ...validation };
  }

  /** The routing temperature in use, given or tuned. 0 is hard routing. */
  get splitTemperature(): number {
    return this.fitted.model.temperature;
  }

  get leaves(): LeafInfo[] {
    return leavesOf(this.fitted.model);
  }

  get warnings(): readonly Warning[] {
    return [...(this.#fitted?.model.warnings ?? [])];
  }

  protected async predictEncoded(
    { forest, temperature }: Model,
    rows: Matrix,
    run: RunOptions,
  ): Promise<Prediction> {
    run.signal?.throwIfAborted();
    const [prediction] = await forest.predict(rows, [temperature], await backendOf(this.options), run);
    return prediction;
  }

  protected async predictWith(model: Model, X: Features, options: RunOptions): Promise<Prediction> {
    const run = checkOptions(this.kind, options, runRules);
    return this.predictEncoded(model, await model.encoder.transform("X", X, run.signal, run.onWarning), run);
  }

  /** `finish` turns the forest's values into those that the user gets. */
  protected async scoreWith(
    model: Model,
    X: Features,
    truth: Matrix,
    tuningMetric: TuningMetric,
    options: RunOptions,
    finish?: (values: Matrix) => Matrix,
  ): Promise<number> {
    const { forest, encoder } = model;
    const run = checkOptions(`${this.kind}.score`, options, runRules);
    const task = taskOf(forest.coding);
    const metric = metricFor(task, `${this.kind}.score`, { ...this.options, tuningMetric });
    const { X: rows } = await encodeSample(
      "",
      encoder,
      { X, truth },
      task === "regression" ? outputCount(forest.coding) : 1,
      run,
    );
    const { values } = await this.predictEncoded(model, rows, run);
    const agop = async (): Promise<Matrix> =>
      forest.agop(await backendOf(this.options), { signal: run.signal });
    return judge(metric, { truth, predicted: finish?.(values) ?? values, rows, agop });
  }

  /** How much each original column moves the predictions, largest first. */
  async featureImportance(options: RunOptions = {}): Promise<FeatureImportance[]> {
    const { forest, deviations, encoder } = this.fitted.model;
    const run = checkOptions(this.kind, options, runRules);
    return importances(await forest.outerProduct(await backendOf(this.options), run), deviations, encoder);
  }

  /** The average gradient outer product of each of `leaves`, with 1 as its largest entry. It is one step ahead of M. */
  async agops(options: RunOptions = {}): Promise<Matrix[]> {
    const { forest } = this.fitted.model;
    const backend = await backendOf(this.options);
    return forest.mapLeaves(checkOptions(this.kind, options, runRules), (leaf, run) =>
      leaf.agop(backend, run),
    );
  }

  /**
   * A row for each row of X: the slope of each output in turn by each of `encodedColumns`, in the units of the
   * original columns and targets, under hard routing. For classes these are the scores before clamping and calibration,
   * and for two classes only the second's. A column or target that is encoded by a curve keeps its encoded units.
   */
  async gradients(X: Features, options: RunOptions = {}): Promise<Matrix> {
    const { forest, encoder } = this.fitted.model;
    const run = checkOptions(this.kind, options, runRules);
    const rows = await encoder.transform("X", X, run.signal, run.onWarning);
    return inUserUnits(
      await forest.gradients(rows, await backendOf(this.options), run),
      forest.coding,
      encoder,
    );
  }

  protected write(options: object, own: Readonly<Record<string, Serialisable>>): Uint8Array {
    const state = { model: modelState(this.fitted.model), ...own };
    return writeModel({ kind: this.kind, version: FORMAT_VERSION }, savedOptions(options), state);
  }
}
