import type { FeatureInfo, Features, Matrix, RunOptions, Warning } from "@tabwise/core";
import {
  checkOptions,
  type Field,
  notFitted,
  progressSpan,
  type Rules,
  readModel,
  runRules,
  type Serialisable,
  writeModel,
} from "@tabwise/core/internal";
import type { MetricTask } from "@tabwise/metrics";
import type { TuningMetric } from "@tabwise/rfm";
import { judge, metricFor, outputCount, restoredOptions, savedOptions, taskOf } from "@tabwise/rfm/internal";
import { backendOf } from "@tabwise/tensor/internal";
import { type LeafInfo, leavesOf, loadRules, type XRFMLoadOptions, xrfmFitRules } from "../estimator.js";
import type { Prediction } from "../forest.js";
import { type FeatureImportance, importances } from "../interpretation.js";
import type { XRFMFitOptions } from "../model.js";
import { encodeSample } from "../prepare.js";
import { TASK_MODULE } from "../task-module.js";
import type { ValidationResult } from "../validation.js";
import { type Ensemble, ensembleState, predictEnsemble, readEnsemble } from "./ensemble.js";
import type { AutoSettings, AutoXRFMOptions } from "./options.js";
import { restoredSpace, savedSpace } from "./saved-space.js";
import type { CandidateOptions } from "./spaces.js";
import { type Trial, trialOf } from "./trials.js";

const FORMAT_VERSION = 1;

export type AutoXRFMFitOptions<Y> = Omit<XRFMFitOptions<Y>, "onIteration">;

const { onIteration: _, ...searchFitRules } = xrfmFitRules;
export const autoFitRules: Rules<AutoXRFMFitOptions<unknown>> = searchFitRules;

/** One model of an ensemble. */
export interface MemberInfo {
  readonly weight: number;
  readonly options: CandidateOptions;
  /** The columns after its own preprocessing. Its leaves' M is over these. */
  readonly encodedColumns: readonly string[];
  readonly leaves: readonly LeafInfo[];
}

export interface AutoFit<Own> {
  readonly ensemble: Ensemble;
  readonly own: Own;
}

/** What the tuned classifier and regressor share. `Own` is what each learns beside the ensemble. */
export abstract class AutoXRFMEstimator<Options extends AutoXRFMOptions, Own> {
  /** Where the workers of an executor find this class. */
  static readonly module: string = TASK_MODULE;
  readonly kind: string;
  readonly options: Options & AutoSettings;
  #fitted: AutoFit<Own> | undefined;

  protected constructor(kind: string, options: Options & AutoSettings) {
    this.kind = kind;
    this.options = options;
  }

  protected static open<Own, Opened extends AutoXRFMEstimator<AutoXRFMOptions, Own>>(
    [kind, task]: readonly [string, MetricTask],
    bytes: Uint8Array,
    options: XRFMLoadOptions,
    build: (options: object, own: Own) => Opened,
    readOwn: (state: Field, ensemble: Ensemble) => Own,
  ): Opened {
    const { kinds, ...runTime } = checkOptions(`${kind}.load`, options, loadRules);
    const { state, construct } = readModel({ kind, version: FORMAT_VERSION }, bytes);
    return construct((saved: { readonly space?: unknown }) => {
      const ensemble = readEnsemble(state.get("ensemble"), task, kinds);
      const own = readOwn(state, ensemble);
      const estimator = build(
        { ...restoredOptions(saved, kinds), space: restoredSpace(saved.space), ...runTime },
        own,
      );
      estimator.#fitted = { ensemble, own };
      return estimator;
    });
  }

  protected get fitted(): AutoFit<Own> {
    if (!this.#fitted) throw notFitted(this.kind);
    return this.#fitted;
  }

  protected set fitted(fitted: AutoFit<Own>) {
    this.#fitted = fitted;
  }

  /** The columns that it was fitted on. */
  get features(): FeatureInfo[] {
    return this.fitted.ensemble.features.map((feature) => ({ ...feature }));
  }

  get targetName(): string | undefined {
    return this.fitted.ensemble.targetName;
  }

  /** The ensemble's score on held-out rows, before they joined the final fit. Undefined if the rows were too few. */
  get validation(): ValidationResult | undefined {
    const { validation } = this.fitted.ensemble;
    return validation && { ...validation };
  }

  /** Every candidate that was tried, in order. */
  get trials(): Trial[] {
    return this.fitted.ensemble.trials.map(trialOf);
  }

  /** The models whose weighted mean is the prediction, heaviest first. */
  get members(): MemberInfo[] {
    return this.fitted.ensemble.members.map(({ weight, options, model }) => ({
      weight,
      options: JSON.parse(options),
      encodedColumns: model.encoder.outputs.map(({ name }) => name),
      leaves: leavesOf(model),
    }));
  }

  get warnings(): readonly Warning[] {
    return [...(this.#fitted?.ensemble.warnings ?? [])];
  }

  protected async predictWith(ensemble: Ensemble, X: Features, options: RunOptions): Promise<Prediction> {
    const run = checkOptions(this.kind, options, runRules);
    run.signal?.throwIfAborted();
    return predictEnsemble(ensemble, X, await backendOf(this.options), run);
  }

  /** `finish` turns the ensemble's values into those that the user gets. A metric of the AGOP sees the heaviest member's. */
  protected async scoreWith(
    ensemble: Ensemble,
    X: Features,
    truth: Matrix,
    tuningMetric: TuningMetric,
    options: RunOptions,
    finish?: (values: Matrix) => Matrix,
  ): Promise<number> {
    const { forest, encoder } = ensemble.members[0].model;
    const { signal } = checkOptions(`${this.kind}.score`, options, runRules);
    const task = taskOf(forest.coding);
    const metric = metricFor(task, `${this.kind}.score`, { ...this.options, tuningMetric });
    const width = task === "regression" ? outputCount(forest.coding) : 1;
    const { X: rows } = await encodeSample("", encoder, { X, truth }, width, { signal });
    const { values } = await this.predictWith(ensemble, X, options);
    const agop = async (): Promise<Matrix> => forest.agop(await backendOf(this.options), { signal });
    return judge(metric, { truth, predicted: finish?.(values) ?? values, rows, agop });
  }

  /** How much each original column moves the predictions, largest first: the members' shares, averaged by weight. */
  async featureImportance(options: RunOptions = {}): Promise<FeatureImportance[]> {
    const { members, features } = this.fitted.ensemble;
    const run = checkOptions(this.kind, options, runRules);
    const backend = await backendOf(this.options);
    const sums = new Map(features.map(({ name }) => [name, 0]));
    for (const [index, { weight, model }] of members.entries()) {
      const span = progressSpan(run, index / members.length, (index + 1) / members.length);
      const shares = importances(
        await model.forest.outerProduct(backend, span),
        model.deviations,
        model.encoder,
      );
      for (const { feature, importance } of shares)
        sums.set(feature, (sums.get(feature) ?? 0) + weight * importance);
    }
    const total = [...sums.values()].reduce((sum, value) => sum + value, 0) || 1;
    return [...sums]
      .map(([feature, sum]) => ({ feature, importance: sum / total }))
      .sort((a, b) => b.importance - a.importance);
  }

  protected write(options: object, own: Readonly<Record<string, Serialisable>>): Uint8Array {
    const saved = savedOptions({ ...options, space: savedSpace(this.options.space) });
    const state = { ensemble: ensembleState(this.fitted.ensemble), ...own };
    return writeModel({ kind: this.kind, version: FORMAT_VERSION }, saved, state);
  }
}
