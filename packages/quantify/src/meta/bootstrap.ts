import {
  type Instances,
  type Label,
  type LabelledCollection,
  type Matrix,
  Rng,
  type RowOptions,
  type RunOptions,
  TabwiseError,
  type Warning,
} from "@tabwise/core";
import {
  breathe,
  checkOptions,
  checkValue,
  progressSpan,
  type Rules,
  rule,
  runRules,
  takeRows,
  writePart,
  zeros,
} from "@tabwise/core/toolkit";
import { AggregativeQuantifier, HALVES } from "../aggregative/aggregative-quantifier.js";
import { type Aggregator, ignore, prepareOutputs } from "../aggregative/aggregator.js";
import type { LabelledOutputs, Outputs } from "../aggregative/outputs.js";
import { PREPARE, type PreparedBatch } from "../batch.js";
import { enoughDraws, levelOfEach, percentiles, resample } from "../confidence/intervals.js";
import {
  type RegionEstimate,
  type RegionOptions,
  regionEstimate,
  regionRules,
} from "../confidence/regions.js";
import type { IntervalOptions, Intervals } from "../contract.js";
import { fractionRule, type QuantifierLoadOptions, type WithClasses } from "../contract.js";
import { optionIgnored } from "../messages.js";
import { aggregativeMethods, explicitLossMethods } from "../methods/all.js";
import { columnMeans, rowsByClass } from "../numeric/vectors.js";
import { readQuantifier, writeQuantifier } from "../saving.js";
import { rowView } from "../vector-input.js";
import { readMembers } from "./members.js";
import { Wrapper } from "./wrapper.js";

/** The options of {@link AggregativeBootstrap}. */
export interface BootstrapOptions extends RegionOptions {
  /** Above 1, the aggregation is fitted on this many resamples of the validation outputs. @defaultValue 1 */
  readonly nTrainSamples?: number;
  /** Resamples of the batch, for each aggregation. @defaultValue 500, or more for `joint` */
  readonly nTestSamples?: number;
  /** Draws the resamples. @defaultValue 0 */
  readonly seed?: number;
}

interface State {
  readonly member: AggregativeQuantifier;
  /** After `load`, which must stay quick, they are learned on first use. */
  aggregators?: readonly Aggregator[];
}

const KIND = "AggregativeBootstrap";
const MOST_ESTIMATES = 10_000_000;

const nothingToResample = ({ kind }: AggregativeQuantifier): string =>
  `this ${kind} learns nothing from the validation outputs that nTrainSamples resamples`;

const rules: Rules<BootstrapOptions> = {
  ...regionRules,
  nTrainSamples: rule.integer(1, 100_000),
  nTestSamples: rule.integer(1, 100_000),
  seed: rule.seed,
};

/**
 * Confidence regions by the bootstrap (Moreo and Salvati, 2025). The classifier is trained once, and classifies a batch once.
 * A region is for the shares of the population that the batch was drawn from.
 */
export class AggregativeBootstrap extends Wrapper<BootstrapOptions, State, AggregativeQuantifier> {
  static readonly kind: string = KIND;

  constructor(quantifier: AggregativeQuantifier, options: BootstrapOptions = {}) {
    super(KIND, quantifier, options, rules);
    const accepts = (value: unknown): boolean => value instanceof AggregativeQuantifier;
    checkValue(KIND, "the first argument", quantifier, {
      expected: "an aggregative quantifier, such as PACC",
      accepts,
    });
    const { nTrainSamples = 1, nTestSamples = 500 } = this.options;
    if (nTrainSamples === 1 && nTestSamples === 1) {
      throw new TabwiseError("INVALID_OPTION", `${KIND}: nTrainSamples or nTestSamples must be above 1.`);
    }
    if (nTestSamples === 1 && !quantifier[HALVES].validates()) {
      throw new TabwiseError(
        "INVALID_OPTION",
        `${KIND}: nTestSamples must be above 1, because ${nothingToResample(quantifier)}.`,
      );
    }
    if (nTrainSamples * nTestSamples > MOST_ESTIMATES) {
      throw new TabwiseError(
        "LIMIT_EXCEEDED",
        `${KIND}: nTrainSamples × nTestSamples is ${nTrainSamples * nTestSamples}, but the limit is ${MOST_ESTIMATES}. Lower one of them.`,
      );
    }
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array, options: QuantifierLoadOptions = {}): AggregativeBootstrap {
    const { state, classes, warnings, construct } = readQuantifier(KIND, bytes, options);
    const kinds = Object.values({ ...aggregativeMethods, ...explicitLossMethods });
    const member = readMembers(
      state.get("members"),
      classes.length,
      options,
      kinds,
    )[0] as AggregativeQuantifier;
    const model = construct((own: BootstrapOptions) => new AggregativeBootstrap(member.with({}), own));
    model.fitted = { classes, warnings, state: { member } };
    return model;
  }

