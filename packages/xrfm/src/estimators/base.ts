import type { Executor, FeatureInfo, Features, RunOptions, Table, Warning } from "@tabwise/core";
import { Matrix } from "@tabwise/core";
import {
  assertWidth,
  checkOptions,
  checkRowCounts,
  notFitted,
  RowFacts,
  type Rules,
  rule,
  runRules,
  takeRows,
  writeModel,
  zeros,
} from "@tabwise/core/toolkit";
import type { MetricTask } from "@tabwise/metrics";
import type { LoadOptions, ScoreOptions, TuningMetric } from "@tabwise/rfm";
import {
  computeMetric,
  fitRules,
  kindsRule,
  metricFor,
  needsAgop,
  savedOptions,
  scoreRules,
} from "@tabwise/rfm/internal";
import type { Backend } from "@tabwise/tensor";
import { backendOf, computeRules } from "@tabwise/tensor/toolkit/backends";
import { describeEnsemble, type ModelDescription } from "../ensemble/description.js";
import {
  type ClassOutput,
  type Ensemble,
  type NumberOutput,
  predictMean,
  requireXRFM,
  tableFor,
  weightedSums,
} from "../ensemble/ensemble.js";
import type { XRFMFitOptions } from "../ensemble/fit-ensemble.js";
import { ensembleState, FORMAT_VERSION } from "../ensemble/saved-ensemble.js";
import type { ValidationResult } from "../ensemble/validation.js";
import { executorRule, type Settings } from "../options.js";
import { TASK_MODULE } from "../task-module.js";
import { givenFeatures, sumsByGivenFeature } from "../text/columns.js";

/** What a saved model does not hold: where it runs, and your own code. */
export interface XRFMLoadOptions extends LoadOptions {
  /** Where a later `fit` runs its tasks. */
  readonly executor?: Executor;
}

/** How much one original column moves the predictions. */
export interface FeatureImportance {
  /** The column's name in the table that was fitted. */
  readonly feature: string;
  /** Its share of the model's mean squared gradient. The shares sum to 1, or are all 0 for a constant model. */
  readonly importance: number;
}

export const xrfmFitRules: Rules<XRFMFitOptions<unknown>> = {
  ...fitRules,
  targetName: rule.string,
  onHeldOut: rule.callback,
};

export const loadRules: Rules<XRFMLoadOptions> = {
  ...computeRules,
  executor: executorRule,
  kinds: kindsRule,
};

/** The options that all four estimators have. */
export type BaseSettings = Pick<
  Settings,
  "tuningMetric" | "topK" | "timeLimit" | Exclude<keyof LoadOptions, "kinds">
>;

/** What all four estimators share. */
export abstract class BaseEstimator<Options extends BaseSettings, Output extends ClassOutput | NumberOutput> {
  /** Where the workers of an executor find this class. */
  static readonly module: string = TASK_MODULE;
  /** The name of the class, as a saved file has it. */
  readonly kind: string;
  /** The options given, with the defaults filled in. */
  readonly options: Options;
  #fitted: Ensemble<Output> | undefined;

  /** @internal */
  protected constructor(kind: string, options: Options) {
    this.kind = kind;
    this.options = options;
  }

  /** @internal */
  protected get fitted(): Ensemble<Output> {
    if (!this.#fitted) throw notFitted(this.kind);
    return this.#fitted;
  }

  /** @internal */
  protected set fitted(fitted: Ensemble<Output>) {
    this.#fitted = fitted;
  }

  /** The columns that it was fitted on. */
  get features(): FeatureInfo[] {
    return givenFeatures(this.fitted).map((feature) => ({ ...feature }));
  }

  /** The `targetName` that `fit` was given. */
  get targetName(): string | undefined {
    return this.fitted.targetName;
  }

  /** The score on held-out rows, before any final fit took them in. Undefined if the rows were too few. */
  get validation(): ValidationResult | undefined {
    const { validation } = this.fitted;
    return validation && { ...validation };
  }

  /** How many rows the model, or the heaviest of several, learned from. Undefined in older files. */
  get trainingRows(): number | undefined {
    return this.fitted.trainingRows;
  }

  /** What `fit` warned about. They are saved with the model. */
  get warnings(): readonly Warning[] {
    return [...(this.#fitted?.warnings ?? [])];
  }

  /**
   * Each original column's share of the squared gradients, or of the trees' gains, largest first. It is not checked on
   * held-out rows, as a Predictor's importance is. Several models' shares are averaged by weight.
   */
  async featureImportance(options: RunOptions = {}): Promise<FeatureImportance[]> {
    const { members, features } = this.fitted;
    const run = checkOptions(this.kind, options, runRules);
    const backend = await backendOf(this.options);
    const [{ data }] = await weightedSums(members, run, async (model, span) => {
      const shares = (await model.importance?.(backend, span)) ?? new Float64Array(features.length);
      return [new Matrix(shares, 1, features.length)];
    });
    const sums = sumsByGivenFeature(this.fitted, data);
    const total = sums.reduce((sum, share) => sum + share, 0) || 1;
    return this.features
      .map(({ name }, position) => ({ feature: name, importance: sums[position] / total }))
      .sort((a, b) => b.importance - a.importance);
  }

  /** The steps of a prediction, which `toOnnx` writes as a graph. Do not write to them. */
  describe(): ModelDescription {
    return describeEnsemble(this.kind, this.fitted);
  }

  /** Checks the arguments of a call that reads rows. @internal */
  protected async reading(
    X: Features,
    options: RunOptions,
  ): Promise<{ fitted: Ensemble<Output>; table: Table; backend: Backend; run: RunOptions }> {
    const { fitted } = this;
    const run = checkOptions(this.kind, options, runRules);
    run.signal?.throwIfAborted();
    return { fitted, run, table: await tableFor(fitted, X, run), backend: await backendOf(this.options) };
  }

  /** `finish` turns the members' mean into what the user gets. @internal */
  protected async scoreAgainst(
    X: Features,
    {
      task,
      truth,
      finish,
    }: { task: MetricTask; truth: Matrix; finish(values: Matrix, metric: { readonly name: string }): Matrix },
    tuningMetric: TuningMetric,
    options: ScoreOptions,
  ): Promise<number> {
    const owner = `${this.kind}.score`;
    const { weights: given, ...rest } = checkOptions(owner, options, scoreRules);
    const metric = metricFor(task, owner, { ...this.options, tuningMetric });
    const { fitted, table, backend, run } = await this.reading(X, rest);
    checkRowCounts("", table.rowCount, truth.rows);
    assertWidth("y", truth.columns, task === "regression" ? fitted.members[0].model.width : 1);
    const { positions, weights } = RowFacts.read(truth.rows, { weights: given });
    const kept = (matrix: Matrix): Matrix => (given ? takeRows(matrix, positions) : matrix);
    const predicted = kept(finish((await predictMean(fitted, table, backend, run)).values, metric));
    const main = needsAgop(metric) ? requireXRFM(fitted, "AGOP")[0].model : undefined;
    const { signal } = run;
    const rows = main ? kept(await main.encode(table, { signal })) : zeros(0, 0);
    const agop = async (): Promise<Matrix> => (await main?.forest.agop(backend, { signal })) ?? rows;
    return computeMetric(metric, { truth: kept(truth), predicted, weights, rows, agop });
  }

  /** @internal */
  protected write(options: object): Uint8Array {
    return writeModel(
      { kind: this.kind, version: FORMAT_VERSION },
      savedOptions(options),
      ensembleState(this.fitted),
    );
  }
}
