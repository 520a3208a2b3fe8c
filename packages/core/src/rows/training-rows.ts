import type { Features } from "../contracts.js";
import { TabwiseError } from "../errors.js";
import { assertLabels, classIndexes, type Label, sortedClasses } from "../labels.js";
import { Matrix, takeRows } from "../matrix.js";
import { describe } from "../messages.js";
import type { Cell } from "../table/column.js";
import { hasColumnNames, toTableInSlices } from "../table/features.js";
import type { Table } from "../table/table.js";
import { RowFacts } from "./row-facts.js";
import type { RowOptions } from "./row-options.js";
import { checkRowCounts, readTargets, type Targets } from "./targets.js";

/** What {@link TrainingRows} is read with. */
export interface TrainingOptions extends RowOptions {
  /** Stops the reading of a large table. */
  readonly signal?: AbortSignal;
}

function classesOf(labels: readonly Label[], more: ArrayLike<Label>): Label[] {
  if (more.length > 0 && typeof labels[0] !== typeof more[0]) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `y has labels such as ${describe(labels[0])}, but validation.y has ${describe(more[0])}. Give all labels one type.`,
    );
  }
  const classes = sortedClasses([...sortedClasses(labels), ...sortedClasses(more)]);
  if (classes.length > 1) return classes;
  throw new TabwiseError(
    "INVALID_INPUT",
    `Every label in y is ${describe(classes[0])}. A classifier needs rows of at least two classes.`,
  );
}

async function readTable(
  X: Features,
  targets: number,
  options: TrainingOptions,
): Promise<{ table: Table; facts: RowFacts }> {
  const table = await toTableInSlices("X", X, options.signal);
  checkRowCounts("", table.rowCount, targets);
  const facts = RowFacts.read(targets, options);
  return { table: facts.count < targets ? table.take(facts.positions) : table, facts };
}

/** All that a fit learns from: features and targets, with each row's weight, group and time. No row has weight 0. */
export class TrainingRows extends RowFacts {
  /** The features. */
  readonly table: Table;
  /** The targets, or one column of indexes into `classes`. */
  readonly truth: Matrix;
  /** Sorted. Absent for regression. */
  readonly classes?: readonly Label[];
  /** Whether the features came with column names, so that later tables are matched by name. */
  readonly byName: boolean;

  private constructor(
    facts: RowFacts,
    { table, truth, classes, byName }: Pick<TrainingRows, "table" | "truth" | "classes" | "byName">,
  ) {
    super({ ...facts, labels: classes && new Int32Array(truth.data) }, facts.splitter);
    this.table = table;
    this.truth = truth;
    this.classes = classes;
    this.byName = byName;
  }

  /** Checks the arguments of a regressor's `fit`. */
  static async ofTargets(X: Features, y: Targets, options: TrainingOptions = {}): Promise<TrainingRows> {
    const targets = readTargets("y", y);
    const { table, facts } = await readTable(X, targets.rows, options);
    const truth = facts.count < targets.rows ? takeRows(targets, facts.positions) : targets;
    return new TrainingRows(facts, { table, truth, byName: hasColumnNames(X) });
  }

  /** Checks the arguments of a classifier's `fit`. The labels of any validation rows count among the classes. */
  static async ofLabels(
    X: Features,
    y: ArrayLike<Cell>,
    options: TrainingOptions = {},
    validationLabels: ArrayLike<Cell> = [],
  ): Promise<TrainingRows> {
    assertLabels("y", y);
    assertLabels("validation.y", validationLabels);
    const { table, facts } = await readTable(X, y.length, options);
    const labels = Array.from(facts.positions, (row): Label => y[row]);
    const classes = classesOf(labels, validationLabels);
    const truth = new Matrix(new Float64Array(classIndexes("y", labels, classes)), labels.length, 1);
    return new TrainingRows(facts, { table, truth, classes, byName: hasColumnNames(X) });
  }

  /** These rows, in this order, such as one part of a split. */
  override take(rows: ArrayLike<number>): TrainingRows {
    const [table, truth] = [this.table.take(rows), takeRows(this.truth, rows)];
    return new TrainingRows(super.take(rows), { ...this, table, truth });
  }

  /** The same rows with other features. */
  withTable(table: Table): TrainingRows {
    checkRowCounts("", table.rowCount, this.count);
    return new TrainingRows(this, { ...this, table });
  }

  /** What is known of these rows, without a copy of their features. */
  factsOf(rows: ArrayLike<number>): RowFacts {
    return super.take(rows);
  }
}
