import {
  type Executor,
  type Instances,
  type Label,
  type LabelledCollection,
  Matrix,
  Rng,
  type RunOptions,
  TabwiseError,
} from "@tabwise/core";
import {
  breathe,
  classIndexes,
  progressSpan,
  type RowFacts,
  type Rules,
  readPart,
  rule,
  writePart,
} from "@tabwise/core/toolkit";
import { collectionRule, sharesOf } from "@tabwise/core/toolkit/collections";
import { assertTwoClasses, checkFit } from "../base-quantifier.js";
import { PREPARE, type PreparedBatch, prepareBatch } from "../batch.js";
import {
  type AnyClassifier,
  executorRule,
  type FitOptions,
  fractionRule,
  type Quantifier,
  type QuantifierLoadOptions,
  type ValSplit,
  type WithClasses,
} from "../contract.js";
import { hellinger } from "../divergences.js";
import { se } from "../errors/prevalence-errors.js";
import { type ErrorChoice, meanErrorOf } from "../evaluation/scoring.js";
import { optionIgnored } from "../messages.js";
import { columnMeans, normalised } from "../numeric/vectors.js";
import { drawPrevalence } from "../prevalence-sampling.js";
import { classifierKinds, readQuantifier, writeQuantifier } from "../saving.js";
import { executorFor, holdOutOf } from "../splits.js";
import { type QuantifierKind, readMembers } from "./members.js";
import { batchProfiler, fitProfileStage, PROFILE_BINS, profiler } from "./score-profile.js";
import { estimatesOf, fitMembers, type MemberData, plainRows, prepareMembers, Wrapper } from "./wrapper.js";

/** How an {@link Ensemble} chooses among its members. */
export type EnsemblePolicy =
  | "ave"
  | "ptr"
  | "ds"
  | "mae"
  | "mse"
  | "mrae"
  | "mkld"
  | "mnkld"
  | "mnae"
  | "mnrae"
  | "maqe"
  | "ae"
  | "se"
  | "rae"
  | "kld"
  | "nkld"
  | "nae"
  | "nrae"
  | "aqe";

/** An error of one sample stands for its mean. */
const ERRORS = ["ae", "se", "rae", "kld", "nkld", "nae", "nrae", "aqe"];
const POLICIES = ["ave", "ptr", "ds", ...ERRORS.map((name) => `m${name}`), ...ERRORS];

/** The options of {@link Ensemble}. */
export interface EnsembleOptions {
  /** The number of members that are fitted. @defaultValue 50 */
  readonly size?: number;
  /** The number that a policy other than "ave" keeps. @defaultValue 25 */
  readonly redSize?: number;
  /** The fewest rows of any class in a member's sample. @defaultValue 5 */
  readonly minPos?: number;
  /**
   * "ave" averages all members. For each batch, "ptr" keeps those trained at the nearest shares, and "ds" (two classes) those
   * trained on the most similar scores. An error keeps those that do best on the others' samples. @defaultValue "ave"
   */
  readonly policy?: EnsemblePolicy | Exclude<ErrorChoice, string>;
  /** The most rows in a member's sample. @defaultValue as many as the data has */
  readonly maxSampleSize?: number;
  /**
   * A fraction that is split off before each member's sample is drawn, or a collection. Without it a member splits its
   * own sample, whose repeated rows then fall on both sides.
   */
  readonly valSplit?: ValSplit;
  /** Draws the members' samples. @defaultValue 0 */
  readonly seed?: number;
  /** Fits the members. @defaultValue one after another, on this thread */
  readonly executor?: Executor;
}

interface State {
  readonly members: readonly Quantifier[];
  /** A row for each member, by which "ptr" and "ds" choose: its sample's shares, or its profile. */
  readonly traits: Matrix;
  /** Makes the profiles of "ds". */
  readonly scorer?: AnyClassifier;
}

/** Rows of the training data. */
interface Draw {
  readonly sample: Int32Array;
  readonly heldOut?: Int32Array;
}

const KIND = "Ensemble";
const RED_SIZE = 25;
const MOST_DRAWS = 100;

