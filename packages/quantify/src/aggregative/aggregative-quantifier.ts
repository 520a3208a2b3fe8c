import { renumber } from "@tabwise/calibration/toolkit";
import { LogisticRegression } from "@tabwise/classifiers";
import {
  type Instances,
  type Label,
  type LabelledCollection,
  type Matrix,
  type RunOptions,
  TabwiseError,
  type Warning,
} from "@tabwise/core";
import {
  checkOptions,
  checkValue,
  collectWarnings,
  progressSpan,
  RowFacts,
  type Rules,
  readPart,
  rowRules,
  rule,
  runRules,
  writePart,
} from "@tabwise/core/toolkit";
import {
  type AssumptionCheck,
  type AssumptionOptions,
  type AssumptionTest,
  assumptionRules,
  assumptionTest,
} from "../assumption/mixture-test.js";
import { assertTwoClasses, BaseQuantifier, checkFit } from "../base-quantifier.js";
import { checkEstimate, PREPARE, type PreparedBatch } from "../batch.js";
import { type HeldOut, independentRows, intervalRules, simulatedIntervals } from "../confidence/intervals.js";
import { reconfigured } from "../configure.js";
import type { IntervalOptions, Intervals } from "../contract.js";
import {
  type AnyClassifier,
  classifierRule,
  type FitOptions,
  type InnerOptions,
  type QuantifierLoadOptions,
  type ValSplit,
  type WithClasses,
} from "../contract.js";
import { correctProbabilities } from "../correction.js";
import { normalisations } from "../normalize.js";
import { emptyBatch } from "../prevalence.js";
import { classifierKinds, readQuantifier, writeQuantifier } from "../saving.js";
import {
  type Aggregator,
  ignore,
  prepareHeldOut,
  prepareOutputs,
  type Validation,
  type Warn,
} from "./aggregator.js";
import { type AggregativeOptions, aggregativeRules, type OptionRule, valSplitRule } from "./options.js";
import {
  classifierOutputs,
  type LabelledOutputs,
  type MethodInput,
  type Outputs,
  publicOutputs,
  readLabelledOutputs,
  readOutputs,
} from "./outputs.js";
import { readStage, writeStage } from "./saved-stage.js";
import { fitStage, type Stage, type StagePlan } from "./stage.js";
import { equivalentRows, takeOutputs, weightedShares } from "./weighting.js";

interface State {
  readonly stage: Stage;
  readonly aggregator: Aggregator;
  /** Prepared on the first call for intervals. */
  heldOut?: HeldOut;
  /** Likewise. */
  test?: AssumptionTest;
}

/** The halves of a fit, for the wrappers that share one classifier among many aggregations. */
interface Halves {
  /** Whether the method learns anything from validation outputs. */
  validates(): boolean;
  plan(valSplit?: ValSplit): StagePlan;
  /** Fits the aggregation alone. */
  adopt(stage: Stage, warnings: readonly Warning[]): void;
  learn(stage: Stage, warn: Warn): Aggregator;
  fitted(): State;
  /** The classifier's outputs on a batch, in the stage's form. */
  outputsOn(batch: Instances, run: RunOptions): Promise<Matrix>;
  /** The same, from outputs that a caller gives. */
  read(outputs: Outputs): Matrix;
}

/** Ours throw when they are asked for their classes too early. */
function isTrained(classifier: AnyClassifier): boolean {
  try {
    return classifier.classes.length > 0;
  } catch {
    return false;
  }
}

export const HALVES: unique symbol = Symbol("halves");

/**
 * A quantifier that classifies each row and aggregates the outputs. A method of your own needs only `kind` and `learn`;
 * it gets validation splits, intervals, saving and quick evaluation from here.
 */
export abstract class AggregativeQuantifier<
  Options extends AggregativeOptions = AggregativeOptions,
