import type { FeatureInfo, Features, RunOptions } from "@tabwise/core";
import {
  checkOptions,
  type Field,
  progressSpan,
  type Rules,
  readModel,
  runRules,
  type Serialisable,
  writeModel,
} from "@tabwise/core/toolkit";
import type { MetricTask } from "@tabwise/metrics";
import { restoredOptions, savedOptions } from "@tabwise/rfm/internal";
import type { Backend } from "@tabwise/tensor";
import { backendOf } from "@tabwise/tensor/toolkit";
import {
  BaseEstimator,
  type FitRecord,
  loadRules,
  type XRFMLoadOptions,
  xrfmFitRules,
} from "../base-estimator.js";
import type { Prediction } from "../forest.js";
import { type FeatureImportance, importances } from "../interpretation.js";
import { type LeafInfo, leavesOf, type Model, type XRFMFitOptions } from "../model.js";
import { type Ensemble, ensembleState, predictEnsemble, readEnsemble } from "./ensemble.js";
import type { AutoSettings, AutoXRFMOptions } from "./options.js";
import { restoredSpace, savedSpace } from "./saved-space.js";
import type { CandidateOptions } from "./spaces.js";
import { type Trial, trialOf } from "./trials.js";

const FORMAT_VERSION = 1;

/** The options of one call to `fit`. */
export type AutoXRFMFitOptions<Y> = Omit<XRFMFitOptions<Y>, "onIteration">;

const { onIteration: _, ...searchFitRules } = xrfmFitRules;
export const autoFitRules: Rules<AutoXRFMFitOptions<unknown>> = searchFitRules;

/** One model of an ensemble. */
export interface MemberInfo {
  /** Its share of the prediction. */
  readonly weight: number;
  /** The settings that the search chose for it. */
  readonly options: CandidateOptions;
  /** The columns after its own preprocessing. Its leaves' M is over these. */
  readonly encodedColumns: readonly string[];
  /** What each of its leaves has learned. */
  readonly leaves: readonly LeafInfo[];
}

export interface AutoFit<Own> {
  readonly ensemble: Ensemble;
  readonly own: Own;
}

/** What the tuned classifier and regressor share. `Own` is what each learns beside the ensemble. */
export abstract class AutoXRFMEstimator<Options extends AutoXRFMOptions, Own> extends BaseEstimator<
  Options & AutoSettings,
  AutoFit<Own>
> {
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
      estimator.fitted = { ensemble, own };
      return estimator;
    });
  }

  protected recordOf({ ensemble }: AutoFit<Own>): FitRecord {
    return ensemble;
  }

  protected mainModelOf({ ensemble }: AutoFit<Own>): Model {
    return ensemble.members[0].model;
  }

  protected predictOn(
    { ensemble }: AutoFit<Own>,
    X: Features,
    backend: Backend,
    run: RunOptions,
  ): Promise<Prediction> {
    return predictEnsemble(ensemble, X, backend, run);
  }

  /** The columns that it was fitted on. */
  get features(): FeatureInfo[] {
    return this.fitted.ensemble.features.map((feature) => ({ ...feature }));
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