const rules: Rules<EnsembleOptions> = {
  size: rule.integer(1, 100_000),
  redSize: rule.integer(1),
  minPos: rule.integer(1),
  policy: rule.either(rule.oneOf(POLICIES), rule.callback),
  maxSampleSize: rule.integer(2),
  valSplit: rule.either(fractionRule, collectionRule),
  seed: rule.seed,
  executor: executorRule,
};

function drawSamples(data: LabelledCollection, facts: RowFacts, options: EnsembleOptions): Draw[] {
  const { size = 50, minPos = 5, maxSampleSize = data.length, valSplit, seed } = options;
  const rows = Math.min(data.length, maxSampleSize);
  const { length } = data.classes;
  const rng = new Rng(seed);
  const prevalence = (): Float64Array => {
    for (let trial = 0; trial < MOST_DRAWS && minPos * length < rows; trial++) {
      const shares = drawPrevalence(length, rng);
      if (shares.every((share) => share >= minPos / rows)) return shares;
    }
    throw new TabwiseError(
      "INVALID_OPTION",
      `${KIND}: random samples of ${rows} rows seldom or never have minPos = ${minPos} rows of each of ${length} classes. Lower minPos, or add rows.`,
    );
  };
  return Array.from({ length: size }, () => {
    if (typeof valSplit !== "number")
      return { sample: data.samplingIndex(rows, prevalence(), { seed: rng.nextSeed() }) };
    const { train, test } = holdOutOf(data, facts, valSplit, rng.nextSeed());
    const chosen = data.samplingFromIndex(train).samplingIndex(rows, prevalence(), { seed: rng.nextSeed() });
    return { sample: chosen.map((row) => train[row]), heldOut: test };
  });
}

function warnOfIdleOptions(
  { policy = "ave", size = 50, redSize = RED_SIZE }: EnsembleOptions,
  { onWarning }: RunOptions,
): void {
  if (policy === "ave") {
    if (redSize !== RED_SIZE)
      onWarning?.(optionIgnored(KIND, "redSize", 'the policy "ave" keeps all members'));
  } else if (redSize >= size) {
    onWarning?.(optionIgnored(KIND, "policy", `a redSize of ${redSize} keeps all ${size} members`));
  }
}

/** The mean error of each member on the samples of the others, whose true shares are `shares`. */
async function memberErrors(
  members: readonly Quantifier[],
  instances: Instances,
  draws: readonly Draw[],
  shares: readonly Float64Array[],
  error: ErrorChoice,
  run: RunOptions,
): Promise<number[]> {
  const errors: number[] = [];
  for (const [own, member] of members.entries()) {
    const span = progressSpan(run, own / members.length, (own + 1) / members.length);
    const prepared = await prepareBatch(member, instances, span);
    const others = [...draws.keys()].filter((other) => other !== own);
    const estimates: Float64Array[] = [];
    for (const other of others) {
      await breathe(run.signal);
      estimates.push(await prepared(draws[other].sample));
    }
    const truth = Matrix.from(others.map((other) => shares[other]));
    const sizes = others.map((other) => draws[other].sample.length);
    errors.push(meanErrorOf(error, { truth, estimates: Matrix.from(estimates), sizes }));
  }
  return errors;
}

/** The positions of the `count` lowest values. A tie goes to the earlier. */
const lowest = (values: readonly number[], count: number): number[] =>
  [...values.keys()].sort((a, b) => values[a] - values[b]).slice(0, count);

const average = (estimates: readonly Float64Array[]): Float64Array =>
  normalised(columnMeans(Matrix.from(estimates)));

/** All of {@link Ensemble} but its `load`. */
export abstract class EnsembleBase extends Wrapper<EnsembleOptions, State> {
  static readonly kind: string = KIND;

  constructor(quantifier: Quantifier, options: EnsembleOptions = {}) {
    super(KIND, quantifier, options, rules);
  }

