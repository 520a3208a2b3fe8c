import { assertFields, readColumns } from "@tabwise/calibration/toolkit";
import {
  type Executor,
  type Instances,
  type Label,
  type LabelledCollection,
  type Matrix,
  type MatrixLike,
  type RowOptions,
  type RunOptions,
  TabwiseError,
} from "@tabwise/core";
import {
  assertFinite,
  assertLabels,
  assertWidth,
  checkOptions,
  classIndexes,
  isList,
  progressSpan,
  runRules,
  writePart,
  zeros,
} from "@tabwise/core/toolkit";
import { AggregativeQuantifier, HALVES } from "../aggregative/aggregative-quantifier.js";
import { assertEveryClass } from "../aggregative/aggregator.js";
import type { AggregativeOptions } from "../aggregative/options.js";
import { classesOf, LABELLED_FIELDS, type LabelledOutputs, readOutputs } from "../aggregative/outputs.js";
import { BaseQuantifier } from "../base-quantifier.js";
import { PREPARE, type PreparedBatch } from "../batch.js";
import { executorRule, type Quantifier, type QuantifierLoadOptions, type WithClasses } from "../contract.js";
import { column, normalised } from "../numeric/vectors.js";
import { emptyBatch } from "../prevalence.js";
import { readQuantifier, writeQuantifier } from "../saving.js";
import { executorFor } from "../splits.js";
import { type QuantifierKind, readMembers } from "./members.js";
import { estimatesOf, fitMembers, prepareMembers, type Rows, Wrapper } from "./wrapper.js";

/** The options of {@link OneVsAll}. */
export interface OneVsAllOptions {
  /** Fits the members. @defaultValue one after another, on this thread */
  readonly executor?: Executor;
}

/** As {@link LabelledOutputs}, but each column is its class's own score, so rows need not sum to 1. */
export type OneVsAllOutputs<L extends Label> = Omit<LabelledOutputs<L>, "decisionValues"> & {
  /** For the threshold methods: a column for each class, positive for it. */
  readonly decisionValues?: MatrixLike;
};

const KIND = "OneVsAll";

const against = ({ instances, labels }: Rows, positive: Label): Rows => ({
  instances,
  labels: labels.map((label) => label === positive),
  classes: [false, true],
});

const positiveShares = (estimates: readonly Float64Array[]): Float64Array =>
  normalised(Float64Array.from(estimates, (estimate) => Math.max(0, estimate[1])));

function aggregative(member: Quantifier): AggregativeQuantifier {
  if (member instanceof AggregativeQuantifier) return member;
  throw new TabwiseError(
    "INVALID_OPTION",
    `${KIND} works on outputs only if it wraps an aggregative quantifier. Use fit and quantify.`,
  );
}

/** All of {@link OneVsAll} but its `load`. */
export abstract class OneVsAllBase extends Wrapper<OneVsAllOptions, readonly Quantifier[]> {
  static readonly kind: string = KIND;

  constructor(quantifier: Quantifier, options: OneVsAllOptions = {}) {
    super(KIND, quantifier, options, { executor: executorRule });
  }

  /** @internal */
  protected static open<Opened extends OneVsAllBase>(
    Class: new (quantifier: Quantifier, options: OneVsAllOptions) => Opened,
    bytes: Uint8Array,
    options: QuantifierLoadOptions,
    memberKinds: readonly QuantifierKind[],
  ): Opened {
    const { state, classes, warnings } = readQuantifier(KIND, bytes, options);
    const members = readMembers(state.get("members"), 2, options, memberKinds);
    if (members.length !== classes.length) throw state.get("members").invalid("a quantifier for each class");
    const model = new Class(members[0].with({}), { executor: options.executor });
    model.fitted = { classes, warnings, state: members };
    return model;
  }

  /** @internal */
  protected override get takesWeights(): boolean {
    return true;
  }

