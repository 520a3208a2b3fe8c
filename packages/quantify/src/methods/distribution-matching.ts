import type { Label } from "@tabwise/core";
import { type Rules, rule } from "@tabwise/core/toolkit";
import { AggregativeQuantifier } from "../aggregative/aggregative-quantifier.js";
import {
  type Aggregator,
  assertEveryClass,
  outputsByClass,
  type Validation,
} from "../aggregative/aggregator.js";
import type { AggregativeOptions } from "../aggregative/options.js";
import { assertTwoClasses } from "../base-quantifier.js";
import { type DivergenceChoice, divergenceRule, resolveDivergence } from "../divergences.js";
import { Bins } from "../numeric/histogram.js";
import { Histograms, type MatchingSearch, mixtureLoss, SEARCHES, searchPrevalence } from "./histograms.js";

/** How {@link DMy} and {@link DMx} compare histograms. */
export interface MatchingOptions {
  /** The bins of each histogram. @defaultValue 8 */
  readonly nBins?: number;
  /** A function gets the batch's histogram, then the mixture's. @defaultValue "HD" */
  readonly divergence?: DivergenceChoice;
  /** Compares cumulative histograms. @defaultValue false */
  readonly cdf?: boolean;
  /** "linear_search" and "ternary_search" are for two classes. @defaultValue "optim_minimize" */
  readonly search?: MatchingSearch;
}

/** The options of {@link DMy}. */
export interface DMyOptions extends AggregativeOptions, MatchingOptions {}

export const matchingRules: Rules<MatchingOptions> = {
  nBins: rule.integer(2, 100_000),
  divergence: divergenceRule,
  cdf: rule.boolean,
  search: rule.oneOf(SEARCHES),
};

/** Finds the mixture of the classes' histograms that is most like a batch's. */
export function histogramMatcher(
  histograms: Histograms,
  ofClasses: readonly Float64Array[],
  classes: readonly Label[],
  { divergence, search = "optim_minimize" }: MatchingOptions,
): Aggregator {
  if (search !== "optim_minimize") assertTwoClasses(`The search "${search}"`, classes);
  const resolved = resolveDivergence(divergence);
  return {
    prepare: (rows) => histograms.locate(rows),
    estimate: (places) =>
      searchPrevalence(
        search,
        mixtureLoss(histograms, ofClasses, histograms.count(places), resolved),
        classes.length,
      ),
  };
}

/** Distribution matching on a histogram of each class's probability, for any number of classes (Firat, 2016). */
export class DMy extends AggregativeQuantifier<DMyOptions> {
  static override readonly kind: string = "DMy";
  protected static override readonly optionRules = matchingRules;

  protected learn(validation: Validation): Aggregator {
    assertEveryClass(this.kind, validation);
    const { classes } = validation;
    const bins = new Bins(this.options.nBins ?? 8);
    // Of two columns, the second only mirrors the first.
    const channels = classes
      .slice(0, classes.length === 2 ? 1 : undefined)
      .map((_, column) => ({ column, bins }));
    const histograms = new Histograms(channels, this.options.cdf);
    const ofClasses = outputsByClass(validation).map((rows) => histograms.of(rows));
    return histogramMatcher(histograms, ofClasses, classes, this.options);
  }
}
