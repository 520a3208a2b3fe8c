import type { Matrix } from "@tabwise/core";
import { checkOptions, type Field, type Rules, rule } from "@tabwise/core/toolkit";
import { Calibrator } from "../calibrator.js";
import { classWeights, type Outcomes } from "../input/outcomes.js";
import type { Scores } from "../input/scores.js";
import type { CalibratorOperation } from "../operations.js";
import { ascendingOrder, countAtMost } from "../sorted.js";
import type { Steps } from "../steps.js";
import { applyOneVsRest, describeOneVsRest, fitOneVsRest, readOneVsRest } from "./reductions.js";

/** The options of {@link HistogramBinning}. */
export interface HistogramOptions {
  /** The number of bins, up to 100,000. @defaultValue 10 */
  readonly nBins?: number;
  /** Bins of equal width, or with equal shares of the rows. @defaultValue "uniform" */
  readonly strategy?: "uniform" | "quantile";
}

/** The edges between the bins, and the probability that each bin predicts. */
type Bins = { readonly x: Float64Array; readonly y: Float64Array };

const rules: Rules<HistogramOptions> = {
  nBins: rule.integer(1, 100_000),
  strategy: rule.oneOf(["uniform", "quantile"]),
};

/** The distinct quantiles, without the outermost two. Neighbouring scores are as many ranks apart as their mean weight. */
function quantileEdges(scores: Float64Array, weights: Float64Array | undefined, bins: number): Float64Array {
  const order = ascendingOrder(scores);
  const last = order.length - 1;
  const ranks = new Float64Array(order.length);
  for (let at = 1; at <= last; at++) {
    ranks[at] = ranks[at - 1] + (weights ? (weights[order[at - 1]] + weights[order[at]]) / 2 : 1);
  }
  const edges = Float64Array.from({ length: bins + 1 }, (_, edge) => {
    const rank = (edge * ranks[last]) / bins;
    const left = countAtMost(ranks, rank) - 1;
    if (left === last || edge === bins) return scores[order[last]];
    const [low, high] = [scores[order[left]], scores[order[left + 1]]];
    return Math.min(high, low + ((high - low) * (rank - ranks[left])) / (ranks[left + 1] - ranks[left]));
  });
  return edges
    .filter((edge) => edge > edges[0] && edge < edges[bins])
    .filter((edge, at, all) => edge !== all[at - 1]);
}

function fitBins(
  scores: Float64Array,
  outcomes: Outcomes,
  { nBins, strategy }: Required<HistogramOptions>,
): Bins {
  const { labels, weights } = outcomes;
  const x =
    strategy === "uniform"
      ? Float64Array.from({ length: nBins - 1 }, (_, edge) => (edge + 1) / nBins)
      : quantileEdges(scores, weights, nBins);
  const cells = labels.map((label, row) => 2 * countAtMost(x, scores[row]) + label);
  const totals = classWeights({ labels: cells, weights }, 2 * x.length + 2);
  const overall = classWeights(outcomes, 2);
  const y = Float64Array.from({ length: x.length + 1 }, (_, bin) => {
    const own = totals.subarray(2 * bin, 2 * bin + 2);
    const [negatives, positives] = own[0] + own[1] > 0 ? own : overall;
    return positives / (negatives + positives);
  });
  return { x, y };
}

function readBins(field: Field): Bins {
  const x = field.get("x").vector();
  const y = field.get("y").vector(x.length + 1);
  if (x.every((edge, at) => at === 0 || edge > x[at - 1]) && y.every((p) => p >= 0 && p <= 1))
    return { x, y };
  throw field.invalid("rising edges, and a probability for each bin");
}

/** Predicts the share of positives in a probability's bin, or among all rows if the bin was empty (Zadrozny and Elkan, 2001). */
export class HistogramBinning extends Calibrator<Required<HistogramOptions>, Bins[]> {
  /** Names the class in a model file. */
  static readonly kind: string = "HistogramBinning";

  constructor(options: HistogramOptions = {}) {
    const given = checkOptions(HistogramBinning.kind, options, rules);
    super(HistogramBinning.kind, { nBins: 10, strategy: "uniform", ...given });
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array): HistogramBinning {
    return Calibrator.open(HistogramBinning.kind, bytes, (options: object) => new HistogramBinning(options));
  }

  protected learn({ probabilities }: Scores, outcomes: Outcomes): Steps<Bins[]> {
    return fitOneVsRest(probabilities, outcomes, (column, own) => fitBins(column, own, this.options));
  }

  protected transform(parts: Bins[], { probabilities }: Scores): Matrix {
    return applyOneVsRest(parts, probabilities, ({ x, y }, column) =>
      column.map((p) => y[countAtMost(x, p)]),
    );
  }

  protected operations(parts: Bins[], classCount: number): CalibratorOperation[] {
    return describeOneVsRest(parts, classCount, (bins) => [{ kind: "lookup", ...bins, count: "atMost" }]);
  }

  protected readState(field: Field, classCount: number): Bins[] {
    return readOneVsRest(field, classCount, readBins);
  }
}
