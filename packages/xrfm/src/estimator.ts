import type { FeatureInfo, Features, Matrix, RunOptions } from "@tabwise/core";
import {
  checkOptions,
  type Field,
  readModel,
  runRules,
  type Serialisable,
  writeModel,
} from "@tabwise/core/toolkit";
import { restoredOptions, savedOptions } from "@tabwise/rfm/internal";
import type { Backend } from "@tabwise/tensor";
import { backendOf } from "@tabwise/tensor/toolkit";
import { BaseEstimator, type FitRecord, loadRules, type XRFMLoadOptions } from "./base-estimator.js";
import type { Prediction } from "./forest.js";
import { type FeatureImportance, importances, inUserUnits } from "./interpretation.js";
import { type LeafInfo, leavesOf, type Model, modelState, readModelState } from "./model.js";
import type { Settings, XRFMOptions } from "./options.js";

const FORMAT_VERSION = 1;

export interface FixedFit<Own> {
  readonly model: Model;
  readonly own: Own;
}

/** What the fixed classifier and regressor share. `Own` is what each learns beside the model. */
export abstract class XRFMEstimator<Options extends XRFMOptions, Own> extends BaseEstimator<
  Options & Settings,
  FixedFit<Own>
> {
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
    estimator.fitted = { model, own: readOwn(state, model) };
    return estimator;
  }

  protected recordOf({ model }: FixedFit<Own>): FitRecord {
    return model;
  }

  protected mainModelOf({ model }: FixedFit<Own>): Model {
    return model;
  }

  protected async predictOn(
    { model }: FixedFit<Own>,
    X: Features,
    backend: Backend,
    run: RunOptions,
  ): Promise<Prediction> {
    const rows = await model.encoder.transform("X", X, run.signal, run.onWarning);
    const [prediction] = await model.forest.predict(rows, [model.temperature], backend, run);
    return prediction;
  }

  /** The columns that it was fitted on. */
  get features(): FeatureInfo[] {
    return this.fitted.model.encoder.features;
  }

  /** The columns after preprocessing, such as "age" and "city=Oslo". M, AGOPs and gradients are over these. */
  get encodedColumns(): string[] {
    return this.fitted.model.encoder.outputs.map(({ name }) => name);
  }

  /** The routing temperature in use, given or tuned. 0 is hard routing. */
  get splitTemperature(): number {
    return this.fitted.model.temperature;
  }

  /** What each leaf has learned, tree after tree. */
  get leaves(): LeafInfo[] {
    return leavesOf(this.fitted.model);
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
