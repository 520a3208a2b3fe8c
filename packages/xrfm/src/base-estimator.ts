import type { Executor, Features, Matrix, RunOptions, Warning } from "@tabwise/core";
import {
  assertWidth,
  checkOptions,
  notFitted,
  type Rules,
  rule,
  runRules,
  zeros,
} from "@tabwise/core/toolkit";
import type { LoadOptions, TuningMetric } from "@tabwise/rfm";
import {
  checkRowCounts,
  fitRules,
  judge,
  kindsRule,
  metricFor,
  needsAgop,
  outputCount,
  taskOf,
} from "@tabwise/rfm/internal";
import type { Backend } from "@tabwise/tensor";
import { backendOf, computeRules } from "@tabwise/tensor/toolkit";
import type { Prediction } from "./forest.js";
import type { Model, XRFMFitOptions } from "./model.js";
import { executorRule, type XRFMOptions } from "./options.js";
import { TASK_MODULE } from "./task-module.js";
import type { ValidationResult } from "./validation.js";

/** What a saved model does not hold: where it runs, and your own code. */
export interface XRFMLoadOptions extends LoadOptions {
  /** Where a later `fit` runs its tasks. */
  readonly executor?: Executor;
}

export const xrfmFitRules: Rules<XRFMFitOptions<unknown>> = { ...fitRules, targetName: rule.string };

export const loadRules: Rules<XRFMLoadOptions> = {
  ...computeRules,
  executor: executorRule,
  kinds: kindsRule,
};

/** What a fit says of itself. */
export type FitRecord = Pick<Model, "targetName" | "validation" | "warnings">;

/** What the fixed and the tuned estimators share. `Fit` is all that one of them learns. */
export abstract class BaseEstimator<
  Options extends Pick<XRFMOptions, "topK" | Exclude<keyof LoadOptions, "kinds">>,
  Fit,
> {
  /** Where the workers of an executor find this class. */
  static readonly module: string = TASK_MODULE;
  /** The name of the class, as a saved file has it. */
  readonly kind: string;
  /** The options given, with the defaults filled in. */
  readonly options: Options;
  #fitted: Fit | undefined;

  protected constructor(kind: string, options: Options) {
    this.kind = kind;
    this.options = options;
  }

  protected abstract recordOf(fit: Fit): FitRecord;

  /** The model that a metric of the AGOP sees. */
  protected abstract mainModelOf(fit: Fit): Model;

  protected abstract predictOn(fit: Fit, X: Features, backend: Backend, run: RunOptions): Promise<Prediction>;

  protected get fitted(): Fit {
    if (!this.#fitted) throw notFitted(this.kind);
    return this.#fitted;
  }

  protected set fitted(fitted: Fit) {
    this.#fitted = fitted;
  }

  /** The `targetName` that `fit` was given. */
  get targetName(): string | undefined {
    return this.recordOf(this.fitted).targetName;
  }

  /** The score on held-out rows, before any final fit took them in. Undefined if the rows were too few. */
  get validation(): ValidationResult | undefined {
    const { validation } = this.recordOf(this.fitted);
    return validation && { ...validation };
  }

  /** What `fit` warned about. They are saved with the model. */
  get warnings(): readonly Warning[] {
    return this.#fitted ? [...this.recordOf(this.#fitted).warnings] : [];
  }

  protected async predictWith(fit: Fit, X: Features, options: RunOptions): Promise<Prediction> {
    const run = checkOptions(this.kind, options, runRules);
    run.signal?.throwIfAborted();
    return this.predictOn(fit, X, await backendOf(this.options), run);
  }

  /** `finish` turns the predicted values into those that the user gets. */
  protected async scoreWith(
    fit: Fit,
    X: Features,
    truth: Matrix,
    tuningMetric: TuningMetric,
    options: RunOptions,
    finish?: (values: Matrix) => Matrix,
  ): Promise<number> {
    const { forest, encoder } = this.mainModelOf(fit);
    const { signal } = checkOptions(`${this.kind}.score`, options, runRules);
    const task = taskOf(forest.coding);
    const metric = metricFor(task, `${this.kind}.score`, { ...this.options, tuningMetric });
    const { values } = await this.predictWith(fit, X, options);
    checkRowCounts("", values.rows, truth.rows);
    assertWidth("y", truth.columns, task === "regression" ? outputCount(forest.coding) : 1);
    const rows = needsAgop(metric) ? await encoder.transform("X", X, signal) : zeros(0, 0);
    const agop = async (): Promise<Matrix> => forest.agop(await backendOf(this.options), { signal });
    return judge(metric, { truth, predicted: finish?.(values) ?? values, rows, agop });
  }
}
