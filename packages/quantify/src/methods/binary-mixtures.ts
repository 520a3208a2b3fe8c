import { rule } from "@tabwise/core/toolkit";
import { AggregativeQuantifier } from "../aggregative/aggregative-quantifier.js";
import {
  type Aggregator,
  assertEveryClass,
  outputsByClass,
  type Validation,
} from "../aggregative/aggregator.js";
import type { AggregativeOptions } from "../aggregative/options.js";
import { type DivergenceChoice, divergenceRule, resolveDivergence } from "../divergences.js";
import { Bins } from "../numeric/histogram.js";
import { binary } from "../numeric/simplex.js";
import { clipToUnit, columnMeans, median } from "../numeric/vectors.js";
import { Histograms, mixtureLoss, ternarySearch } from "./histograms.js";

/** The options of {@link DyS}. */
export interface DySOptions extends AggregativeOptions {
  /** The bins of the histogram. @defaultValue 8 */
  readonly nBins?: number;
  /** A function gets the mixture's histogram, then the batch's. @defaultValue "HD" */
  readonly divergence?: DivergenceChoice;
  /** The precision of the search. @defaultValue 1e-5 */
  readonly tol?: number;
}

/** The histogram sizes over which HDy and HDx take their median. */
export const BIN_COUNTS: readonly number[] = [10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110];
const STEPS = 100;

/** The square roots of the mixture's histogram at each step, one step after another. */
function mixtureRoots(negative: Float64Array, positive: Float64Array): Float64Array {
  const { length } = negative;
  return new Float64Array((STEPS + 1) * length).map((_, at) => {
    const share = Math.floor(at / length) / STEPS;
    return Math.sqrt(share * positive[at % length] + (1 - share) * negative[at % length]);
  });
}

/** The first step whose mixture is nearest in Hellinger distance. */
function nearestStep(mixtures: Float64Array, roots: Float64Array): number {
  let best = 0;
  let least = Number.POSITIVE_INFINITY;
  for (let step = 0; step <= STEPS; step++) {
    let squares = 0;
    for (let bin = 0, at = step * roots.length; bin < roots.length; bin++, at++) {
      const gap = mixtures[at] - roots[bin];
      squares += gap * gap;
    }
    if (squares >= least) continue;
    least = squares;
    best = step;
  }
  return best;
}

/** Matches histograms of the probabilities by Hellinger distance (González-Castro, Alaiz-Rodríguez and Alegre, 2013). Two classes. */
export class HDy extends AggregativeQuantifier {
  static override readonly kind: string = "HDy";
  protected static override readonly binary: boolean = true;

  protected learn(validation: Validation): Aggregator {
    assertEveryClass(this.kind, validation);
    const histograms = new Histograms(BIN_COUNTS.map((count) => ({ column: 1, bins: new Bins(count) })));
    const [negative, positive] = outputsByClass(validation).map((rows) =>
      histograms.split(histograms.of(rows)),
    );
    const mixtures = negative.map((shares, channel) => mixtureRoots(shares, positive[channel]));
    return {
      prepare: (outputs) => histograms.locate(outputs),
      estimate(places): Float64Array {
        const roots = histograms.split(histograms.count(places).map(Math.sqrt));
        return binary(
          median(Float64Array.from(roots, (part, channel) => nearestStep(mixtures[channel], part) / STEPS)),
        );
      },
    };
  }
}

/** Matches one histogram of the probabilities by any divergence (Maletzke, dos Reis, Cherman and Batista, 2019). Two classes. */
export class DyS extends AggregativeQuantifier<DySOptions> {
  static override readonly kind: string = "DyS";
  protected static override readonly binary: boolean = true;
  protected static override readonly optionRules = {
    nBins: rule.integer(2, 100_000),
    divergence: divergenceRule,
    tol: rule.positive,
  };

  protected learn(validation: Validation): Aggregator {
    assertEveryClass(this.kind, validation);
    const { nBins = 8, tol = 1e-5 } = this.options;
    const { between } = resolveDivergence(this.options.divergence);
    const mixtureFirst = {
      between: (batch: Float64Array, mixture: Float64Array): number => between(mixture, batch),
    };
    const histograms = new Histograms([{ column: 1, bins: new Bins(nBins) }]);
    const ofClasses = outputsByClass(validation).map((rows) => histograms.of(rows));
    return {
      prepare: (outputs) => histograms.locate(outputs),
      estimate: (places) =>
        binary(
          ternarySearch(mixtureLoss(histograms, ofClasses, histograms.count(places), mixtureFirst), tol),
        ),
    };
  }
}

/** Matches the mean probability (Hassan, Maletzke and Batista, 2020). Two classes. */
export class SMM extends AggregativeQuantifier {
  static override readonly kind: string = "SMM";
  protected static override readonly binary: boolean = true;

  protected learn(validation: Validation): Aggregator {
    assertEveryClass(this.kind, validation);
    const [negative, positive] = outputsByClass(validation).map((rows) => columnMeans(rows)[1]);
    // Means that differ only by rounding tell nothing, and the plain mean stands.
    const [low, range] = Math.abs(positive - negative) < 1e-13 ? [0, 1] : [negative, positive - negative];
    return { estimate: (rows) => binary(clipToUnit((columnMeans(rows)[1] - low) / range)) };
  }
}
