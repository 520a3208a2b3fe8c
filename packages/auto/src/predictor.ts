import {
  type FeatureInfo,
  type Label,
  type Matrix,
  type RunOptions,
  Table,
  TabwiseError,
  type Warning,
} from "@tabwise/core";
import { checkOptions, type Rules, rule } from "@tabwise/core/toolkit";
import {
  type FeatureImportance,
  type PredictionInterval,
  type SearchSummary,
  toOnnx,
  type ValidationResult,
  type XRFMLoadOptions,
} from "@tabwise/xrfm";
import { type Attachment, readAttachment, withAttachment } from "./attachment.js";
import type { Task } from "./columns/task.js";
import { type Context, contextOf } from "./context.js";
import {
  type ChangeOptions,
  changeDecision,
  type ThresholdOptions,
  type Trained,
  thresholdsOf,
} from "./deciding/change.js";
import { decisionOf } from "./deciding/decide.js";
import type { Decision } from "./deciding/options.js";
import type { ThresholdOutcome } from "./deciding/thresholds.js";
import type { Drift } from "./drift/drift.js";
import { drift } from "./drift/find.js";
import {
  type Effect,
  type EffectOptions,
  type Explainable,
  type ExplainOptions,
  type Explanation,
  effect,
  explain,
} from "./explaining/explain.js";
import type { Importance } from "./explaining/importance.js";
import { type Data, openSource } from "./input/open.js";
import { type ApplyOptions, applyRules, checkRows, readRows } from "./input/read-rows.js";
import { resolveColumn, type Source } from "./input/source.js";
import { type Classifier, holdsTrainingRows, loadModel, type Model } from "./model.js";
import { type Part, partsOf } from "./predicting/parts.js";
import { joinParts, type Predictions, predictPart } from "./predicting/predictions.js";
import { rowAsJsonSchema, rowAsTypeScript } from "./schema/row-types.js";
import type { Schema } from "./schema/schema.js";
import {
  type EvaluateOptions,
  type Evaluation,
  evaluate,
  evaluateRules,
  type Scored,
  scoringOf,
} from "./scoring/evaluate.js";
import { correctedProbabilities } from "./shares/corrected.js";
import type { ShareModel } from "./shares/estimate.js";
import { quantify } from "./shares/quantify.js";
import type { BatchShares, QuantifyOptions } from "./shares/result.js";
import { nameList } from "./training/options.js";

/** The options of `predictWithIntervals`. */
export interface IntervalOptions extends ApplyOptions {
  /** The share of new rows whose target the interval should hold. @defaultValue 0.95; for `predictInParts`, no intervals */
  readonly level?: number;
}

/** The options of `predictInParts`. */
export interface PredictOptions extends IntervalOptions {
  /** Columns to copy beside the predictions, such as an identifier. */
  readonly keep?: readonly string[];
}

/** The options of `predictProba`. */
export interface ProbabilityOptions extends ApplyOptions {
  /** False gives the probabilities from before the calibration. @defaultValue true */
  readonly calibrated?: boolean;
  /** Moves the probabilities to the class shares that `quantify` finds in these rows, so each depends on the others. @defaultValue false */
  readonly corrected?: boolean;
}

/** What a Predictor is, as plain data. */
export interface Description {
  /** The estimator's class, whose `load` also opens the saved file. */
  readonly kind: string;
  /** Whether it predicts a class or a number. */
  readonly task: Task;
  /** Why that is the task. It completes "because …". */
  readonly reason?: string;
  /** The column that it predicts. */
  readonly target?: string;
  /** A classifier's classes. */
  readonly classes?: readonly Label[];
  /** The columns that it reads. */
  readonly features: readonly FeatureInfo[];
  /** What it knows of those columns. */
  readonly schema?: Schema;
  /** Its score on held-out rows. */
  readonly validation?: ValidationResult;
  /** How it chooses a class, if it was told. */
  readonly decision?: Decision;
  /** What the search tried and kept. Absent if it was not tuned. */
  readonly search?: SearchSummary;
  /** The rows that the model learned from. Fewer than the schema's if some were only held out, or if time ran out. */
  readonly trainingRows?: number;
  /** Whether the saved file holds rows of the training table, as it does if an xRFM is part of the model. */
  readonly holdsTrainingRows: boolean;
  /** What training warned about. */
  readonly warnings: readonly Warning[];
}

