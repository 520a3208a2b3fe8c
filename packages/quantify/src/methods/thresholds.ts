import { countBelow } from "@tabwise/calibration/toolkit";
import type { Matrix } from "@tabwise/core";
import { AggregativeQuantifier } from "../aggregative/aggregative-quantifier.js";
import { type Aggregator, outputsByClass, type Validation } from "../aggregative/aggregator.js";
import type { MethodInput } from "../aggregative/outputs.js";
import { binary } from "../numeric/simplex.js";
import { argmin, clipToUnit, column, median } from "../numeric/vectors.js";
import { adjustedShare } from "../prevalence.js";

/** Scores from `threshold` up count as positive. */
interface Cut {
  readonly threshold: number;
  readonly tpr: number;
  readonly fpr: number;
}

const sortedScores = (outputs: Matrix): Float64Array => column(outputs, outputs.columns - 1).sort();

const shareFrom = (sorted: Float64Array, threshold: number): number =>
  (sorted.length - countBelow(sorted, threshold)) / sorted.length;

/** A cut at each distinct score that tells the classes apart, lowest first. */
function cutsOf(validation: Validation): Cut[] {
  const [negatives, positives] = outputsByClass(validation).map(sortedScores);
  return [...new Set(sortedScores(validation.outputs))]
    .map((threshold) => ({
      threshold,
      tpr: positives.length > 0 ? shareFrom(positives, threshold) : 1,
      fpr: negatives.length > 0 ? shareFrom(negatives, threshold) : 0,
    }))
    .filter(({ tpr, fpr }) => tpr !== fpr);
}

/** The first cut with the least cost. Rounding makes costs that differ only in their last bits tie. */
function cheapest(cuts: readonly Cut[], cost: (cut: Cut) => number): Cut[] {
  const best = argmin(cuts.map((cut) => Math.round(cost(cut) * 2 ** 46)));
  return cuts.slice(best, best + 1);
}

/** ACC at thresholds where its correction is steadier (Forman, 2006 and 2008). Two classes. */
abstract class ThresholdMethod extends AggregativeQuantifier {
  protected static override readonly input: MethodInput = "scores";
  protected static override readonly binary: boolean = true;

  /** The cuts whose estimates have their median taken. */
  protected abstract choose(cuts: readonly Cut[]): readonly Cut[];

  protected learn(validation: Validation): Aggregator {
    let cuts = this.choose(cutsOf(validation));
    if (cuts.length === 0) {
      validation.warn({
        code: "NO_THRESHOLD",
        message: `${this.kind} found no threshold that separates the classes well enough, so it counts without correction.`,
      });
      cuts = [{ threshold: validation.outputs.columns === 1 ? 0 : 0.5, tpr: 1, fpr: 0 }];
    }
    return {
      estimate(rows): Float64Array {
        const scores = sortedScores(rows);
        const shares = new Float64Array(cuts.length);
        for (let i = 0; i < shares.length; i++) {
          const { threshold, tpr, fpr } = cuts[i];
          shares[i] = clipToUnit(adjustedShare(shareFrom(scores, threshold), tpr, fpr));
        }
        return binary(median(shares));
      },
    };
  }
}

/** ACC at the threshold whose true positive rate is nearest to 50%. */
export class T50 extends ThresholdMethod {
  static override readonly kind: string = "T50";

  protected choose(cuts: readonly Cut[]): readonly Cut[] {
    return cheapest(cuts, ({ tpr }) => Math.abs(tpr - 0.5));
  }
}

/** ACC at the threshold where the true positive rate exceeds the false positive rate most. */
export class MAX extends ThresholdMethod {
  static override readonly kind: string = "MAX";

  protected choose(cuts: readonly Cut[]): readonly Cut[] {
    return cheapest(cuts, ({ tpr, fpr }) => fpr - tpr);
  }
}

/** ACC at the threshold where both kinds of mistake are equally likely. */
export class X extends ThresholdMethod {
  static override readonly kind: string = "X";

  protected choose(cuts: readonly Cut[]): readonly Cut[] {
    return cheapest(cuts, ({ tpr, fpr }) => Math.abs(1 - tpr - fpr));
  }
}

/** Median sweep: the median of ACC over all thresholds. */
export class MS extends ThresholdMethod {
  static override readonly kind: string = "MS";

  protected choose(cuts: readonly Cut[]): readonly Cut[] {
    return cuts;
  }
}

/** Median sweep over the thresholds whose two rates differ by more than 0.25. */
export class MS2 extends ThresholdMethod {
  static override readonly kind: string = "MS2";

  protected choose(cuts: readonly Cut[]): readonly Cut[] {
    return cuts.filter(({ tpr, fpr }) => tpr - fpr > 0.25);
  }
}
