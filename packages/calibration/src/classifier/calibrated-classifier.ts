import {
  type Cell,
  type Classifier,
  type Features,
  type Label,
  type Matrix,
  type RowOptions,
  type RunOptions,
  TabwiseError,
  type Warning,
} from "@tabwise/core";
import {
  assertLabels,
  brand,
  checkOptions,
  checkValue,
  collectWarnings,
  notFitted,
  optionIgnored,
  progressSpan,
  RowFacts,
  type Rules,
  readModel,
  readPart,
  rowRules,
  rule,
  runRules,
  sortedClasses,
  writeModel,
  writePart,
  zeros,
} from "@tabwise/core/toolkit";
import { rowArgmax } from "@tabwise/tensor/toolkit";
import { SigmoidCalibration } from "../binary/platt.js";
import type { CalibratorLike, LoadOptions } from "../calibrator.js";
import { assertRowCount } from "../input/read-labels.js";
import { type CalibratorName, calibratorChoice, resolveCalibrator } from "../registry.js";
import { CenteredScaling } from "../scaling/centered-scaling.js";
import { predictWith } from "../wrappers/inner.js";
import { knownKinds } from "../wrappers/wrappers.js";
import { classScores } from "./class-scores.js";
import { fitMembers, type Member, type Plan } from "./fit-members.js";
import { rowsOf } from "./rows.js";

/** The options of {@link CalibratedClassifier}. */
export interface CalibratedClassifierOptions {
  /** A calibrator or its name. @defaultValue "ts-mix", or "sigmoid" for a classifier that has only decision values */
  readonly calibrator?: CalibratorName | CalibratorLike;
  /** A number of folds, or the fraction of the rows that is held out from the classifier. @defaultValue 5 */
  readonly valSplit?: number;
  /**
   * Keeps each fold's classifier with a calibrator of its own, and averages them. Otherwise one calibrator is
   * fitted on all the folds' scores, and the classifier on all rows.
   * @defaultValue true for "sigmoid" alone, unless a fold would lack a class or the folds are in time
   */
  readonly ensemble?: boolean;
  /**
   * `predict` gives the classifier's own answer, not the likeliest class after calibration.
   * @defaultValue true for "ts", "bcts", "nbvs" and "vs" without `ensemble`, as in QuaPy
   */
  readonly keepPredictions?: boolean;
  /** Draws the hold-out, and the folds of a splitter. Plain folds follow the order of the rows. @defaultValue 0 */
  readonly seed?: number;
}

interface Fitted<L extends Label, Input> {
  readonly classes: readonly L[];
  readonly members: readonly Member<L, Input>[];
  readonly warnings: readonly Warning[];
}

const FORMAT = { kind: "CalibratedClassifier", version: 1 };

const rules: Rules<CalibratedClassifierOptions> = {
  calibrator: calibratorChoice,
  valSplit: rule.number(
    "a fraction between 0 and 1, or a number of folds of at least 2",
    (value) => (value > 0 && value < 1) || (Number.isInteger(value) && value >= 2),
  ),
  ensemble: rule.boolean,
  keepPredictions: rule.boolean,
  seed: rule.seed,
};

/**
 * Any classifier, with probabilities calibrated on rows that it was not trained on. With k folds it trains k + 1 times.
 * @example await new CalibratedClassifier(classifier, { calibrator: "bcts", valSplit: 5 }).fit(X, y);
 */
export class CalibratedClassifier<L extends Label = Label, Input = Features> implements Classifier<L, Input> {
  static {
    brand(CalibratedClassifier, "tabwise.CalibratedClassifier");
  }

  /** Names the class in a model file. */
  static readonly kind: string = FORMAT.kind;
  /** Names the class in a model file. */
  readonly kind: string = FORMAT.kind;
  /** What it wraps, as it was given. It is never fitted itself. */
  readonly classifier: Classifier<Label, Input>;
  /** As they were given. */
  readonly options: CalibratedClassifierOptions;
  readonly #plan: Plan<L, Input>;
  readonly #keepPredictions: boolean;
  #fitted?: Fitted<L, Input>;

  constructor(classifier: Classifier<L, Input>, options: CalibratedClassifierOptions = {}) {
    const contract = rule.implementing("a classifier, with fit, predict and with", "fit", "predict", "with");
    checkValue(FORMAT.kind, "the first argument", classifier, contract);
    if (!classifier.predictProba && !classifier.decisionFunction) {
      throw new TabwiseError(
        "INVALID_OPTION",
        `${FORMAT.kind}: the classifier needs predictProba or decisionFunction.`,
      );
    }
    this.classifier = classifier;
    this.options = Object.freeze(checkOptions(FORMAT.kind, options, rules));
    const { valSplit = 5, seed = 0 } = this.options;
    const calibrator = resolveCalibrator(
      this.options.calibrator ?? (classifier.predictProba ? "ts-mix" : "sigmoid"),
    );
    const isSigmoid = calibrator instanceof SigmoidCalibration;
    const ensemble = valSplit > 1 && (this.options.ensemble ?? (isSigmoid && "preferred"));
    const form =
      classifier.decisionFunction && (isSigmoid || !classifier.predictProba) ? "logits" : "probabilities";
    this.#plan = { classifier, calibrator, form, valSplit, ensemble, seed };
    this.#keepPredictions =
      this.options.keepPredictions ?? (calibrator instanceof CenteredScaling && !ensemble);
    if (this.#keepPredictions && ensemble) {
      throw new TabwiseError(
        "INVALID_OPTION",
        `${FORMAT.kind}: keepPredictions needs a single classifier. Set ensemble to false.`,
      );
    }
  }