  #optionWarnings(): Warning[] {
    const {
      quantifier,
      options: { nTrainSamples = 1 },
    } = this;
    const isIdle = nTrainSamples > 1 && !quantifier[HALVES].validates();
    return isIdle ? [optionIgnored(KIND, "nTrainSamples", nothingToResample(quantifier))] : [];
  }

  /** Resamples within each class, so that none goes missing. */
  *#aggregators(member: AggregativeQuantifier): Generator<Aggregator> {
    const { nTrainSamples = 1, seed = 0 } = this.options;
    const { stage, aggregator } = member[HALVES].fitted();
    const groups = rowsByClass(stage.labels, stage.classes.length);
    const rng = new Rng(new Rng(seed).nextSeed());
    for (let sample = 0; sample < nTrainSamples; sample++) {
      const rows = stage.labels.map((label) => groups[label][rng.integer(groups[label].length)]);
      yield nTrainSamples === 1
        ? aggregator
        : member[HALVES].learn({ ...stage, outputs: takeRows(stage.outputs, rows) }, ignore);
    }
  }

  async #learnAll(member: AggregativeQuantifier, { signal }: RunOptions): Promise<Aggregator[]> {
    const aggregators: Aggregator[] = [];
    for (const aggregator of this.#aggregators(member)) {
      aggregators.push(aggregator);
      await breathe(signal);
    }
    return aggregators;
  }

  /** @internal */
  protected override get takesWeights(): boolean {
    return true;
  }

  fit<L extends Label>(
    data: LabelledCollection<L>,
    options: RunOptions & RowOptions = {},
  ): Promise<WithClasses<L> & this> {
    const learn = async (run: RunOptions): Promise<State> => {
      for (const warning of this.#optionWarnings()) run.onWarning?.(warning);
      const member = await this.quantifier.with({}).fit(data, { ...options, ...run });
      return { member, aggregators: await this.#learnAll(member, run) };
    };
    return this.train(data, options, learn, ({ member }) => member.classes);
  }

  /** Fits on another model's outputs, with no classifier at all. Afterwards, call `aggregateConf`. */
  fitAggregation<L extends Label>(input: LabelledOutputs<L>): WithClasses<L> & this {
    const member = this.quantifier.with({}).fitAggregation(input);
    const warnings = [...this.#optionWarnings(), ...member.warnings];
    this.fitted = {
      classes: member.classes,
      warnings,
      state: { member, aggregators: [...this.#aggregators(member)] },
    };
    return this as WithClasses<L> & this;
  }

  #classify(batch: Instances, run: RunOptions): Promise<Matrix> {
    return this.fitted.state.member[HALVES].outputsOn(batch, run);
  }

  async #draw(outputs: Matrix, run: RunOptions, box: IntervalOptions = this.options): Promise<Matrix> {
    const { classes, state } = this.fitted;
    const { nTrainSamples = 1, seed } = this.options;
    const { nTestSamples = Math.max(500, Math.ceil(enoughDraws(box, classes.length) / nTrainSamples)) } =
      this.options;
    state.aggregators ??= await this.#learnAll(state.member, run);
    const draws = zeros(state.aggregators.length * nTestSamples, classes.length);
    const rng = new Rng(seed);
    let done = 0;
    for (const aggregator of state.aggregators) {
      const estimate = await prepareOutputs(aggregator, outputs, classes.length, run);
      for (let sample = 0; sample < nTestSamples; sample++) {
        await breathe(run.signal);
        rowView(draws, done++).set(estimate(nTestSamples > 1 ? resample(outputs.rows, rng) : undefined));
        run.onProgress?.({ stage: "bootstrap", fraction: done / draws.rows });
      }
    }
    return draws;
  }

  async #region(outputs: Matrix, run: RunOptions): Promise<RegionEstimate> {
    return regionEstimate(await this.#draw(outputs, run), this.options);
  }

  /** The mean of all the bootstrap estimates, and the region that they span. */
  async quantifyConf(batch: Instances, options: RunOptions = {}): Promise<RegionEstimate> {
    const run = checkOptions("quantifyConf", options, runRules);
    return this.#region(await this.#classify(batch, progressSpan(run, 0, 0.5)), progressSpan(run, 0.5, 1));
  }

  /** As `quantifyConf`, from a classifier's outputs. */
  async aggregateConf(outputs: Outputs, options: RunOptions = {}): Promise<RegionEstimate> {
    const read = this.fitted.state.member[HALVES].read(outputs);
    return this.#region(read, checkOptions("aggregateConf", options, runRules));
  }

  /** The percentiles of the bootstrap estimates. Their number and seed are the constructor's. */
  override async quantifyWithIntervals(
    batch: Instances,
    options: Omit<IntervalOptions, "repeats" | "seed" | "effectiveRows"> = {},
  ): Promise<Intervals> {
    const {
      level = this.options.level,
      joint = this.options.joint,
      ...run
    } = checkOptions("quantifyWithIntervals", options, {
      ...runRules,
      level: fractionRule,
      joint: rule.boolean,
    });
    const outputs = await this.#classify(batch, progressSpan(run, 0, 0.5));
    const draws = await this.#draw(outputs, progressSpan(run, 0.5, 1), { level, joint });
    return {
      estimate: columnMeans(draws),
      ...percentiles(draws, levelOfEach({ level, joint }, draws.columns)),
    };
  }

  /** @internal */
  async [PREPARE](batch: Instances, run: RunOptions): Promise<PreparedBatch> {
    const outputs = await this.#classify(batch, run);
    const quiet = { signal: run.signal, onWarning: run.onWarning };
    return async (rows) => columnMeans(await this.#draw(rows ? takeRows(outputs, rows) : outputs, quiet));
  }

  save(): Uint8Array {
    return writeQuantifier(this, this.fitted, { members: [writePart(this.fitted.state.member)] });
  }
}
