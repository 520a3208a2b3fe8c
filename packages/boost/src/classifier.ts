import {
  type Cell,
  type Classifier,
  type Features,
  type Label,
  Matrix,
  type RunOptions,
  TabwiseError,
} from "@tabwise/core";
import {
  assertLabels,
  checkOptions,
  checkRowCounts,
  checkValue,
  classIndexes,
  plural,
  type Rules,
  rule,
  TrainingRows,
} from "@tabwise/core/toolkit";
import { Metric, type MetricName } from "@tabwise/metrics";
import { rowArgmax } from "@tabwise/tensor/toolkit";
import { BoostEstimator, type BoostFitOptions, type BoostLoadOptions, fitRules } from "./estimator.js";
import { fitTrees } from "./fit.js";
import { widthOf } from "./forest/forest.js";
import { type BoostOptions, boostRules } from "./options.js";

const KIND = "BoostClassifier";

/** The options of {@link BoostClassifier}. */
export interface BoostClassifierOptions extends BoostOptions {
  /**
   * X holds another model's probabilities, a column for each class. The trees start from those and correct them,
   * as `decomposeWithClassifier` needs. @defaultValue false
   */
  readonly fromProbabilities?: boolean;
}

const rules: Rules<BoostClassifierOptions> = { ...boostRules, fromProbabilities: rule.boolean };

/** Each class's column of probabilities. Where the rows lack some classes, labels that count from 0 name the columns. */
function startColumnsOf(classes: readonly Label[], columns: number): number[] {
  if (classes.length === columns) return [...classes.keys()];
  const isColumn = (label: Label): label is number =>
    Number.isInteger(label) && Number(label) >= 0 && Number(label) < columns;
  if (classes.every(isColumn)) return [...classes];
  throw new TabwiseError(
    "SHAPE_MISMATCH",
    `With fromProbabilities, X needs a column for each of the ${classes.length} classes, but it has ${plural(columns, "column")}.`,
  );
}

/**
 * Predicts a class from a table, by histogram gradient boosting. It takes missing cells and categories as they are,
 * and fits in O(rows · columns · rounds) time.
 * @example
 * const model = await new BoostClassifier().fit(records, labels);
 * const probabilities = await model.predictProba(newRecords);
 */
export class BoostClassifier<L extends Label = Label>
  extends BoostEstimator<BoostClassifierOptions, { readonly classes: readonly Label[] }>
  implements Classifier<L>
{
  /** The name of the class, as a saved file has it. */
  static readonly kind: string = KIND;

  constructor(options: BoostClassifierOptions = {}) {
    super(KIND, checkOptions(KIND, options, rules));
  }

  /** Opens what `save` wrote. */
  static load<L extends Label = Label>(
    bytes: Uint8Array,
    options: BoostLoadOptions = {},
  ): BoostClassifier<L> {
    return BoostEstimator.open(
      KIND,
      bytes,
      options,
      (saved: BoostClassifierOptions) => new BoostClassifier<L>(saved),
      (own, { forest }) => {
        const classes: readonly Label[] = own.get("classes").classes();
        if (forest.link === "identity" || classes.length !== widthOf(forest))
          throw own.invalid("the classes of the trees");
        return { classes };
      },
    );
  }

  /** Sorted: numbers by value, strings by code point, false first. */
  get classes(): readonly L[] {
    return [...this.fitted.own.classes] as L[];
  }

  /** An unfitted copy, with these options changed. */
  with(options: BoostClassifierOptions): BoostClassifier<L> {
    checkValue(KIND, "the options", options, rule.object);
    return new BoostClassifier({ ...this.options, ...options });
  }

  /** Fits in place. Labels are strings, numbers or booleans, all of one type. */
  async fit<Y extends Cell>(
    X: Features,
    y: ArrayLike<Y>,
    options: BoostFitOptions<ArrayLike<Cell>> = {},
  ): Promise<BoostClassifier<Extract<Y, Label>>> {
    const start = performance.now();
    const checked = checkOptions(`${KIND}.fit`, options, fitRules);
    const given = checked.validation as { readonly X: Features; readonly y: ArrayLike<Label> } | undefined;
    const rows = await TrainingRows.ofLabels(X, y, checked, given?.y);
    const { classes = [] } = rows;
    const truthOf = (labels: ArrayLike<Label>): Matrix =>
      new Matrix(new Float64Array(classIndexes("validation.y", labels, classes)), labels.length, 1);
    const startColumns = this.options.fromProbabilities
      ? startColumnsOf(classes, rows.table.columns.length)
      : undefined;
    const goal = { classCount: classes.length, startColumns };
    const validation = given && { X: given.X, truth: truthOf(given.y) };
    this.fitted = {
      ...(await fitTrees({ rows, validation, goal, start }, this.options, checked)),
      own: { classes },
    };
    return this as BoostClassifier as BoostClassifier<Extract<Y, Label>>;
  }

  /** The class with the largest probability. */
  async predict(X: Features, options: RunOptions = {}): Promise<L[]> {
    const { model, own } = this.fitted;
    return Array.from(rowArgmax(await this.valuesOf(model, X, options)), (index) => own.classes[index] as L);
  }

  /** A column for each of `classes`. */
  async predictProba(X: Features, options: RunOptions = {}): Promise<Matrix> {
    return this.valuesOf(this.fitted.model, X, options);
  }

  /** Any metric, on labelled rows. */
  async score(
    X: Features,
    y: ArrayLike<Cell>,
    metric: MetricName | Metric = "brier",
    options: RunOptions = {},
  ): Promise<number> {
    const { model, own } = this.fitted;
    assertLabels("y", y);
    const labels = classIndexes("y", y, own.classes);
    const probabilities = await this.valuesOf(model, X, options);
    checkRowCounts("", probabilities.rows, labels.length);
    return Metric.fromName(metric).compute({ labels, probabilities });
  }
}
