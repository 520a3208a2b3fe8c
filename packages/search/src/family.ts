import type { Executor, FeatureInfo, Matrix, RunOptions, Table, Warning } from "@tabwise/core";
import type { Field, Serialisable, TrainingRows } from "@tabwise/core/toolkit";
import type { Backend } from "@tabwise/tensor";
import type { Value } from "@tabwise/tensor/toolkit/onnx";

/** A kind of model that a search can tune, such as xRFM or boosted trees. The search knows nothing else of it. */
export interface Family<Options extends object = object, Fitted extends Model = Model> {
  /** Names its trials, and its members in a model file. */
  readonly name: string;
  /** Plans one search. The tuner may keep what its trials share, such as encoded rows. */
  tuner(problem: SearchProblem): Tuner<Options, Fitted> | Promise<Tuner<Options, Fitted>>;
  /** Opens a model from its `state`. It must refuse a state that would not predict for these columns. */
  read(state: Field, shape: ModelShape): Fitted;
}

/** What a saved model must fit. */
export interface ModelShape {
  /** The columns of the tables that it will be given. */
  readonly features: readonly FeatureInfo[];
  /** What it predicts. */
  readonly task: "classification" | "regression";
  /** The user's own code, as given to `load`. */
  readonly kinds: readonly object[];
}

/** What a model gives for some rows. */
export interface Prediction {
  /** A column for each output, in the targets' units, or for each class, with probabilities. */
  readonly values: Matrix;
  /** For classes, what breaks ties between equal probabilities. @defaultValue `values` */
  readonly scores?: Matrix;
}

/** The inputs of an ONNX graph, by the positions of the training table's columns. */
export interface GraphInputs {
  /** A float64 matrix of these columns, which are numbers, booleans or dates. NaN is missing. */
  numbers(positions: readonly number[]): Value;
  /** An int64 column with the place of each cell of a category among `levels`, or -1. */
  codes(position: number, levels: readonly string[]): Value;
}

/** A fitted model of a family. It never changes. */
export interface Model {
  /** The columns of its predictions. */
  readonly width: number;
  /** What a model file holds of it. */
  readonly state: Serialisable;
  /** What its fit has to tell the user, if it becomes a member. */
  readonly warnings?: readonly Warning[];
  /** For each column of the training table, whether it reads it. @defaultValue all */
  readonly usedColumns?: readonly boolean[];
  /** `table` has the training table's columns, in their order. */
  predict(table: Table, backend: Backend, run: RunOptions): Promise<Prediction>;
  /** Each column's share of what moves the predictions. They sum to 1, or are all 0. */
  importance?(backend: Backend, run: RunOptions): Promise<Float64Array>;
  /** The float64 matrix that `predict` gives as `values`, in an ONNX graph. Without it, export is refused. */
  onnx?(inputs: GraphInputs): Value;
}

/** Rows that are held out, with what should be predicted for them. */
export interface HeldRows {
  /** With the training table's columns, in their order. */
  readonly table: Table;
  /** The targets, or one column of class indexes. */
  readonly truth: Matrix;
  /** Absent if all rows count the same. */
  readonly weights?: Float64Array;
}

/** Rows to train on, and the rows that judge the result. */
export interface Fold {
  /** Indexes of the training rows, in random order. */
  readonly train: Int32Array;
  /** In a fit on all rows, there are none. */
  readonly held: HeldRows;
  /** The indexes of `held` among the training rows. Absent for the caller's own validation rows. */
  readonly test?: Int32Array;
  /** Where columns are learned from the targets, as those of free text are: the problem's rows as this fold must see them. */
  readonly rows?: TrainingRows;
  /** Goes with `rows`, and gives a table of the caller's the same columns. */
  encode?(table: Table, run: RunOptions): Promise<Table>;
}

/** What all the trials of a search share. */
export interface SearchProblem {
  /** The table, its targets, and each row's weight, group and time. Make any inner split with `factsOf(train)`. */
  readonly rows: TrainingRows;
  /** Empty if the rows are too few to hold any out. */
  readonly folds: readonly Fold[];
  /** Where to compute. */
  readonly backend: Backend;
  /** Where to run tasks. With one, `Tuner.fit` gets several candidates at once. */
  readonly executor?: Executor;
  /** Give every trial the same, so that they differ only by their options. */
  readonly seed: number;
}