const intervalRules: Rules<IntervalOptions> = {
  ...applyRules,
  level: rule.number("a number between 0 and 1", (value) => value > 0 && value < 1),
};
const predictRules: Rules<PredictOptions> = { ...intervalRules, keep: nameList };
const probabilityRules: Rules<ProbabilityOptions> = {
  ...applyRules,
  calibrated: rule.boolean,
  corrected: rule.boolean,
};

/**
 * A trained model that reads new rows as it read its training table, and checks them. Get one from `train` or `loadPredictor`.
 * `Row` is the type of a record, and `Output` that of the predictions: narrow it, or make it `Matrix` for several outputs.
 */
export class Predictor<
  Row extends object = object,
  Output extends Label[] | Float64Array | Matrix = Label[] | Float64Array,
> {
  /** The usual scores on the rows that training held out. A saved file does not keep these rows, only `validation`. */
  readonly heldOut: Scored | undefined;
  /** The columns that it reads. */
  readonly features: readonly FeatureInfo[];
  readonly #model: Model;
  readonly #attachment: Attachment | undefined;

  /** @internal */
  constructor(model: Model, attachment: Attachment | undefined, heldOut?: Scored) {
    this.#model = model;
    this.#attachment = attachment;
    this.features = model.estimator.features;
    this.heldOut = heldOut;
  }

  /** Whether it predicts a class or a number. */
  get task(): Task {
    return this.#model.task;
  }

  /** The column that it predicts. Unknown only for an estimator that was fitted without `targetName`. */
  get target(): string | undefined {
    return this.estimator.targetName;
  }

  /** The fitted estimator, which takes rows as they are and checks less. */
  get estimator(): Model["estimator"] {
    return this.#model.estimator;
  }

  /** Sorted: numbers by value, strings by code point, false first. Empty for a regression. */
  get classes(): readonly Label[] {
    return this.#model.task === "classification" ? this.#model.estimator.classes : [];
  }

  /** What it knows of its training table. Undefined for a file that an estimator or an earlier release saved. */
  get schema(): Schema | undefined {
    return this.#attachment?.schema;
  }

  /** Its score on held-out rows. Undefined if the rows were too few. */
  get validation(): ValidationResult | undefined {
    return this.estimator.validation;
  }

  /** How it chooses a class. Undefined if it takes the likeliest, and no class was named. */
  get decision(): Decision | undefined {
    return decisionOf(this.#model, this.#attachment?.decision);
  }

  /** What shuffling each column did to the held-out score. Undefined without a schema, or without held-out rows. */
  get importance(): Importance | undefined {
    return structuredClone(this.#attachment?.importance);
  }

  /** What training warned about. They are saved with the model. */
  get warnings(): readonly Warning[] {
    return [...(this.#attachment?.warnings ?? this.estimator.warnings)];
  }

  /** All of the above, as data that JSON can hold. */
  describe(): Description {
    const { estimator, task, target, features, schema, validation, warnings } = this;
    const search = "search" in estimator ? estimator.search : undefined;
    const classes = task === "classification" ? this.classes : undefined;
    return {
      kind: estimator.kind,
      task,
      reason: this.#attachment?.reason,
      target,
      classes,
      features,
      schema,
      validation,
      decision: this.decision,
      search,
      trainingRows: estimator.trainingRows,
      holdsTrainingRows: holdsTrainingRows(this.#model),
      warnings,
    };
  }

  #classifier(what: string): Classifier {
    if (this.#model.task === "classification") return this.#model.estimator;
    throw new TabwiseError("INVALID_OPTION", `This model predicts a number, so it has no ${what}.`);
  }

  async #open(rows: Data, options: ApplyOptions): Promise<{ source: Source; context: Context }> {
    const context = contextOf(options);
    const source = await openSource(
      rows,
      options,
      context,
      this.features.map(({ name }) => name),
    );
    return { source, context };
  }

  /** An empty row keeps its place, so that the results line up with the rows. */
  async *#parts(rows: Data, options: PredictOptions): AsyncGenerator<Part & Pick<Predictions, "kept">> {
    const { source, context } = await this.#open(rows, options);
    const names = new Set(options.keep?.map((name) => resolveColumn(source, name, "column to keep")));
    const extras = [...names].map((name) => ({ name, type: "category" }) as const);
    const read = await readRows(
      source,
      this,
      { extras, keepEmptyRows: true, strict: options.strict },
      context,
    );
    checkRows(read.features, this, options.strict, context);
    for (const part of partsOf(read.features, this.schema !== undefined, context)) {
      yield { ...part, kept: names.size > 0 ? new Table(read.extras).take(part.positions) : undefined };
    }
  }

  /** Predictions, with their probabilities or intervals, for some thousand rows at a time. It yields at least once. */
  async *predictInParts(rows: Data<Row>, options: PredictOptions = {}): AsyncGenerator<Predictions> {
    const checked = checkOptions("predictInParts", options, predictRules);
    if (checked.level !== undefined && this.task === "classification") {
      throw new TabwiseError(
        "INVALID_OPTION",
        "Intervals are for numbers, but this model predicts a class. Its probabilities say how sure it is.",
      );
    }
    for await (const { rows: part, run, kept } of this.#parts(rows, checked)) {
      yield { ...(await predictPart(this.#model, part, checked.level, run)), ...(kept && { kept }) };
    }
  }

  async #allParts(rows: Data<Row>, options: PredictOptions): Promise<Predictions[]> {
    const parts: Predictions[] = [];
    for await (const part of this.predictInParts(rows, options)) parts.push(part);
    return parts;
  }

  /** A label or a number for each row, in order. */
  async predict(rows: Data<Row>, options: ApplyOptions = {}): Promise<Output> {
    const parts = await this.#allParts(rows, checkOptions("predict", options, applyRules));
    return joinParts(parts.map(({ predictions }) => predictions)) as Output;
  }

  /** A column for each of `classes`. */
  async predictProba(rows: Data<Row>, options: ProbabilityOptions = {}): Promise<Matrix> {
    const { calibrated, corrected, ...checked } = checkOptions("predictProba", options, probabilityRules);
    const classifier = this.#classifier("probabilities");
    if (corrected && calibrated === false)
      throw new TabwiseError(
        "INVALID_OPTION",
        "predictProba: only calibrated probabilities can be corrected.",
      );
    if (corrected) return correctedProbabilities(this.#shareModel(), rows, checked);
    const parts: Matrix[] = [];
    for await (const { rows: part, run } of this.#parts(rows, checked))
      parts.push(await classifier.predictProba(part, { ...run, calibrated }));
    return joinParts(parts);
  }

  /** A number for each row, with an interval around it. */
  async predictWithIntervals(
    rows: Data<Row>,
    options: IntervalOptions = {},
  ): Promise<PredictionInterval<Exclude<Output, Label[]>>> {
    const parts = await this.#allParts(rows, {
      level: 0.95,
      ...checkOptions("predictWithIntervals", options, intervalRules),
    });
    const [estimate, low, high] = (["predictions", "low", "high"] as const).map(
      (name) =>
        joinParts(parts.map((part) => part[name] as Float64Array | Matrix)) as Exclude<Output, Label[]>,
    );
    return { estimate, low, high };
  }

  /** Scores the predictions against the true values. Use rows that it was not trained on. */
  async evaluate(labelled: Data, options: EvaluateOptions = {}): Promise<Evaluation> {
    const checked = checkOptions("evaluate", options, evaluateRules);
    const scoring = scoringOf(this.#model, this, checked);
    const { source, context } = await this.#open(labelled, checked);
    return evaluate(this.#model, this, source, scoring, checked, context);
  }

  get #trained(): Trained {
    return { model: this.#model, attachment: this.#attachment, heldOut: this.heldOut };
  }

  /** A copy that chooses classes in this way instead, with no new fit. `{}` takes the likeliest. */
  withDecision(options: ChangeOptions): Predictor<Row, Output> {
    const { model, attachment, heldOut } = changeDecision(this.#trained, options);
    return new Predictor(model, attachment, heldOut);
  }

  /** What each threshold does on the held-out rows, from the highest down. */
  thresholds(options: ThresholdOptions = {}): ThresholdOutcome[] {
    this.#classifier("thresholds");
    return thresholdsOf(this.#trained, this.decision, options);
  }

  get #explainable(): Explainable {
    const { features, schema, decision } = this;
    return {
      model: this.#model,
      features,
      schema,
      positive: decision?.positive,
      background: this.#attachment?.background,
    };
  }

  /** How much each column adds to each row's prediction, beside typical rows: its Shapley value. */
  explain(rows: Data<Row>, options: ExplainOptions = {}): Promise<Explanation> {
    return explain(this.#explainable, rows, options);
  }

  /** How the mean prediction changes with one column. */
  effect(column: string, options: EffectOptions = {}): Promise<Effect> {
    return effect(this.#explainable, column, options);
  }

  /** Each class's share of unlabelled rows, corrected for the model's mistakes, and whether that can be trusted. */
  async quantify(batch: Data<Row>, options: QuantifyOptions = {}): Promise<BatchShares> {
    return quantify(this.#shareModel(), batch, options);
  }

  #shareModel(): ShareModel {
    const classifier = this.#classifier("class shares");
    const { features, classes, schema } = this;
    return {
      features,
      classes,
      schema,
      basis: this.#attachment?.basis,
      classify: (rows, run) => classifier.predictProba(rows, run),
    };
  }

  /** Ranks the columns in which unlabelled rows differ from training. A change of class shares alone is not drift. */
  drift(batch: Data<Row>, options: Omit<ApplyOptions, "strict"> = {}): Promise<Drift> {
    return drift(this, batch, options);
  }

  /** Each column's share of `importance`, largest first. Without that, it is the estimator's own, from gradients or splits. */
  async featureImportance(options: RunOptions = {}): Promise<FeatureImportance[]> {
    const shares = this.importance?.columns.map(({ feature, importance }) => ({ feature, importance }));
    return shares ?? this.estimator.featureImportance(options);
  }

  /** The source of an interface `Row`, for `loadPredictor<Row>`. */
  toTypeScript(): string {
    return rowAsTypeScript(this);
  }

  /** A JSON Schema for one record. */
  toJsonSchema(): Record<string, unknown> {
    return rowAsJsonSchema(this);
  }

  /** The bytes of an ONNX file. It takes clean values: it neither reads spellings nor checks rows. */
  toOnnx(): Uint8Array {
    return toOnnx(this.estimator);
  }

  /** The bytes of one file, for `loadPredictor`. */
  save(): Uint8Array {
    return withAttachment(this.estimator.save(), this.#attachment);
  }
}

/**
 * Opens what a Predictor or an xRFM estimator saved, in any release.
 * @example
 * const predictor = loadPredictor<Row>(await readFile("churn.tabwise"));
 */
export function loadPredictor<
  Row extends object = object,
  Output extends Label[] | Float64Array | Matrix = Label[] | Float64Array,
>(bytes: Uint8Array, options: XRFMLoadOptions = {}): Predictor<Row, Output> {
  const model = loadModel(bytes, options);
  const classes = model.task === "classification" ? model.estimator.classes : [];
  return new Predictor(model, readAttachment(bytes, model.estimator.features, classes));
}
