import {
  type Instances,
  type Label,
  type LabelledCollection,
  type RowOptions,
  type RunOptions,
  TabwiseError,
  type Warning,
} from "@tabwise/core";
import {
  checkOptions,
  checkValue,
  collectWarnings,
  describeList,
  notFitted,
  progressSpan,
  type RowFacts,
  type Rule,
  type Rules,
  rowRules,
  runRules,
} from "@tabwise/core/toolkit";
import { collectionRule } from "@tabwise/core/toolkit/collections";
import { batchSize, PREPARE, type PreparedBatch } from "./batch.js";
import { intervalRules, resampledIntervals } from "./confidence/intervals.js";
import type { FitOptions, IntervalOptions, Intervals, KnownQuantifier, WithClasses } from "./contract.js";
import { factsOf } from "./splits.js";

/** What a fit leaves behind. */
export interface Fitted<State> {
  readonly classes: readonly Label[];
  readonly warnings: readonly Warning[];
  readonly state: State;
}

export function assertTwoClasses(kind: string, classes: readonly Label[]): void {
  if (classes.length === 2) return;
  throw new TabwiseError(
    "INVALID_INPUT",
    `${kind} is for two classes, but there are ${classes.length}: ${describeList(classes)}. Choose another method, such as PACC or KDEyML, or wrap it in OneVsAll.`,
  );
}

function assertTrainingData(data: LabelledCollection): void {
  checkValue("fit", "the data", data, collectionRule);
  if (data.length > 0 && data.classes.length >= 2) return;
  const found = data.length === 0 ? "no rows" : `only the class ${describeList(data.classes)}`;
  throw new TabwiseError(
    "INVALID_INPUT",
    `The training data has ${found}. A quantifier needs rows of two classes.`,
  );
}

/** Checks the arguments of a `fit` that takes a `valSplit`. The data comes first, since `fit(X, y)` is a common mistake. */
export function checkFit(data: LabelledCollection, options: FitOptions, splitRule: Rule): FitOptions {
  assertTrainingData(data);
  return checkOptions("fit", options, { ...runRules, ...rowRules, valSplit: splitRule });
}

/** What all our quantifiers share. */
export abstract class BaseQuantifier<Options extends object, State> implements KnownQuantifier {
  /** Names the class in messages and in model files. */
  readonly kind: string;
  /** As they were given. */
  readonly options: Readonly<Options>;
  #fitted?: Fitted<State>;

  protected constructor(kind: string, options: Options, rules: Rules<Options>) {
    this.kind = kind;
    this.options = Object.freeze(checkOptions(kind, options, rules));
  }

  /** An unfitted copy, with these options changed. */
  abstract with(options: object): this;
  /** Fits it in place. A failed or aborted fit leaves it as it was. */
  abstract fit(data: LabelledCollection, options?: RunOptions): Promise<unknown>;
  /** The bytes of a model file, which the class's `load` opens. */
  abstract save(): Uint8Array;
  /** @internal */
  abstract [PREPARE](batch: Instances, run: RunOptions): Promise<PreparedBatch>;

  /** @internal */
  protected get fitted(): Fitted<State> {
    if (!this.#fitted) throw notFitted(this.kind);
    return this.#fitted;
  }

  /** @internal */
  protected set fitted(fitted: Fitted<State>) {
    this.#fitted = fitted;
  }

  /** In the order of the shares. */
  get classes(): readonly Label[] {
    return [...this.fitted.classes];
  }

  /** What did not stop the fit, but its user should know. */
  get warnings(): readonly Warning[] {
    return this.#fitted?.warnings ?? [];
  }

  /** @internal */
  protected get takesWeights(): boolean {
    return false;
  }

  /** Runs a fit, and keeps its result only if it neither fails nor is aborted. @internal */
  protected async train<L extends Label>(
    data: LabelledCollection<L>,
    options: RunOptions & RowOptions,
    learn: (run: RunOptions, facts: RowFacts) => Promise<State>,
    classesOf: (state: State) => readonly Label[] = () => data.classes,
  ): Promise<WithClasses<L> & this> {
    assertTrainingData(data);
    const warnings: Warning[] = [];
    const checked = checkOptions("fit", options, { ...runRules, ...rowRules });
    if (checked.weights && !this.takesWeights) {
      throw new TabwiseError(
        "INVALID_OPTION",
        `${this.kind} counts every row the same, so it takes no weights. A method with a classifier, such as PACC or EMQ, does.`,
      );
    }
    const run = collectWarnings(checked, warnings);
    run.signal?.throwIfAborted();
    const state = await learn(progressSpan(run, 0, 0.99), factsOf(data, checked));
    run.onProgress?.({ stage: "fit", fraction: 1 });
    run.signal?.throwIfAborted();
    this.#fitted = { classes: classesOf(state), warnings, state };
    return this as WithClasses<L> & this;
  }

  /** Checks a call on a batch, and returns the number of its rows. @internal */
  protected admit(batch: Instances, { signal }: RunOptions): number {
    if (!this.#fitted) throw notFitted(this.kind);
    signal?.throwIfAborted();
    return batchSize(batch);
  }

  /** The share of each of `classes` in a batch. */
  async quantify(batch: Instances, options: RunOptions = {}): Promise<Float64Array> {
    const run = checkOptions("quantify", options, runRules);
    this.admit(batch, run);
    const estimate = await (await this[PREPARE](batch, progressSpan(run, 0, 0.99)))();
    run.onProgress?.({ stage: "quantify", fraction: 1 });
    return estimate;
  }

  /** The shares, each with an interval from resampling the batch. It leaves out the training data's uncertainty, and warns of that. */
  async quantifyWithIntervals(batch: Instances, options: IntervalOptions = {}): Promise<Intervals> {
    const checked = checkOptions("quantifyWithIntervals", options, intervalRules);
    const rows = this.admit(batch, checked);
    checked.onWarning?.({
      code: "BATCH_ONLY_INTERVALS",
      message: `This ${this.kind} holds no validation outputs, so its intervals leave out the uncertainty of the training data. An aggregative quantifier with valSplit: 5 includes it.`,
    });
    const prepared = await this[PREPARE](batch, progressSpan(checked, 0, 0.5));
    return resampledIntervals(prepared, rows, { ...checked, ...progressSpan(checked, 0.5, 1) });
  }
}
