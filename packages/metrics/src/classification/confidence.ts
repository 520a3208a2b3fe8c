import { columnOf } from "@tabwise/calibration/internal";
import { type ClassSample, counted } from "../sample.js";

export interface ConfidencePairs {
  readonly confidences: Float64Array;
  /** 1 where the class that the confidence is about was the label, otherwise 0. */
  readonly outcomes: Int32Array;
  /** Positive, if there are any. */
  readonly weights?: Float64Array;
}

/**
 * With two classes, the pairs are about the second; with more, about each row's likeliest class,
 * after its probabilities are kept `margin` away from 0 and 1 and normalised.
 */
export function confidencePairs(sample: ClassSample, margin = 0): ConfidencePairs {
  const { scores, labels, weights } = counted(sample);
  const { data, rows, columns } = scores.probabilities;
  if (columns === 2) return { confidences: columnOf(scores.probabilities, 1), outcomes: labels, weights };
  const { winners } = scores;
  const confidences = new Float64Array(rows);
  const outcomes = new Int32Array(rows);
  for (let row = 0, start = 0; row < rows; row++, start += columns) {
    const given = data[start + winners[row]];
    const top = Math.min(1 - margin, given);
    let total = top - given;
    for (let at = start; at < start + columns; at++) total += Math.max(margin, data[at]);
    confidences[row] = top / total;
    outcomes[row] = Number(winners[row] === labels[row]);
  }
  return { confidences, outcomes, weights };
}
