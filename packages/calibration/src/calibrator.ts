import {
  type Label,
  type Loadable,
  type Matrix,
  type RunOptions,
  TabwiseError,
  type Warning,
} from "@tabwise/core";
import {
  assertLabels,
  assertWidth,
  checkOptions,
  checkValue,
  describeList,
  type Field,
  notFitted,
  readModel,
  rowRange,
  rule,
  runRules,
  type Serialisable,
  writeModel,
  zeros,
} from "@tabwise/core/toolkit";
import { rowArgmax } from "@tabwise/tensor/toolkit";
import { LABELLED_FIELDS, type Outcomes, readOutcomes } from "./input/outcomes.js";
import { assertFields, readScores } from "./input/read-scores.js";
import { Scores } from "./input/scores.js";
import type { LabelledInput, PredictionInput } from "./input/types.js";
import type { CalibratorOperation } from "./operations.js";
import { finish, finishInSlices, type Steps, stepsOf } from "./steps.js";

const FORMAT_VERSION = 1;

/** The rows that are predicted at a time. The slowest calibrators work on every pair of classes. */
const sliceRows = (classCount: number): number => Math.max(128, Math.floor(2 ** 20 / classCount ** 2));

/** Anything of this shape can serve where Tabwise takes a calibrator. */
export interface CalibratorLike {
  /** Names the class in a model file. Needed only for saving. */
  readonly kind?: string;
  /** What the last `fit` had to say. Wrappers pass it on. */
  readonly warnings?: readonly Warning[];
  /** Set it if `fit` honours `weights`. Otherwise a fit with weights is refused. */
  readonly takesWeights?: boolean;
  /** Gets column indexes as labels, and a Matrix of either probabilities or logits. */
  fit(input: LabelledInput): unknown;
  /** A distribution for each row, with a column for each class. */
  predictProba(input: PredictionInput): Matrix;
  /** An unfitted copy, with these options changed. */
  with(options: object): CalibratorLike;
  /** Needed only for saving. The class then needs a static `kind` and `load` too. */
  save?(): Uint8Array;
  /** What `predictProba` does with probabilities. Needed only for ONNX export. */
  describe?(): readonly CalibratorOperation[];
}

/** The options for opening a file that holds other models. */
export interface LoadOptions {
  /** The classes of saved parts that this package cannot know: a classifier, or a calibrator of your own. */
  readonly kinds?: readonly Loadable[];
}

/** Narrows a fitted calibrator to the type of the labels that it was given. */
export interface Labelling<L extends Label> {
  /** The label of each column. */
  readonly classes: readonly L[];
  /** The likeliest class of each row, after calibration. */
  predict(input: PredictionInput): L[];
}

/** The options of a calibrator that has none. */
export type NoOptions = Record<string, never>;

export type Warn = (warning: Warning) => void;

interface Fitted<State> {
  readonly classes: readonly Label[];
  readonly warnings: readonly Warning[];
  readonly state: State;
}

/** Columns in another order than in `fit` would get the maps of other classes. */
function assertSameClasses(given: unknown, fitted: readonly Label[]): void {
  if (given === undefined) return;
  assertLabels("classes", given);
  if (given.length === fitted.length && fitted.every((label, column) => label === given[column])) return;
  throw new TabwiseError(
    "INVALID_INPUT",
    `classes has ${describeList(Array.from(given))}, but the calibrator was fitted on ${describeList(fitted)}. Give the columns in that order.`,
  );
}

/** What all our calibrators share. They run on the calling thread. For one of your own, implement {@link CalibratorLike}. */
export abstract class Calibrator<Options extends object = object, State = unknown> implements CalibratorLike {
  /** Names the class in a model file. */
  readonly kind: string;
  /** With the defaults filled in. */
  readonly options: Options;
  /** All our calibrators do. */
  readonly takesWeights: boolean = true;
  #fitted?: Fitted<State>;

  /** @internal */
  protected constructor(kind: string, options: Options) {
    this.kind = kind;
    this.options = Object.freeze(structuredClone(options));
  }

  /** @internal */
  protected abstract learn(scores: Scores, outcomes: Outcomes, warn: Warn): State | Steps<State>;
  /** Returns a new matrix. @internal */
  protected abstract transform(state: State, scores: Scores): Matrix;
  /** @internal */
  protected abstract operations(state: State, classCount: number): CalibratorOperation[];
  /** @internal */
  protected abstract readState(field: Field, classCount: number): State;

  /** @internal */
  protected writeState(state: State): Serialisable {
    return state as Serialisable;
  }

  /** @internal */
  protected create(options: Options): this {
    return new (this.constructor as new (options: Options) => this)(options);
  }

  /** @internal */
  protected static open<Options, Opened extends Calibrator>(
    kind: string,
    bytes: Uint8Array,
    build: (options: Options, state: Field) => Opened,
  ): Opened {
    const { state, construct } = readModel({ kind, version: FORMAT_VERSION }, bytes);
    const fit = state.get("fit");
    const calibrator = construct((options: Options) => build(options, fit));
    const classes = state.get("classes").classes();
    if (classes.length < 2) throw state.get("classes").invalid("a list of two or more classes");
    const warnings = state.get("warnings").warnings();
    calibrator.#fitted = { classes, warnings, state: calibrator.readState(fit, classes.length) };
    return calibrator;
  }