  fit<L extends Label>(
    data: LabelledCollection<L>,
    options: RunOptions & RowOptions = {},
  ): Promise<WithClasses<L> & this> {
    return this.train(data, options, (run) => {
      const { classes } = data;
      const { weights, groups, time, splitter } = options;
      const rowOptions = Object.fromEntries(
        Object.entries({ weights, groups, time, splitter }).filter(([, value]) => value),
      );
      const { valSplit, fitClassifier } = (
        this.quantifier instanceof BaseQuantifier ? this.quantifier.options : {}
      ) as AggregativeOptions;
      if (fitClassifier === false) {
        throw new TabwiseError(
          "INVALID_OPTION",
          `${KIND} trains a classifier for each class, so fitClassifier cannot be false. Pass a trained classifier's probabilities to fitAggregation.`,
        );
      }
      assertEveryClass(KIND, { labels: classIndexes("labels", data.labels, classes), classes });
      const inputs = classes.map((label) => () => ({
        training: against(data, label),
        rowOptions,
        validation: typeof valSplit === "object" ? against(valSplit, label) : undefined,
      }));
      return fitMembers(this.quantifier, inputs, executorFor([rowOptions], this.options.executor), run);
    });
  }

  /** Fits on another model's outputs, with no classifier at all. Afterwards, call `aggregate`. */
  fitAggregation<L extends Label>(input: OneVsAllOutputs<L>): WithClasses<L> & this {
    assertFields(input, LABELLED_FIELDS);
    const { labels, predictions, probabilities, decisionValues, weights, groups, effectiveRows } = input;
    const classes = classesOf({ ...input, decisionValues: undefined });
    classIndexes("labels", labels, classes);
    const [name, scores] = probabilities
      ? ["probabilities", probabilities]
      : ["decisionValues", decisionValues];
    const columns = scores && readColumns(name, scores);
    if (columns) assertWidth(name, columns.columns, classes.length);
    if (predictions) {
      assertLabels("predictions", predictions);
      classIndexes("predictions", predictions, classes);
    }
    const members = classes.map((positive, k) =>
      aggregative(this.quantifier.with({})).fitAggregation({
        weights,
        groups,
        effectiveRows,
        classes: [false, true],
        labels: Array.from(labels, (label) => label === positive),
        predictions: predictions && Array.from(predictions, (label) => label === positive),
        [name]: columns && column(columns, k),
      }),
    );
    this.fitted = { classes, warnings: members.flatMap(({ warnings }) => warnings), state: members };
    return this as WithClasses<L> & this;
  }

  /** A column for each class: its member's probability, decision value, or prediction as 0 or 1. */
  async classify(batch: Instances, options: RunOptions = {}): Promise<Matrix> {
    const run = checkOptions("classify", options, runRules);
    const members = this.fitted.state.map(aggregative);
    const result = zeros(this.admit(batch, run), members.length);
    for (const [k, member] of members.entries()) {
      const span = progressSpan(run, k / members.length, (k + 1) / members.length);
      const outputs = await member[HALVES].outputsOn(batch, span);
      for (const [row, value] of column(outputs, outputs.columns - 1).entries())
        result.data[row * members.length + k] = value;
    }
    return result;
  }

  /** The shares, from what `classify` returns; or for a method that counts labels, from predicted labels. */
  aggregate(
    outputs: MatrixLike | ArrayLike<Label>,
    options: Pick<RunOptions, "onWarning"> = {},
  ): Float64Array {
    const { classes, state } = this.fitted;
    const members = state.map(aggregative);
    const counts = members[0][HALVES].fitted().stage.form === "predictions";
    if (isList(outputs) && outputs.length === 0) throw emptyBatch("The batch");
    const areLabels = isList(outputs) && !isList(outputs[0]);
    if (areLabels && !counts) {
      throw new TabwiseError(
        "SHAPE_MISMATCH",
        `${KIND} over ${members[0].kind} needs a column of scores for each class, but outputs is one list.`,
      );
    }
    const columns = areLabels
      ? readOutputs("predictions", outputs, classes)
      : readColumns("outputs", outputs as MatrixLike);
    assertWidth("outputs", columns.columns, classes.length);
    assertFinite("outputs", columns, "Each score must be a finite number.");
    const estimates = members.map((member, k) => {
      const values = column(columns, k);
      return member.aggregate(counts ? Array.from(values, (value) => value > 0.5) : values, options);
    });
    return positiveShares(estimates);
  }

  /** @internal */
  async [PREPARE](batch: Instances, run: RunOptions): Promise<PreparedBatch> {
    const members = await prepareMembers(this.fitted.state, batch, run);
    return async (rows) => positiveShares(await estimatesOf(members, rows));
  }

  save(): Uint8Array {
    return writeQuantifier(this, this.fitted, { members: this.fitted.state.map(writePart) });
  }
}
