import { tally } from "@tabwise/calibration/internal";
import { defineMetric } from "../define.js";
import type { Metric } from "../metric.js";
import { type ClassSample, shared } from "../sample.js";
import { confidencePairs } from "./confidence.js";

/** The extremes of the running mean of outcome minus confidence, in order of confidence. Tied rows enter together. */
function extremes(sample: ClassSample): { readonly least: number; readonly most: number } {
  return shared(sample, extremes, () => {
    const { confidences, outcomes, weights } = confidencePairs(sample);
    const { scores, rows, positives } = tally(confidences, { labels: outcomes, weights });
    let [least, most, expected] = [0, 0, 0];
    for (let at = 0; at < scores.length; at++) {
      expected += scores[at] * (rows[at + 1] - rows[at]);
      least = Math.min(least, positives[at + 1] - expected);
      most = Math.max(most, positives[at + 1] - expected);
    }
    return { least: least / rows[scores.length], most: most / rows[scores.length] };
  });
}

/** The largest gap between outcomes and confidences, summed over the rows up to any confidence (Gupta et al., 2021). */
export const kolmogorovSmirnov: Metric = /* @__PURE__ */ defineMetric({
  name: "kolmogorov-smirnov",
  displayName: "Kolmogorov-Smirnov calibration error",
  shouldMaximize: false,
  task: "classification",
  value: (sample) => Math.max(extremes(sample).most, -extremes(sample).least),
});

/** The largest such gap over any range of confidences (Arrieta-Ibarra et al., 2022). */
export const kuiper: Metric = /* @__PURE__ */ defineMetric({
  name: "kuiper",
  displayName: "Kuiper calibration error",
  shouldMaximize: false,
  task: "classification",
  value: (sample) => extremes(sample).most - extremes(sample).least,
});