  /** Opens what `save` gave. `kinds` must hold the wrapped classifier's class. */
  static load<L extends Label = Label, Input = Features>(
    bytes: Uint8Array,
    options: LoadOptions = {},
  ): CalibratedClassifier<L, Input> {
    const kinds = knownKinds("CalibratedClassifier.load", options);
    kinds.push({ kind: FORMAT.kind, load: (inner) => CalibratedClassifier.load(inner, options) });
    const { state, construct } = readModel(FORMAT, bytes);
    const members = state.get("members").list((member) => ({
      classifier: readPart(member.get("classifier"), kinds) as Classifier<L, Input>,
      calibrator: readPart(member.get("calibrator"), kinds) as CalibratorLike,
    }));
    if (members.length === 0) throw state.get("members").invalid("a list of classifiers");
    const [{ classifier, calibrator }] = members;
    const model = construct(
      (saved: CalibratedClassifierOptions) =>
        new CalibratedClassifier(classifier.with({}), {
          ...saved,
          calibrator: saved.calibrator ?? calibrator.with({}),
        }),
    );
    const classes = state.get("classes").classes() as L[];
    model.#fitted = { classes, members, warnings: state.get("warnings").warnings() };
    return model;
  }

  #require(): Fitted<L, Input> {
    if (!this.#fitted) throw notFitted(FORMAT.kind);
    return this.#fitted;
  }

  /** The sorted labels seen by `fit`. */
  get classes(): readonly L[] {
    return [...this.#require().classes];
  }

  /** What the last `fit` had to say, the classifier's warnings included. */
  get warnings(): readonly Warning[] {
    return this.#fitted?.warnings ?? [];
  }

  /** An unfitted copy, with these options changed. */
  with(options: CalibratedClassifierOptions): CalibratedClassifier<L, Input> {
    checkValue(FORMAT.kind, "the options", options, rule.object);
    return new CalibratedClassifier(this.#plan.classifier, { ...this.options, ...options });
  }

  /**
   * Fits copies of the classifier and of the calibrator. Both get the weights, groups, times and splitter, and the folds
   * obey them. A failed or aborted call changes nothing.
   */
  async fit<Given extends Cell>(
    X: Input,
    y: ArrayLike<Given>,
    options: RunOptions & RowOptions = {},
  ): Promise<CalibratedClassifier<Extract<Given, Label>, Input>> {
    const warnings: Warning[] = [];
    const run = collectWarnings(checkOptions("fit", options, { ...runRules, ...rowRules }), warnings);
    run.signal?.throwIfAborted();
    const { valSplit, seed } = this.#plan;
    if (valSplit < 1 && this.options.ensemble)
      run.onWarning?.(optionIgnored("ensemble", "a number of folds as valSplit"));
    assertLabels("y", y);
    const rows = rowsOf(X);
    assertRowCount("X", rows.count, "y", y.length);
    // A class whose rows all have weight 0 is no class.
    const { positions, splitter } = RowFacts.read(y.length, options);
    const classes = sortedClasses<Label>(Array.from(positions, (row) => y[row] as Label)) as L[];
    const positionOf = new Map<unknown, number>(classes.map((label, position) => [label, position]));
    const facts = RowFacts.read(
      y.length,
      options,
      Int32Array.from(y, (label) => positionOf.get(label) ?? 0),
    );
    if (valSplit > 1 && seed !== 0 && splitter.name === "random") {
      run.onWarning?.(optionIgnored("seed", "a fraction as valSplit"));
    }
    const training = { X, rows, facts, labels: facts.labels as Int32Array, classes };
    const members = await fitMembers(this.#plan, training, progressSpan(run, 0, 0.99));
    run.onProgress?.({ stage: "calibrate", fraction: 1 });
    run.signal?.throwIfAborted();
    this.#fitted = { classes, members, warnings };
    return this as unknown as CalibratedClassifier<Extract<Given, Label>, Input>;
  }

  /** Calibrated probabilities, with a column for each of `classes`. */
  async predictProba(X: Input, options: RunOptions = {}): Promise<Matrix> {
    const { classes, members } = this.#require();
    const run = checkOptions("predictProba", options, runRules);
    let mean: Matrix | undefined;
    for (const [position, { classifier, calibrator }] of members.entries()) {
      run.signal?.throwIfAborted();
      const span = progressSpan(run, position / members.length, (position + 1) / members.length);
      const { data, rows } = predictWith(
        calibrator,
        await classScores(classifier, this.#plan.form, X, classes, span),
      );
      mean ??= zeros(rows, classes.length);
      for (let at = 0; at < data.length; at++) mean.data[at] += data[at];
    }
    const { data } = mean as Matrix;
    for (let at = 0; at < data.length; at++) data[at] /= members.length;
    return mean as Matrix;
  }

  /** The likeliest class after calibration; with `keepPredictions`, the classifier's own answer. */
  async predict(X: Input, options: RunOptions = {}): Promise<L[]> {
    const { classes, members } = this.#require();
    checkOptions("predict", options, runRules).signal?.throwIfAborted();
    if (this.#keepPredictions) return members[0].classifier.predict(X, options);
    return Array.from(rowArgmax(await this.predictProba(X, options)), (column) => classes[column]);
  }

  /** A model file that holds the fitted classifiers too, so they need `kind` and `save`. */
  save(): Uint8Array {
    const { classes, members, warnings } = this.#require();
    // A calibrator that was given as an object comes back from its fitted copies.
    const { calibrator, ...others } = this.options;
    return writeModel(FORMAT, typeof calibrator === "string" ? { ...others, calibrator } : others, {
      classes,
      warnings,
      members: members.map((member) => ({
        classifier: writePart(member.classifier),
        calibrator: writePart(member.calibrator),
      })),
    });
  }
}
