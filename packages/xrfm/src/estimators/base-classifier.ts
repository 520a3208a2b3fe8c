import {
  type Cell,
  type Features,
  type Label,
  type Matrix,
  type MatrixLike,
  type RunOptions,
  TabwiseError,
} from "@tabwise/core";
import {
  assertFinite,
  assertLabels,
  assertWidth,
  checkOptions,
  rule,
  runRules,
  TrainingRows,
  toMatrix,
  zeros,
} from "@tabwise/core/toolkit";
import { judgesDecisions } from "@tabwise/metrics/toolkit";
import type { ScoreOptions, TuningMetric } from "@tabwise/rfm";
import { type CalibrationChoice, calibrated, fitCalibration } from "../ensemble/calibrating.js";
import { checkedRule, type DecisionRule, meritsOf } from "../ensemble/decision.js";
import { type ClassOutput, predictMean } from "../ensemble/ensemble.js";
import {
  type FindMembers,
  fitEnsemble,
  type Learner,
  type XRFMFitOptions,
} from "../ensemble/fit-ensemble.js";
import { BaseEstimator, type BaseSettings } from "./base.js";
import { likeliest, truthOf } from "./labels.js";

/** The options of `predictProba`. */
export interface ProbabilityOptions extends RunOptions {
  /** False gives the probabilities before any calibrator. @defaultValue true */
  readonly calibrated?: boolean;
}

type Labels = ArrayLike<Cell>;

/** A calibrator that fitted all the held-out rows may still refuse a part of them. That part is scored uncalibrated. */
function unlessTooFew(error: unknown): undefined {
  if (error instanceof TabwiseError) return undefined;
  throw error;
}

function learnerOf(
  X: Features,
  y: Labels,
  { validation: given, ...options }: XRFMFitOptions<Labels>,
  choice: CalibrationChoice = false,
): Learner<ClassOutput> {
  return {
    async read(signal) {
      const rows = await TrainingRows.ofLabels(X, y, { ...options, signal }, given?.y);
      const truth = given && truthOf("validation.y", given.y as ArrayLike<Label>, rows.classes ?? []);
      return { rows, validation: given && truth && { ...given, truth } };
    },
    async finish({ classes = [] }, held, run) {
      const calibration = choice
        ? await fitCalibration(choice, held, { ...run, facts: held?.rows })
        : undefined;
      return {
        output: { classes, calibration },
        async fitLastStep(outcomes, train) {
          const isPossible = choice && calibration && new Set(outcomes.truth.data).size > 1;
          const fitting = { signal: run.signal, facts: held?.rows.take(train) };
          const own = isPossible
            ? await fitCalibration(choice, outcomes, fitting).catch(unlessTooFew)
            : undefined;
          return (values) => calibrated(values, own);
        },
      };
    },
  };
}

/** What the fixed and the tuned classifier share. */
export abstract class BaseClassifier<
  Options extends BaseSettings & { readonly calibration?: CalibrationChoice },
  L extends Label,
> extends BaseEstimator<Options, ClassOutput> {
  /** Sorted: numbers by value, strings by code point, false first. */
  get classes(): readonly L[] {
    return [...this.fitted.output.classes] as L[];
  }

  /** How `predict` turns probabilities into a class. Undefined if it takes the likeliest. */
  get decisionRule(): DecisionRule<L> | undefined {
    return structuredClone(this.fitted.output.rule) as DecisionRule<L> | undefined;
  }

  /** An unfitted copy, with these options changed. */
  abstract with(options: object): BaseClassifier<Options, L>;

  /** A fitted copy that decides by this rule, or without one takes the likeliest class. Fitting again drops the rule. */
  withDecisionRule(given: DecisionRule<L> | undefined): this {
    const { fitted } = this;
    const rule = given === undefined ? given : checkedRule(this.kind, given, fitted.output.classes);
    const copy = this.with({}) as this;
    copy.fitted = { ...fitted, output: { ...fitted.output, rule } };
    return copy;
  }

  /** The class that `decisionRule` chooses for each row of probabilities, or else the likeliest. Of equals, the first. */
  decide(probabilities: MatrixLike): L[] {
    const { classes, rule } = this.fitted.output;
    const given = toMatrix("probabilities", probabilities);
    if (given.rows === 0) return [];
    assertWidth("probabilities", given.columns, classes.length);
    assertFinite("probabilities", given);
    const merits = rule ? meritsOf(given, rule, classes) : given;
    return likeliest(merits, merits, classes) as L[];
  }

  /** The class with the largest probability, unless there is a `decisionRule`. */
  async predict(X: Features, options: RunOptions = {}): Promise<L[]> {
    const { fitted, table, backend, run } = await this.reading(X, options);
    const { values, scores } = await predictMean(fitted, table, backend, run);
    const { classes, calibration, rule } = fitted.output;
    const probabilities = calibrated(values, calibration);
    return rule ? this.decide(probabilities) : (likeliest(probabilities, scores, classes) as L[]);
  }

  /** A column for each of `classes`. */
  async predictProba(X: Features, options: ProbabilityOptions = {}): Promise<Matrix> {
    const rules = { ...runRules, calibrated: rule.boolean };
    const { calibrated: isWanted = true, ...rest } = checkOptions(this.kind, options, rules);
    const { fitted, table, backend, run } = await this.reading(X, rest);
    const { values } = await predictMean(fitted, table, backend, run);
    return isWanted ? calibrated(values, fitted.output.calibration) : values;
  }

  /** Any metric, on labelled rows; by default the tuning metric. Accuracy, F1 and the like score what `decisionRule` decides. */
  async score(
    X: Features,
    y: ArrayLike<Cell>,
    metric: TuningMetric = this.options.tuningMetric,
    options: ScoreOptions = {},
  ): Promise<number> {
    const { classes, calibration, rule } = this.fitted.output;
    assertLabels("y", y);
    const finish = (values: Matrix, asked: { readonly name: string }): Matrix => {
      const probabilities = calibrated(values, calibration);
      if (!rule || !judgesDecisions(asked)) return probabilities;
      const chosen = zeros(values.rows, classes.length);
      for (const [row, label] of this.decide(probabilities).entries())
        chosen.data[row * classes.length + classes.indexOf(label)] = 1;
      return chosen;
    };
    return this.scoreAgainst(
      X,
      { task: "classification", truth: truthOf("y", y, classes), finish },
      metric,
      options,
    );
  }

  /** @internal */
  protected async learn(
    X: Features,
    y: Labels,
    options: XRFMFitOptions<Labels>,
    find: FindMembers,
  ): Promise<void> {
    this.fitted = await fitEnsemble(
      learnerOf(X, y, options, this.options.calibration),
      find,
      this.options,
      options,
    );
  }

  /** A calibrator that was given as an object is saved only as its fitted copy. @internal */
  protected override write(options: { readonly calibration?: CalibrationChoice }): Uint8Array {
    const { calibration, ...others } = options;
    return super.write(typeof calibration === "object" ? others : options);
  }
}
