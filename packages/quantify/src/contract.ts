import type {
  Classifier,
  Executor,
  Instances,
  Label,
  LabelledCollection,
  Loadable,
  RowOptions,
  RunOptions,
  Warning,
} from "@tabwise/core";
import { type Rule, rule } from "@tabwise/core/toolkit";

/** A classifier of any labels and any input. */
export type AnyClassifier = Classifier<Label, never>;

/** Anything of this shape can serve where Tabwise takes a quantifier. */
export interface Quantifier {
  /** Names the class in a model file. Needed only for saving. */
  readonly kind?: string;
  /** The classes seen by `fit`, in the order of the shares. */
  readonly classes: readonly Label[];
  /** What did not stop the fit, but its user should know. */
  readonly warnings?: readonly Warning[];
  /** Fits it in place. */
  fit(data: LabelledCollection, options?: RunOptions): Promise<unknown>;
  /** The share of each class in a batch. */
  quantify(batch: Instances, options?: RunOptions): Promise<ArrayLike<number>>;
  /** An unfitted copy, with these options changed. */
  with(options: object): Quantifier;
  /** The bytes of a model file. */
  save?(): Uint8Array;
}

/** For `quantifyWithIntervals`. */
export interface IntervalOptions extends RunOptions {
  /** How often an interval should hold its class's true share. @defaultValue 0.95 */
  readonly level?: number;
  /** Widens the intervals so that all hold at once, as often as `level` says (Bonferroni). @defaultValue false */
  readonly joint?: boolean;
  /** The number of simulated batches. @defaultValue 500, or more for `joint` */
  readonly repeats?: number;
  /** How many independent rows the batch is worth, if its rows repeat a customer or the like. @defaultValue all of them */
  readonly effectiveRows?: number;
  /** Draws the simulated batches. @defaultValue 0 */
  readonly seed?: number;
}

/** Each list has an entry for each class. */
export interface Intervals {
  /** What `quantify` gives. */
  readonly estimate: Float64Array;
  /** The lower end of each interval. */
  readonly low: Float64Array;
  /** The upper end. */
  readonly high: Float64Array;
  /**
   * False if more than the shares has changed in the batch, so that the intervals cannot be trusted: see `checkAssumption`.
   * Absent for a quantifier that holds no validation outputs to test it with.
   */
  readonly assumptionHolds?: boolean;
}

/** Any of this package's quantifiers. */
export interface KnownQuantifier extends Quantifier {
  readonly kind: string;
  /** As they were given. */
  readonly options: object;
  readonly warnings: readonly Warning[];
  quantify(batch: Instances, options?: RunOptions): Promise<Float64Array>;
  /** The shares, each with an interval. */
  quantifyWithIntervals(batch: Instances, options?: IntervalOptions): Promise<Intervals>;
  with(options: object): this;
  save(): Uint8Array;
}

/** Narrows a fitted quantifier to the type of the labels that it was given. */
export interface WithClasses<L extends Label> {
  /** In the order of the shares. */
  readonly classes: readonly L[];
}

/** Options of the classifier or quantifier inside, such as `{ "classifier.C": 10 }`. */
export type InnerOptions = { readonly [path: `${"classifier" | "quantifier"}.${string}`]: unknown };

/** A fraction that is held out, a number of folds, or rows of their own. */
export type ValSplit = number | LabelledCollection;

/** For the `fit` of a quantifier that holds rows out. */
export interface FitOptions extends RunOptions, RowOptions {
  /** Overrides the constructor's, for this fit. */
  readonly valSplit?: ValSplit;
}

/** What a model file cannot hold. */
export interface QuantifierLoadOptions {
  /** The classes of saved parts that this package cannot know, such as XRFMClassifier. */
  readonly kinds?: readonly Loadable[];
  /** For later fits, if the quantifier has this option. */
  readonly executor?: Executor;
}

export const quantifierRule: Rule = /* @__PURE__ */ rule.implementing(
  "a quantifier, with fit, quantify and with",
  "fit",
  "quantify",
  "with",
);
export const classifierRule: Rule = /* @__PURE__ */ rule.implementing(
  "a classifier, with fit, predict and with",
  "fit",
  "predict",
  "with",
);
export const executorRule: Rule = /* @__PURE__ */ rule.implementing("an executor", "map");
export const fractionRule: Rule = /* @__PURE__ */ rule.number(
  "a number between 0 and 1",
  (value) => value > 0 && value < 1,
);
export const nullRule: Rule = { expected: "null", accepts: (value) => value === null };
