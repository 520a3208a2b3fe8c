import { countBelow } from "@tabwise/calibration/toolkit";
import { type Instances, Matrix, Rng, type RunOptions } from "@tabwise/core";
import { breathe, checkOptions, progressSpan, rule, runRules, zeros } from "@tabwise/core/toolkit";
import { AggregativeQuantifier, HALVES } from "../aggregative/aggregative-quantifier.js";
import { type Aggregator, outputsByClass, prepareRows, type Validation } from "../aggregative/aggregator.js";
import type { AggregativeOptions } from "../aggregative/options.js";
import type { MethodInput, Outputs } from "../aggregative/outputs.js";
import { type Concentration, concentrationRule, forEachClass } from "../concentration.js";
import { enoughDraws, independentRows, levelOfEach, percentiles } from "../confidence/intervals.js";
import {
  type RegionEstimate,
  type RegionOptions,
  regionEstimate,
  regionRules,
} from "../confidence/regions.js";
import type { IntervalOptions, Intervals } from "../contract.js";
import { drawBinomial } from "../numeric/variates.js";
import { column, columnMeans, normalised, quantile, sum } from "../numeric/vectors.js";
import { rowView } from "../vector-input.js";
import { Chain } from "./sampler.js";

/** The options of {@link BayesianCC}. */
export interface BayesianOptions extends AggregativeOptions, RegionOptions {
  /** What is known of the shares beforehand, as a Dirichlet distribution's parameters. @defaultValue 1, which is flat */
  readonly prior?: Concentration;
  /** Divides the log likelihood. Above 1, it widens the posterior. @defaultValue 1 */
  readonly temperature?: number;
  /** The draws that are thrown away first. @defaultValue 500 */
  readonly numWarmup?: number;
  /** The draws that are kept. @defaultValue 1000, or more for `joint` */
  readonly numSamples?: number;
}

/** The options of {@link PQ}. */
export interface PQOptions extends BayesianOptions {
  /** The number of bins, cut at the quantiles of the validation scores. @defaultValue 4 */
  readonly nBins?: number;
}

const bayesianRules = {
  ...regionRules,
  prior: concentrationRule,
  temperature: rule.number("a number of at least 1e-6", (value) => value >= 1e-6),
  numWarmup: rule.integer(0, 1_000_000),
  numSamples: rule.integer(2, 1_000_000),
};

/** Counts rows in bins, which each prepared row marks with a 1. */
interface Posterior extends Aggregator {
  /** The draws, each valid until the next. */
  draws(rows: Matrix, count: number, options?: IntervalOptions): Generator<Float64Array>;
}

/** Scaled to about `total` rows, but never to none. */
function binCounts(rows: Matrix, total = rows.rows): Float64Array {
  const shares = columnMeans(rows);
  const largest = Math.max(...shares);
  return shares.map((share) => Math.max(Number(share === largest), Math.round(share * total) || 0));
}

abstract class Bayesian<Options extends BayesianOptions> extends AggregativeQuantifier<Options> {
  /** How outputs become one-hot rows of bins, unless they are so already. */
  protected binning(_validation: Validation): Aggregator["prepare"] {
    return undefined;
  }

  /** What is reported for one state of the chain. */
  protected report(
    shares: Float64Array,
    _table: Float64Array,
    _batch: Float64Array,
    _rng: Rng,
  ): Float64Array {
    return shares;
  }

