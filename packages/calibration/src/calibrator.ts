import { type Label, type Loadable, type Matrix, TabwiseError, type Warning } from "@tabwise/core";
import {
  assertWidth,
  checkValue,
  type Field,
  notFitted,
  readModel,
  rule,
  type Serialisable,
  writeModel,
} from "@tabwise/core/internal";
import { rowArgmax } from "@tabwise/tensor/internal-numeric";
import { readTruth } from "./input/read-labels.js";
import { assertFields, readScores } from "./input/read-scores.js";
import type { Scores } from "./input/scores.js";
import type { LabelledInput, PredictionInput } from "./input/types.js";

const FORMAT_VERSION = 1;

/** Anything of this shape can serve where Tabwise takes a calibrator. */
export interface CalibratorLike {
  /** Names the class in a model file. Needed only for saving. */
  readonly kind?: string;
  readonly warnings?: readonly Warning[];
  /** Gets column indexes as labels, and a Matrix of either probabilities or logits. */
  fit(input: LabelledInput): unknown;
  predictProba(input: PredictionInput): Matrix;
  /** An unfitted copy, with these options changed. */
  with(options: object): CalibratorLike;
  save?(): Uint8Array;
}

export interface LoadOptions {
  /** The classes of saved parts that this package cannot know: a classifier, or a calibrator of your own. */
  readonly kinds?: readonly Loadable[];
}

/** Narrows a fitted calibrator to the type of the labels that it was given. */
export interface Labelling<L extends Label> {
  readonly classes: readonly L[];
  predict(input: PredictionInput): L[];
}

export type NoOptions = Record<string, never>;

export type Warn = (warning: Warning) => void;

interface Fitted<State> {
  readonly classes: readonly Label[];
  readonly warnings: readonly Warning[];
  readonly state: State;
}

/** What all our calibrators share. They are synchronous, and run on the calling thread. */
export abstract class Calibrator<Options extends object = object, State = unknown> implements CalibratorLike {
  readonly kind: string;
  readonly options: Options;
  #fitted?: Fitted<State>;

  protected constructor(kind: string, options: Options) {
    this.kind = kind;
    this.options = Object.freeze(structuredClone(options));
  }

  protected abstract learn(scores: Scores, labels: Int32Array, warn: Warn): State;
  /** Returns a new matrix. */
  protected abstract transform(state: State, scores: Scores): Matrix;
  protected abstract readState(field: Field, classCount: number): State;

  protected writeState(state: State): Serialisable {
    return state as Serialisable;
  }

  protected create(options: Options): this {
    return new (this.constructor as new (options: Options) => this)(options);
  }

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

  protected get state(): State {
    return this.#require().state;
  }

  /** The label of each column: the `classes` given to `fit`, or else the column indexes. */
  get classes(): readonly Label[] {
    return [...this.#require().classes];
  }

  get warnings(): readonly Warning[] {
    return this.#fitted?.warnings ?? [];
  }

  /** An unfitted copy, with these options changed. */
  with(options: Partial<Options>): this {
    checkValue(this.kind, "the options", options, rule.object);
    return this.create({ ...this.options, ...options });
  }

  /** Fits in place, on predictions for rows that the classifier was not trained on. */
  fit<L extends Label = number>(input: LabelledInput<L>): Labelling<L> & this {
    assertFields(input, ["labels", "probabilities", "logits", "classes"]);
    const scores = readScores(input);
    const { labels } = readTruth(input, scores);
    const warnings: Warning[] = [];
    const state = this.learn(scores, labels, (warning) => {
      if (!warnings.some(({ message }) => message === warning.message)) warnings.push(warning);
    });
    const classes = Array.from<Label>(input.classes ?? new Array(scores.classCount).keys());
    this.#fitted = { classes, warnings, state };
    return this as Labelling<L> & this;
  }

  /** Calibrated probabilities, with a column for each class. */
  predictProba(input: PredictionInput): Matrix {
    const { classes, state } = this.#require();
    // The input of fit is welcome here too.
    assertFields(input, ["probabilities", "logits", "labels", "classes"]);
    const scores = readScores(input, classes.length);
    assertWidth(scores.form, scores.classCount, classes.length);
    return this.transform(state, scores);
  }

  /** The likeliest class of each row, after calibration. */
  predict(input: PredictionInput): Label[] {
    const { classes } = this.#require();
    return Array.from(rowArgmax(this.predictProba(input)), (column) => classes[column]);
  }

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
