import {
  type Executor,
  type Instances,
  type Label,
  LabelledCollection,
  type RowOptions,
  type RunOptions,
  TabwiseError,
  type Task,
} from "@tabwise/core";
import { checkValue, describeList, progressSpan, type Rules } from "@tabwise/core/toolkit";
import { BaseQuantifier } from "../base-quantifier.js";
import { type PreparedBatch, prepareBatch } from "../batch.js";
import { configured, reachesClassifier, splitPaths } from "../configure.js";
import { type InnerOptions, type Quantifier, quantifierRule } from "../contract.js";
import { TASK_MODULE } from "../task-module.js";

/** A collection as plain data, which can travel to a worker. */
export interface Rows {
  readonly instances: Instances;
  readonly labels: readonly Label[];
  readonly classes: readonly Label[];
}

export const plainRows = ({ instances, labels, classes }: Rows): Rows => ({ instances, labels, classes });

export const collectionOf = ({ instances, labels, classes }: Rows): LabelledCollection =>
  new LabelledCollection(instances, labels, classes);

export interface MemberData {
  readonly training: Rows;
  readonly rowOptions: RowOptions;
  /** Replaces the member's own `valSplit`. */
  readonly validation?: Rows;
}

export const memberTask: Task<MemberData, Quantifier, { readonly quantifier: Quantifier }> = {
  name: "quantify.member",
  module: TASK_MODULE,
  async run({ training, rowOptions, validation }, _seed, { resources, ...run }): Promise<Quantifier> {
    const member = resources.quantifier.with(validation ? { valSplit: collectionOf(validation) } : {});
    await member.fit(collectionOf(training), { ...run, ...rowOptions });
    // The members' shares are combined by position.
    const { classes } = member;
    if (
      classes.length === training.classes.length &&
      classes.every((label, k) => label === training.classes[k])
    )
      return member;
    throw new TabwiseError(
      "INVALID_INPUT",
      `A member has the classes ${describeList(classes)}, but its training data has ${describeList(training.classes)}. They must be the same, in the same order. A LabelledCollection takes all classes as its third argument.`,
    );
  },
};

/** Fits a copy of `quantifier` on each of these. */
export function fitMembers(
  quantifier: Quantifier,
  inputs: readonly (() => MemberData)[],
  executor: Executor,
  run: RunOptions,
): Promise<Quantifier[]> {
  const calls = inputs.map((input) => ({ input, seed: 0, cost: 1 }));
  return executor.map(memberTask, calls, { ...run, resources: { quantifier } });
}

export async function prepareMembers(
  members: readonly Quantifier[],
  batch: Instances,
  run: RunOptions,
): Promise<PreparedBatch[]> {
  const prepared: PreparedBatch[] = [];
  for (const [i, member] of members.entries()) {
    prepared.push(
      await prepareBatch(member, batch, progressSpan(run, i / members.length, (i + 1) / members.length)),
    );
  }
  return prepared;
}

/** One after another, so that members without a quick path do not all copy the rows at once. */
export async function estimatesOf(
  members: readonly PreparedBatch[],
  rows?: Int32Array,
): Promise<Float64Array[]> {
  const estimates: Float64Array[] = [];
  for (const member of members) estimates.push(await member(rows));
  return estimates;
}

/** A quantifier made of fitted copies of another. */
export abstract class Wrapper<
  Options extends object,
  State,
  Inner extends Quantifier = Quantifier,
> extends BaseQuantifier<Options, State> {
  /** What it wraps, as it was given. It is never fitted itself. */
  readonly quantifier: Inner;
  readonly #hasOwnSplit: boolean;

  protected constructor(kind: string, quantifier: Inner, options: Options, rules: Rules<Options>) {
    checkValue(kind, "the first argument", quantifier, quantifierRule);
    super(kind, options, rules);
    this.quantifier = quantifier;
    this.#hasOwnSplit = "valSplit" in rules;
  }

  /** An unfitted copy, with these options changed. Paths such as "quantifier.nBins" and "classifier.C" reach inside. */
  with(options: Partial<Options> & InnerOptions): this {
    const { own, inner } = splitPaths(this.kind, options, "quantifier");
    const entries = Object.entries(own);
    // An ensemble hands its validation rows to each member, which may be a wrapper that holds none out itself.
    const reaches = ([path]: [string, unknown]): boolean =>
      reachesClassifier(path) || (path === "valSplit" && !this.#hasOwnSplit);
    const quantifier = configured(this.quantifier, {
      ...inner,
      ...Object.fromEntries(entries.filter(reaches)),
    });
    const changed = Object.fromEntries(entries.filter((entry) => !reaches(entry)));
    return new (this.constructor as new (quantifier: Inner, options: object) => this)(quantifier, {
      ...this.options,
      ...changed,
    });
  }
}