  #drawCount(box: IntervalOptions, classCount: number): number {
    return box.repeats ?? this.options.numSamples ?? enoughDraws(box, classCount, 1000);
  }

  protected learn(validation: Validation): Posterior {
    const { prior: given = 1, temperature = 1, numWarmup = 500, seed: ownSeed } = this.options;
    const classCount = validation.classes.length;
    const prior = forEachClass(this.kind, "prior", given, classCount);
    const prepare = this.binning(validation);
    const tempered = (counts: Float64Array): Float64Array => counts.map((count) => count / temperature);
    const heldOut = Matrix.from(
      outputsByClass(validation).map((rows) => tempered(binCounts(prepare?.(rows) ?? rows))),
    );
    const report = this.report.bind(this);
    function* draws(rows: Matrix, count: number, options: IntervalOptions = {}): Generator<Float64Array> {
      const rng = new Rng(options.seed ?? ownSeed);
      const batch = binCounts(rows, independentRows(rows.rows, options));
      const chain = new Chain({ heldOut, batch: tempered(batch), prior }, rng);
      for (let step = 0; step < numWarmup; step++) chain.advance(true);
      for (let step = 0; step < count; step++) yield report(chain.advance(false), chain.table, batch, rng);
    }
    const estimate = (rows: Matrix): Float64Array => {
      const totals = new Float64Array(classCount);
      for (const shares of draws(rows, this.#drawCount(this.options, classCount)))
        for (let k = 0; k < classCount; k++) totals[k] += shares[k];
      return normalised(totals);
    };
    return { prepare, estimate, draws };
  }

  async #sample(outputs: Matrix, box: IntervalOptions): Promise<Matrix> {
    const posterior = this[HALVES].fitted().aggregator as Posterior;
    const { length } = this.classes;
    const samples = zeros(this.#drawCount(box, length), length);
    let done = 0;
    for (const shares of posterior.draws(
      await prepareRows(posterior, outputs, box.signal),
      samples.rows,
      box,
    )) {
      rowView(samples, done++).set(shares);
      box.onProgress?.({ stage: "posterior", fraction: done / samples.rows });
      await breathe(box.signal);
    }
    return samples;
  }

  /** The percentiles of the posterior's draws. @internal */
  protected override async intervalsOf(outputs: Matrix, options: IntervalOptions): Promise<Intervals> {
    const box = { level: this.options.level, joint: this.options.joint, ...options };
    const samples = await this.#sample(outputs, box);
    const estimate = normalised(columnMeans(samples));
    const { low, high } = percentiles(samples, levelOfEach(box, samples.columns));
    // The mean of a very skewed posterior can lie beyond its percentiles.
    return {
      estimate,
      low: low.map((end, k) => Math.min(end, estimate[k])),
      high: high.map((end, k) => Math.max(end, estimate[k])),
    };
  }

  async #region(outputs: Matrix, run: RunOptions): Promise<RegionEstimate> {
    const { level, joint } = this.options;
    return regionEstimate(await this.#sample(outputs, { ...run, level, joint }), this.options);
  }

  /** The mean of the posterior's draws, and the region that they span. */
  async quantifyConf(batch: Instances, options: RunOptions = {}): Promise<RegionEstimate> {
    const run = checkOptions("quantifyConf", options, runRules);
    return this.#region(
      await this[HALVES].outputsOn(batch, progressSpan(run, 0, 0.5)),
      progressSpan(run, 0.5, 1),
    );
  }

  /** As `quantifyConf`, from a classifier's outputs. */
  async aggregateConf(outputs: Outputs, options: RunOptions = {}): Promise<RegionEstimate> {
    return this.#region(this[HALVES].read(outputs), checkOptions("aggregateConf", options, runRules));
  }
}

/**
 * The Bayesian adjusted count (Ziegler and Czyż, 2024): a posterior for the shares of the population that the batch was
 * drawn from. It takes prior knowledge, and stays wide for a weak classifier or few validation rows.
 */
export class BayesianCC extends Bayesian<BayesianOptions> {
  static override readonly kind: string = "BayesianCC";
  protected static override readonly input: MethodInput = "predictions";
  protected static override readonly optionRules = bayesianRules;
}

/** A bin starts at each cut. No cut lies at the lowest score, where it would part nothing. */
function quantileCuts(scores: Float64Array, bins: number): Float64Array {
  const sorted = scores.toSorted();
  const second = sorted.find((score) => score > sorted[0]) ?? Number.POSITIVE_INFINITY;
  const cuts = Array.from({ length: bins - 1 }, (_, cut) => quantile(sorted, (cut + 1) / bins));
  return Float64Array.from(new Set(cuts.map((cut) => (cut > sorted[0] ? cut : second)))).sort();
}

/** {@link BayesianCC}'s model on bins of the score, for the share in the batch itself. Two classes. */
export class PQ extends Bayesian<PQOptions> {
  static override readonly kind: string = "PQ";
  protected static override readonly binary: boolean = true;
  protected static override readonly optionRules = { ...bayesianRules, nBins: rule.integer(2, 1000) };

  /** @internal */
  protected override binning({ outputs }: Validation): Aggregator["prepare"] {
    const cuts = quantileCuts(column(outputs, 1), this.options.nBins ?? 4);
    return ({ data, rows }) => {
      const marks = zeros(rows, cuts.length + 1);
      for (let row = 0; row < rows; row++) {
        const score = data[2 * row + 1];
        const below = countBelow(cuts, score);
        marks.data[row * marks.columns + below + Number(cuts[below] === score)] = 1;
      }
      return marks;
    };
  }

  /** @internal */
  protected override report(
    _shares: Float64Array,
    table: Float64Array,
    batch: Float64Array,
    rng: Rng,
  ): Float64Array {
    const positives = batch.map((rows, j) =>
      drawBinomial(rows, table[batch.length + j] / (table[j] + table[batch.length + j]), rng),
    );
    const share = sum(positives) / sum(batch);
    return Float64Array.of(1 - share, share);
  }
}
