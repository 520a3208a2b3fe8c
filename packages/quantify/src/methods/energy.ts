// Quantification by the energy distance (Kawakubo, du Plessis and Sugiyama, 2016), which needs no bins and no bandwidth.
import {
  type Instances,
  type Label,
  type LabelledCollection,
  Matrix,
  type RowOptions,
  type RunOptions,
} from "@tabwise/core";
import { checkValue, type Rules, rule } from "@tabwise/core/toolkit";
import { TableEncoder } from "@tabwise/core/toolkit/columns";
import { AggregativeQuantifier } from "../aggregative/aggregative-quantifier.js";
import {
  type Aggregator,
  assertEveryClass,
  outputsByClass,
  prepareOutputs,
  prepareRows,
  type Validation,
} from "../aggregative/aggregator.js";
import type { AggregativeOptions } from "../aggregative/options.js";
import { BaseQuantifier } from "../base-quantifier.js";
import { PREPARE, type PreparedBatch } from "../batch.js";
import type { QuantifierLoadOptions, WithClasses } from "../contract.js";
import { simplexQuadratic } from "../numeric/quadratic.js";
import { columnMeans } from "../numeric/vectors.js";
import { uniformPrevalence } from "../prevalence.js";
import { readQuantifier, writeQuantifier } from "../saving.js";
import { encodeBatch, encodeClasses } from "./features.js";
import { type DistanceName, meanDistances, withSortedColumns } from "./mean-distances.js";

/** The options of {@link EDx}. */
export interface EnergyOptions {
  /** Manhattan is far quicker on many rows, since it needs no pairs. @defaultValue "manhattan" */
  readonly distance?: DistanceName;
}

/** The options of {@link EDy}. */
export interface EDyOptions extends AggregativeOptions, EnergyOptions {}

const rules: Rules<EnergyOptions> = { distance: rule.oneOf(["manhattan", "euclidean"]) };

/** Minimises 2·pᵀs - pᵀA·p, where A is `between` the classes, and s the mean of the rows' distances to them. */
function nearestMixture(between: Matrix): Aggregator["estimate"] {
  const gram = between.data.map((distance) => -distance);
  const start = uniformPrevalence(between.rows);
  return (distances) =>
    simplexQuadratic(
      gram,
      columnMeans(distances).map((distance) => -distance),
      start,
    );
}

/** The mixture of the classes' probabilities that is nearest to the batch's in energy distance. */
export class EDy extends AggregativeQuantifier<EDyOptions> {
  static override readonly kind: string = "EDy";
  protected static override readonly optionRules = rules;

  protected learn(validation: Validation): Aggregator {
    assertEveryClass(this.kind, validation);
    const ofClasses = outputsByClass(validation);
    const prepare = meanDistances(ofClasses, this.options.distance);
    return {
      prepare,
      leaveOneOut({ data, columns }): void {
        for (const [row, label] of validation.labels.entries()) {
          const { rows } = ofClasses[label];
          data[row * columns + label] *= rows / Math.max(1, rows - 1);
        }
      },
      estimate: nearestMixture(Matrix.from(ofClasses.map((rows) => columnMeans(prepare(rows))))),
    };
  }
}

interface State {
  readonly encoder: TableEncoder;
  readonly ofClasses: readonly Matrix[];
  /** The mean distance between the rows of each two classes. */
  readonly between: Matrix;
  readonly aggregator: Aggregator;
}

/** {@link EDy} on the standardised columns themselves, with no classifier. With "euclidean", its file holds the training rows. */
export class EDx extends BaseQuantifier<EnergyOptions, State> {
  static readonly kind: string = "EDx";

  constructor(options: EnergyOptions = {}) {
    super(EDx.kind, options, rules);
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array, options: QuantifierLoadOptions = {}): EDx {
    const { state, classes, warnings, construct } = readQuantifier(EDx.kind, bytes, options);
    const model = construct((own: EnergyOptions) => new EDx(own));
    const encoder = TableEncoder.read(state.get("encoder"));
    const ofClasses = state.get("ofClasses").list((rows) => rows.matrix(undefined, encoder.width));
    if (ofClasses.length !== classes.length || ofClasses.some(({ rows }) => rows === 0))
      throw state.get("ofClasses").invalid("the rows of each class");
    const between = state.get("between").matrix(classes.length, classes.length);
    const aggregator = {
      prepare: meanDistances(ofClasses, model.options.distance),
      estimate: nearestMixture(between),
    };
    model.fitted = { classes, warnings, state: { encoder, ofClasses, between, aggregator } };
    return model;
  }

  /** An unfitted copy, with these options changed. */
  with(options: EnergyOptions): this {
    checkValue(this.kind, "the options", options, rule.object);
    return new EDx({ ...this.options, ...options }) as this;
  }

  fit<L extends Label>(
    data: LabelledCollection<L>,
    options: RunOptions & RowOptions = {},
  ): Promise<WithClasses<L> & this> {
    return this.train(data, options, async (run) => {
      const { distance = "manhattan" } = this.options;
      const { encoder, groups } = await encodeClasses(this.kind, data, { standardise: true }, run);
      const ofClasses = distance === "manhattan" ? groups.map(withSortedColumns) : groups;
      const prepare = meanDistances(ofClasses, distance);
      const means: Float64Array[] = [];
      for (const rows of ofClasses) {
        means.push(columnMeans(await prepareRows({ prepare }, rows, run.signal)));
        run.onProgress?.({ stage: "fit", fraction: means.length / ofClasses.length });
      }
      const between = Matrix.from(means);
      return { encoder, ofClasses, between, aggregator: { prepare, estimate: nearestMixture(between) } };
    });
  }

  /** @internal */
  async [PREPARE](batch: Instances, run: RunOptions): Promise<PreparedBatch> {
    const { classes, state } = this.fitted;
    return prepareOutputs(
      state.aggregator,
      await encodeBatch(state.encoder, batch, run),
      classes.length,
      run,
    );
  }

  save(): Uint8Array {
    const { encoder, ofClasses, between } = this.fitted.state;
    return writeQuantifier(this, this.fitted, { encoder: encoder.state, ofClasses, between });
  }
}