  #require(): Fitted<State> {
    if (!this.#fitted) throw notFitted(this.kind);
    return this.#fitted;
  }

  /** @internal */
  protected get state(): State {
    return this.#require().state;
  }

  /** The label of each column: the `classes` given to `fit`, or else the column indexes. */
  get classes(): readonly Label[] {
    return [...this.#require().classes];
  }

  /** What the last `fit` had to say, such as NOT_CONVERGED. */
  get warnings(): readonly Warning[] {
    return this.#fitted?.warnings ?? [];
  }

  /** An unfitted copy, with these options changed. */
  with(options: Partial<Options>): this {
    checkValue(this.kind, "the options", options, rule.object);
    return this.create({ ...this.options, ...options });
  }

  /** Nothing changes until the last step. @internal */
  *fitting(input: LabelledInput): Steps<void> {
    assertFields(input, LABELLED_FIELDS);
    const { scores, outcomes } = readOutcomes(input, readScores(input));
    const classes = Array.from<Label>(input.classes ?? new Array(scores.classCount).keys());
    const warnings: Warning[] = [];
    const warn: Warn = (warning) => {
      if (!warnings.some(({ message }) => message === warning.message)) warnings.push(warning);
    };
    const state = yield* stepsOf(this.learn(scores, outcomes, warn));
    this.#fitted = { classes, warnings, state };
  }

  /** Fits in place, on predictions for rows that the classifier was not trained on. */
  fit<L extends Label = number>(input: LabelledInput<L>): Labelling<L> & this {
    finish(this.fitting(input));
    return this as Labelling<L> & this;
  }

  /** The same fit, in slices between which the event loop runs. An aborted call changes nothing. */
  async fitAsync<L extends Label = number>(
    input: LabelledInput<L>,
    options: RunOptions = {},
  ): Promise<Labelling<L> & this> {
    const { signal, onProgress, onWarning } = checkOptions("fitAsync", options, runRules);
    await finishInSlices(this.fitting(input), signal);
    for (const warning of this.warnings) onWarning?.(warning);
    onProgress?.({ stage: "calibrate", fraction: 1 });
    return this as Labelling<L> & this;
  }

  /** What `predictProba` does with probabilities, as plain operations in turn. Do not write to their arrays. */
  describe(): readonly CalibratorOperation[] {
    const { classes, state } = this.#require();
    return this.operations(state, classes.length);
  }

  #readInput(input: PredictionInput): Scores {
    const { classes } = this.#require();
    // The input of fit is welcome here too.
    assertFields(input, [...new Set(["probabilities", "logits", ...LABELLED_FIELDS])]);
    const scores = readScores(input, classes.length);
    assertWidth(scores.form, scores.classCount, classes.length);
    assertSameClasses((input as LabelledInput).classes, classes);
    return scores;
  }

  /** Calibrated probabilities, with a column for each class. */
  predictProba(input: PredictionInput): Matrix {
    return this.transform(this.state, this.#readInput(input));
  }

  /** @internal */
  *predicting(input: PredictionInput): Steps<Matrix> {
    const { state } = this;
    const scores = this.#readInput(input);
    const { rows, classCount, form, given } = scores;
    const step = sliceRows(classCount);
    if (rows <= step) return this.transform(state, scores);
    const result = zeros(rows, classCount);
    for (let start = 0; start < rows; start += step) {
      yield;
      const slice = new Scores(form, rowRange(given, start, Math.min(rows, start + step)));
      result.data.set(this.transform(state, slice).data, start * classCount);
    }
    return result;
  }

  /** The same probabilities, in slices between which the event loop runs. */
  async predictProbaAsync(input: PredictionInput, options: RunOptions = {}): Promise<Matrix> {
    const { signal } = checkOptions("predictProbaAsync", options, runRules);
    return await finishInSlices(this.predicting(input), signal);
  }

  /** The likeliest class of each row, after calibration. */
  predict(input: PredictionInput): Label[] {
    const { classes } = this.#require();
    return Array.from(rowArgmax(this.predictProba(input)), (column) => classes[column]);
  }

  /** A model file, which the class's `load` and {@link loadCalibrator} open. */
  save(): Uint8Array {
    const { classes, warnings, state } = this.#require();
    return writeModel({ kind: this.kind, version: FORMAT_VERSION }, this.options, {
      classes,
      warnings,
      fit: this.writeState(state),
    });
  }
}

export function assertBinary(kind: string, classCount: number): void {
  if (classCount === 2) return;
  throw new TabwiseError(
    "SHAPE_MISMATCH",
    `${kind} is for two classes, but the predictions have ${classCount}. Use "logistic", or add "-ovr" to the calibrator's name.`,
  );
}
