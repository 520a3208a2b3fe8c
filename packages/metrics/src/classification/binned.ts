import { checkOptions, checkValue, rule } from "@tabwise/core/toolkit";
import { defineMetric } from "../define.js";
import type { Metric } from "../metric.js";
import { type ClassSample, readClassSample, shared } from "../sample.js";
import type { ClassificationInput } from "../types.js";
import { confidencePairs } from "./confidence.js";

/** The rows whose confidence is from `lower` up to, but not including, `upper`. The last bin includes 1. */
export interface ReliabilityBin {
  /** The bin's lower edge. */
  readonly lower: number;
  /** The bin's upper edge. */
  readonly upper: number;
  /** The number of its rows. */
  readonly count: number;
  /** Their share of all the weight. Only where the weights differ. */
  readonly weight?: number;
  /** Their mean confidence: in the second class if there are two, otherwise in the likeliest. */
  readonly confidence: number;
  /** The share of them in which that class was the label. */
  readonly frequency: number;
}

/** probmetrics keeps probabilities this far from 0 and 1. Over many classes that adds up to a visible amount. */
const MARGIN = 1e-7;
/** A confidence of 0.57 belongs to the bin that starts there, although 0.57 · 100 is just below 57. */
const EDGE_SLACK = 1e-9;

function fillBins(sample: ClassSample, bins: number): ReliabilityBin[] {
  const { confidences, outcomes, weights } = confidencePairs(sample, MARGIN);
  const sums = new Map<number, { count: number; weight: number; confidence: number; hits: number }>();
  for (let row = 0; row < confidences.length; row++) {
    const bin = Math.min(bins - 1, Math.floor(confidences[row] * bins + EDGE_SLACK));
    let sum = sums.get(bin);
    if (!sum) {
      sum = { count: 0, weight: 0, confidence: 0, hits: 0 };
      sums.set(bin, sum);
    }
    sum.count++;
    const weight = weights ? weights[row] : 1;
    sum.weight += weight;
    sum.confidence += weight * confidences[row];
    sum.hits += weight * outcomes[row];
  }
  const total = weights?.reduce((sum, weight) => sum + weight);
  return [...sums]
    .sort(([a], [b]) => a - b)
    .map(([bin, { count, weight, confidence, hits }]) => ({
      lower: bin / bins,
      upper: (bin + 1) / bins,
      count,
      ...(total && { weight: weight / total }),
      confidence: confidence / weight,
      frequency: hits / weight,
    }));
}

/** The bins behind {@link ece} that hold any rows, in rising order, for a reliability diagram. */
export function reliabilityCurve(
  input: ClassificationInput,
  options: {
    /** The number of equally wide bins. @defaultValue 15 */
    readonly bins?: number;
  } = {},
): ReliabilityBin[] {
  const { bins = 15 } = checkOptions("reliabilityCurve", options, { bins: rule.integer(1) });
  return fillBins(readClassSample(input), bins);
}

function binnedError(
  stem: string,
  title: string,
  bins: number,
  summarise: (gaps: readonly { readonly gap: number; readonly share: number }[]) => number,
): Metric {
  checkValue(stem, "the number of bins", bins, rule.integer(1));
  return defineMetric({
    name: `${stem}-${bins}`,
    displayName: `${title} calibration error, ${bins} bins`,
    shouldMaximize: false,
    task: "classification",
    value(sample): number {
      const filled = shared(sample, `bins-${bins}`, () => fillBins(sample, bins));
      const rows = filled.reduce((sum, { count }) => sum + count, 0);
      return summarise(
        filled.map(({ count, weight, confidence, frequency }) => ({
          gap: Math.abs(frequency - confidence),
          share: weight ?? count / rows,
        })),
      );
    },
  });
}

/** The mean gap between confidence and frequency, over equally wide bins. */
export function ece(bins = 15): Metric {
  return binnedError("ece", "Expected", bins, (gaps) =>
    gaps.reduce((sum, { gap, share }) => sum + share * gap, 0),
  );
}

/** The root mean square of the gaps of {@link ece}. */
export function rmsce(bins = 15): Metric {
  return binnedError("rmsce", "Root mean square", bins, (gaps) =>
    Math.sqrt(gaps.reduce((sum, { gap, share }) => sum + share * gap * gap, 0)),
  );
}

/** The largest of the gaps of {@link ece}. */
export function mce(bins = 15): Metric {
  return binnedError("mce", "Maximum", bins, (gaps) =>
    gaps.reduce((most, { gap }) => Math.max(most, gap), 0),
  );
}