> extends BaseQuantifier<Options, State> {
  /** Names the class in messages and in model files. */
  static readonly kind: string = "AggregativeQuantifier";
  /** What `learn` and `estimate` get from the classifier. */
  protected static readonly input: MethodInput = "probabilities";
  /** Whether the method is only for two classes. */
  protected static readonly binary: boolean = false;
  /** The legal values of the method's own options. */
  protected static readonly optionRules: Readonly<Record<string, OptionRule>> = {};

  /** As it was given. It is never fitted itself: see `fittedClassifier`. */
  readonly classifier: AnyClassifier;
  readonly #input: MethodInput;
  readonly #binary: boolean;

  /** The classifier defaults to logistic regression. */
  constructor(classifier: AnyClassifier = new LogisticRegression(), options: Options = {} as Options) {
    checkValue(new.target.kind, "the first argument", classifier, classifierRule);
    super(new.target.kind, options, { ...aggregativeRules, ...new.target.optionRules } as Rules<Options>);
    this.classifier = classifier;
    this.#input = new.target.input;
    this.#binary = new.target.binary;
    this.#checkSplit(options.valSplit);
  }

  /** Must depend only on `validation` and the options: loading a saved quantifier calls it again. */
  protected abstract learn(validation: Validation): Aggregator;

  /** What `valSplit` defaults to. Undefined for a method that needs no validation outputs. */
  protected get defaultSplit(): number | undefined {
    return 0.4;
  }

  /** `kinds` must hold the classifier's class, unless it is a linear or a calibrated one of ours. */
  static load<Model extends AggregativeQuantifier>(
    this: { readonly kind: string; new (classifier?: AnyClassifier, options?: never): Model },
    bytes: Uint8Array,
    options: QuantifierLoadOptions = {},
  ): Model {
    // biome-ignore-start lint/complexity/noThisInStatic: it is the subclass whose load was called.
    const { state, classes, warnings, construct } = readQuantifier(this.kind, bytes, options);
    const saved = state.get("classifier").optional();
    const classifier = saved && (readPart(saved, classifierKinds(options)) as AnyClassifier);
    const isWrapped = state.get("wrapped").boolean();
    if (isWrapped && !classifier) throw state.get("classifier").invalid("a classifier");
    const fitted = isWrapped ? (classifier as { classifier?: AnyClassifier }).classifier : classifier;
    const model = construct((own: AggregativeOptions) => {
      const template = own.fitClassifier === false ? fitted : fitted?.with({});
      return new this(template, { ...own, executor: options.executor } as never);
    });
    // biome-ignore-end lint/complexity/noThisInStatic: as above.
    model[HALVES].adopt({ ...readStage(state, classes), classifier }, warnings);
    return model;
  }

  #checkSplit(valSplit: ValSplit | undefined): void {
    if (this.options.fitClassifier !== false || typeof valSplit !== "number") return;
    throw new TabwiseError(
      "INVALID_OPTION",
      `${this.kind}: valSplit ${valSplit} splits the data for training, but fitClassifier is false. Leave it out, or make it a collection.`,
    );
  }

  #learn(stage: Stage, warn: Warn): Aggregator {
    const { outputs, labels, classes, trainingPrevalence } = stage;
    if (this.#binary) assertTwoClasses(this.kind, classes);
    return this.learn({ outputs, labels, classes, trainingPrevalence, warn });
  }

  /** @internal */
  readonly [HALVES]: Halves = {
    validates: () => this.defaultSplit !== undefined,
    plan: (given = this.options.valSplit) => {
      if (given !== undefined) checkValue(this.kind, "valSplit", given, valSplitRule);
      this.#checkSplit(given);
      const { fitClassifier = true, seed = 0, executor } = this.options;
      const { defaultSplit } = this;
      // Holding rows back from the classifier would only weaken a method that needs none.
      const wasted = defaultSplit === undefined && typeof given === "number" && given < 1;
      const valSplit = wasted ? undefined : (given ?? (fitClassifier ? defaultSplit : undefined));
      return { input: this.#input, fitClassifier, valSplit, seed, executor };
    },
    adopt: (stage, earlier) => {
      const warnings = [...earlier];
      const aggregator = this.#learn(stage, collectWarnings({}, warnings).onWarning ?? ignore);
      this.fitted = { classes: stage.classes, warnings, state: { stage, aggregator } };
    },
    learn: (stage, warn) => this.#learn(stage, warn),
    fitted: () => this.fitted.state,
    outputsOn: (batch, run) => {
      const { form, classes } = this.fitted.state.stage;
      this.admit(batch, run);
      return classifierOutputs(this.fittedClassifier, form, batch, classes, run);
    },
    read: (given) => {
      const { form, classes } = this.fitted.state.stage;
      const outputs = readOutputs(form, given, classes);
      if (outputs.rows === 0) throw emptyBatch("The batch");
      return outputs;
    },
  };

  /** An unfitted copy, with these options changed. It also takes another `classifier`, and paths such as "classifier.C". */
  with(options: Partial<Options> & InnerOptions & { readonly classifier?: AnyClassifier }): this {
    const Method = this.constructor as new (classifier: AnyClassifier, options: object) => this;
    return new Method(...reconfigured(this, options));
  }

  /** @internal */
  protected override get takesWeights(): boolean {
    return true;
  }

  /** Trains a copy of the classifier, then the aggregation. Both obey `groups`, `time`, `splitter` and `weights`. */
  async fit<L extends Label>(
    data: LabelledCollection<L>,
    options: FitOptions = {},
  ): Promise<WithClasses<L> & this> {
    const { valSplit, ...given } = checkFit(data, options, valSplitRule);
    const learn = async (run: RunOptions, facts: RowFacts): Promise<State> => {
      if (this.#binary) assertTwoClasses(this.kind, data.classes);
      const stageOn = (rows: LabelledCollection): Promise<Stage> =>
        fitStage(this.kind, this.classifier, rows, facts, this[HALVES].plan(valSplit), run);
      const { positions } = facts;
      const stage = await (facts.count === data.length
        ? stageOn(data)
        : stageOn(data.samplingFromIndex(positions)).catch(renumber(positions)));
      return { stage, aggregator: this.#learn(stage, run.onWarning ?? ignore) };
    };
    return this.train(data, given, learn, ({ stage }) => stage.classes);
  }

  /** Fits on another model's outputs, with no classifier at all. Afterwards, call `aggregate`. */
  fitAggregation<L extends Label>(input: LabelledOutputs<L>): WithClasses<L> & this {
    const read = readLabelledOutputs(this.kind, this.#input, input);
    const classifier =
      this.options.fitClassifier === false && isTrained(this.classifier) ? this.classifier : undefined;
    const { weights, groups, effectiveRows } = input;
    const given = checkOptions(
      "fitAggregation",
      { weights, groups, effectiveRows },
      { weights: rowRules.weights, groups: rowRules.groups, effectiveRows: rule.positive },
    );
    const facts = RowFacts.read(read.labels.length, given);
    const kept = weights ? takeOutputs(read, facts.positions) : read;
    const trainingPrevalence = weightedShares(kept.labels, kept.classes.length, facts.weights);
    this[HALVES].adopt({ ...equivalentRows(kept, facts, effectiveRows), classifier, trainingPrevalence }, []);
    return this as WithClasses<L> & this;
  }

  /** The trained classifier behind `quantify`. */
  get fittedClassifier(): AnyClassifier {
    const { classifier } = this.fitted.state.stage;
    if (classifier) return classifier;
    throw new TabwiseError(
      "NOT_FITTED",
      `This ${this.kind} was fitted on outputs and has no classifier. Pass the batch's outputs to aggregate().`,
    );
  }

  /** The class shares of the data that it was fitted on. */
  get trainPrevalence(): Float64Array {
    return this.fitted.state.stage.trainingPrevalence.slice();
  }

  /** Each row's probabilities, corrected for the shares of this batch. So a row's result depends on the other rows. */
  async predictProba(batch: Instances, options: RunOptions = {}): Promise<Matrix> {
    const run = checkOptions("predictProba", options, runRules);
    const { aggregator, stage } = this.fitted.state;
    const { form, classes, trainingPrevalence } = stage;
    if (!this.fittedClassifier.predictProba) {
      throw new TabwiseError(
        "INVALID_OPTION",
        `The classifier of this ${this.kind} has no predictProba, so there are no probabilities to correct. Train it inside a CalibratedClassifier, or use importanceWeights.`,
      );
    }
    const isEnough = form === "probabilities";
    const outputs = await this[HALVES].outputsOn(batch, progressSpan(run, 0, isEnough ? 1 : 0.5));
    const probabilities = isEnough
      ? outputs
      : await classifierOutputs(
          this.fittedClassifier,
          "probabilities",
          batch,
          classes,
          progressSpan(run, 0.5, 1),
        );
    const estimate = await prepareOutputs(aggregator, outputs, classes.length, run);
    return correctProbabilities(probabilities, normalisations.clip(estimate()), trainingPrevalence);
  }

  /** What `aggregate` takes: labels for CC and ACC, decision values for the threshold methods, otherwise probabilities. */
  async classify(batch: Instances, options: RunOptions = {}): Promise<Label[] | Matrix | Float64Array> {
    const { form, classes } = this.fitted.state.stage;
    return publicOutputs(
      form,
      await this[HALVES].outputsOn(batch, checkOptions("classify", options, runRules)),
      classes,
    );
  }

  /** The share of each of `classes`, from a classifier's outputs on a batch. */
  aggregate(outputs: Outputs, options: Pick<RunOptions, "onWarning"> = {}): Float64Array {
    const { onWarning = ignore } = checkOptions("aggregate", options, { onWarning: rule.callback });
    const { aggregator, stage } = this.fitted.state;
    const rows = this[HALVES].read(outputs);
    return checkEstimate(
      aggregator.estimate(aggregator.prepare?.(rows) ?? rows, onWarning),
      stage.classes.length,
    );
  }

  /** @internal */
  async [PREPARE](batch: Instances, run: RunOptions): Promise<PreparedBatch> {
    const { aggregator, stage } = this.fitted.state;
    return prepareOutputs(aggregator, await this[HALVES].outputsOn(batch, run), stage.classes.length, run);
  }

  /** The shares, each with an interval that allows for the sizes of both the batch and the validation data. */
  override async quantifyWithIntervals(batch: Instances, options: IntervalOptions = {}): Promise<Intervals> {
    if (this.fitted.state.stage.labels.length === 0) return super.quantifyWithIntervals(batch, options);
    const checked = checkOptions("quantifyWithIntervals", options, intervalRules);
    const outputs = await this[HALVES].outputsOn(batch, progressSpan(checked, 0, 0.5));
    return this.aggregateWithIntervals(outputs, { ...checked, ...progressSpan(checked, 0.5, 1) });
  }

  /** As `quantifyWithIntervals`, from a classifier's outputs. */
  async aggregateWithIntervals(outputs: Outputs, options: IntervalOptions = {}): Promise<Intervals> {
    const checked = checkOptions("aggregateWithIntervals", options, intervalRules);
    const state = this.#validated("intervals need");
    const rows = this[HALVES].read(outputs);
    const intervals = await this.intervalsOf(rows, checked);
    state.test ??= assumptionTest(state.stage);
    return { ...intervals, assumptionHolds: state.test(rows, checked).assumptionHolds };
  }

  /** @internal */
  protected async intervalsOf(outputs: Matrix, options: IntervalOptions): Promise<Intervals> {
    const { state } = this.fitted;
    const { aggregator, stage } = state;
    const { unsmoothed = aggregator } = aggregator;
    const estimateBy = async (method: Aggregator): Promise<Float64Array> =>
      (await prepareOutputs(method, outputs, stage.classes.length, options))();
    state.heldOut ??= await prepareHeldOut(unsmoothed, stage, options.signal);
    const plain = await simulatedIntervals(
      await estimateBy(unsmoothed),
      independentRows(outputs.rows, options),
      state.heldOut,
      options,
    );
    if (unsmoothed === aggregator) return plain;
    const estimate = await estimateBy(aggregator);
    return {
      estimate,
      low: plain.low.map((end, k) => Math.min(end, estimate[k])),
      high: plain.high.map((end, k) => Math.max(end, estimate[k])),
    };
  }

  /**
   * Tests what every quantifier assumes: that only the class shares have changed, so that the batch's outputs are a mixture
   * of the classes' validation outputs. It takes what `aggregate` takes. Labels alone, as ACC has them, reveal little.
   */
  checkAssumption(outputs: Outputs, options: AssumptionOptions = {}): AssumptionCheck {
    const checked = checkOptions("checkAssumption", options, assumptionRules);
    const state = this.#validated("the test needs");
    state.test ??= assumptionTest(state.stage);
    return state.test(this[HALVES].read(outputs), checked);
  }

  #validated(need: string): State {
    const { state } = this.fitted;
    if (state.stage.labels.length > 0) return state;
    throw new TabwiseError(
      "INVALID_OPTION",
      `This ${this.kind} holds no validation outputs, which ${need}. Fit it with valSplit: 5.`,
    );
  }

  /** The file holds the classifier and its validation outputs, but none of the rows themselves. */
  save(): Uint8Array {
    const { stage } = this.fitted.state;
    const { classifier, form } = stage;
    return writeQuantifier(this, this.fitted, {
      ...writeStage(stage),
      classifier: classifier && writePart(classifier),
      wrapped: classifier !== undefined && form === "probabilities" && !this.classifier.predictProba,
    });
  }
}