/** The folds, cut down to some number of training rows. The trials of a rung all get the same object. */
export interface Rung {
  /** Their held-out rows are the same in every rung, but for a fit on all rows, which has one fold and none. */
  readonly folds: readonly Fold[];
  /** The training rows of the first fold. */
  readonly rows: number;
  /** Whether the models are meant to be kept, rather than only compared. */
  readonly isFinal: boolean;
}

/** Options to try. */
export interface Candidate<Options extends object = object, Fitted extends Model = Model> {
  /** Plain data. */
  readonly options: Options;
  /** The trial that it was derived from, which a family may start from. */
  readonly from?: Trial<Options, Fitted>;
}

/** A candidate, fitted on each fold of a rung. */
export interface Fit<Fitted extends Model = Model> {
  /** One for each fold. */
  readonly models: readonly Fitted[];
  /** Each model's predictions for its held-out rows, fold after fold. */
  readonly values: Matrix;
  /** Whether it did less than it would have without a time limit. */
  readonly wasHurried?: boolean;
}

/** A candidate that has been fitted and scored. */
export interface Trial<Options extends object = object, Fitted extends Model = Model> extends Fit<Fitted> {
  /** The name of its family. */
  readonly family: string;
  /** Those of the candidate. */
  readonly options: Options;
  /** The training rows of each model. */
  readonly rows: number;
  /** Lower is better, and 0 is about perfect. */
  readonly loss: number;
  /** `values` as they were scored, after any calibration. */
  readonly calibrated: Matrix;
}

/** A change to a trial's options. It is repeated while it lowers the loss. */
export interface Move<Options extends object = object> {
  /** The options to change, or undefined where it does not apply. */
  apply(options: Options): Partial<Options> | undefined;
  /** Tried only if this move fails at once. */
  readonly otherwise?: Move<Options>;
  /** If it fails at once, no later move is tried. */
  readonly isRequired?: boolean;
}

/** The options of `Tuner.fit`. */
export interface TrialOptions extends RunOptions {
  /** Under a time limit, the seconds after which `signal` aborts the fit. A family that can stop early should. */
  readonly seconds?: number;
}

/** One family's part in one search. */
export interface Tuner<Options extends object = object, Fitted extends Model = Model> {
  /** The options to start from, the quickest first. */
  readonly startingPoints: readonly Options[];
  /** The most training rows and trials of each rung. Only the best go on to the next. @defaultValue all rows, 50 trials */
  readonly rungs?: readonly { readonly rows: number; readonly trials: number }[];
  /**
   * What becomes of a chosen trial. "keep" averages its folds' models. "enlarge" first fits it again on all the
   * training rows of each fold. "refit" fits one model on all rows. Where time orders the rows, a fit on all rows
   * follows in any case, so that the newest are learned from. @defaultValue "keep"
   */
  readonly finish?: "keep" | "enlarge" | "refit";
  /** Whether `fit` ends by itself within the `seconds` that it is given. Its rungs are then never made smaller. */
  readonly stopsInTime?: boolean;
  /** A result for each candidate. An error, given or thrown, costs only the candidates concerned. */
  fit(
    candidates: readonly Candidate<Options, Fitted>[],
    rung: Rung,
    options: TrialOptions,
  ): Promise<(Fit<Fitted> | Error)[]>;
  /** The moves to try from these options, in order. @defaultValue none */
  moves?(options: Options): readonly Move<Options>[];
  /** Finds the trials to race, where some starting points depend on how others did. @defaultValue tries them all */
  open?(
    tryOut: (
      candidates: readonly Candidate<Options, Fitted>[],
    ) => Promise<(Trial<Options, Fitted> | undefined)[]>,
  ): Promise<Trial<Options, Fitted>[]>;
  /** The work of one fit on so many rows, in any unit. With it, a time limit makes the rungs smaller. */
  cost?(rows: number): number;
  /** Whether these trials may all be members, such as by their time to predict. `among` are all that could be. */
  allows?(members: readonly Trial<Options, Fitted>[], among: readonly Trial<Options, Fitted>[]): boolean;
  /** One model that predicts the mean of these. @defaultValue each becomes a member */
  merge?(models: readonly Fitted[]): Fitted;
}