  /** @internal */
  protected static open<Opened extends EnsembleBase>(
    Class: new (quantifier: Quantifier, options: EnsembleOptions) => Opened,
    bytes: Uint8Array,
    options: QuantifierLoadOptions,
    memberKinds: readonly QuantifierKind[],
  ): Opened {
    const { state, classes, warnings, construct } = readQuantifier(KIND, bytes, options);
    const members = readMembers(state.get("members"), classes.length, options, memberKinds);
    const model = construct(
      (own: EnsembleOptions) => new Class(members[0].with({}), { ...own, executor: options.executor }),
    );
    const scorer =
      model.options.policy === "ds"
        ? (readPart(state.get("scorer"), classifierKinds(options)) as AnyClassifier)
        : undefined;
    const traits = state.get("traits").matrix(members.length, scorer ? PROFILE_BINS : classes.length);
    model.fitted = { classes, warnings, state: { members, traits, scorer } };
    return model;
  }

  async fit<L extends Label>(
    data: LabelledCollection<L>,
    options: FitOptions = {},
  ): Promise<WithClasses<L> & this> {
    const { valSplit = this.options.valSplit, ...given } = checkFit(data, options, rules.valSplit);
    return this.train(data, given, (run, facts) => this.#learn(data, facts, valSplit, run));
  }

  async #learn(
    data: LabelledCollection,
    facts: RowFacts,
    valSplit: ValSplit | undefined,
    run: RunOptions,
  ): Promise<State> {
    const { policy = "ave", redSize = RED_SIZE, executor } = this.options;
    if (policy === "ds") assertTwoClasses('The policy "ds"', data.classes);
    warnOfIdleOptions(this.options, run);
    const draws = drawSamples(data, facts, { ...this.options, valSplit });
    const rowOptions = draws.map(({ sample }) => facts.take(sample).options);
    const inputs = draws.map(({ sample, heldOut }, i) => (): MemberData => {
      const validation = heldOut ? data.samplingFromIndex(heldOut) : valSplit;
      return {
        training: plainRows(data.samplingFromIndex(sample)),
        rowOptions: rowOptions[i],
        validation: typeof validation === "object" ? plainRows(validation) : undefined,
      };
    });
    const members = await fitMembers(
      this.quantifier,
      inputs,
      executorFor(rowOptions, executor),
      progressSpan(run, 0, 0.7),
    );
    const rest = progressSpan(run, 0.7, 1);
    if (policy === "ds") {
      const { classifier, outputs } = await fitProfileStage(data, facts, executor, rest);
      const profile = profiler(outputs);
      return { members, traits: Matrix.from(draws.map(({ sample }) => profile(sample))), scorer: classifier };
    }
    const codes = classIndexes("labels", data.labels, data.classes);
    const shares = draws.map(({ sample }) => sharesOf(codes, data.classes.length, sample));
    if (policy === "ave" || policy === "ptr" || members.length <= redSize)
      return { members, traits: Matrix.from(shares) };
    const kept = lowest(await memberErrors(members, data.instances, draws, shares, policy, rest), redSize);
    return { members: kept.map((i) => members[i]), traits: Matrix.from(kept.map((i) => shares[i])) };
  }

  /** The fitted members that it still holds. */
  get members(): readonly Quantifier[] {
    return [...this.fitted.state.members];
  }

  /** @internal */
  async [PREPARE](batch: Instances, run: RunOptions): Promise<PreparedBatch> {
    const { classes, state } = this.fitted;
    const { policy, redSize = RED_SIZE } = this.options;
    const members = await prepareMembers(state.members, batch, run);
    const profile = state.scorer && (await batchProfiler(state.scorer, batch, classes, run));
    const nearest = (distance: (trait: Float64Array) => number): number[] =>
      lowest(
        members.map((_, i) => distance(state.traits.row(i))),
        redSize,
      );
    return async (rows) => {
      if (profile) {
        const own = profile(rows);
        return average(
          await estimatesOf(
            nearest((trait) => hellinger.between(trait, own)).map((i) => members[i]),
            rows,
          ),
        );
      }
      const estimates = await estimatesOf(members, rows);
      const overall = average(estimates);
      return policy === "ptr"
        ? average(nearest((trait) => se(trait, overall)).map((i) => estimates[i]))
        : overall;
    };
  }

  save(): Uint8Array {
    const { members, traits, scorer } = this.fitted.state;
    return writeQuantifier(this, this.fitted, {
      members: members.map(writePart),
      traits,
      scorer: scorer && writePart(scorer),
    });
  }
}
