import type { Matrix } from "@tabwise/core";
import { takeRows } from "@tabwise/core/toolkit";
import { passes, SUMS_PER_ROW } from "@tabwise/tensor/toolkit";
import { type Outcomes, takeOutcomes } from "../input/outcomes.js";
import type { Steps } from "../steps.js";

export const LEAST_BETA = /* @__PURE__ */ Math.exp(-16);
export const MOST_BETA = /* @__PURE__ */ Math.exp(16);
/** Halley's method triples the correct digits, so the step after one this small would be near 1e-11. */
const LAST_STEP = 2e-4;
const NARROWEST_BRACKET = 1e-12;
/** Large inputs start from the answer for every so-manyth row, which leaves about two passes over all of them. */
const SAMPLE_STRIDE = 16;
const LEAST_SAMPLE = 250;

/** The first three derivatives of the summed log loss in β. A row whose label is impossible does not depend on β. */
function derivatives(
  logits: Matrix,
  { labels, weights }: Outcomes,
  beta: number,
  sums: Float64Array,
): [number, number, number] {
  passes().softmaxSums(logits, beta, sums);
  const { data, rows, columns } = logits;
  let first = 0;
  let second = 0;
  let third = 0;
  for (let row = 0, at = 0; row < rows; row++, at += SUMS_PER_ROW) {
    const truth = data[row * columns + labels[row]];
    if (truth === Number.NEGATIVE_INFINITY) continue;
    const share = 1 / sums[at + 1];
    const mean = sums[at + 2] * share;
    const square = sums[at + 3] * share;
    const weight = weights ? weights[row] : 1;
    first += weight * (mean + (sums[at] - truth));
    second += weight * (square - mean * mean);
    third += weight * (sums[at + 4] * share - mean * (3 * square - 2 * mean * mean));
  }
  return [first, second, third];
}

/** The answer when no logit is above its row's label, so that the loss never rises with β. */
function withoutMistakes({ data, rows, columns }: Matrix, labels: Int32Array): number | undefined {
  let varies = false;
  for (let row = 0, start = 0; row < rows; row++, start += columns) {
    const truth = data[start + labels[row]];
    if (truth === Number.NEGATIVE_INFINITY) continue;
    for (let at = start; at < start + columns; at++) {
      if (data[at] > truth) return undefined;
      varies ||= data[at] < truth && data[at] > Number.NEGATIVE_INFINITY;
    }
  }
  return varies ? MOST_BETA : 1;
}

function* startingPoint(logits: Matrix, outcomes: Outcomes): Steps<number> {
  const count = Math.floor(logits.rows / SAMPLE_STRIDE);
  if (count < LEAST_SAMPLE) return 1;
  // The offset within each stride varies, so that labels that come in turn are all met.
  const rows = new Int32Array(count).map((_, i) => i * SAMPLE_STRIDE + (i % (SAMPLE_STRIDE - 1)));
  const guess = yield* fitInverseTemperature(takeRows(logits, rows), takeOutcomes(outcomes, rows));
  return guess > LEAST_BETA && guess < MOST_BETA ? guess : 1;
}

/**
 * The β from e⁻¹⁶ to e¹⁶ that minimises the log loss of softmax(β·z). The loss is convex in β, so this seeks the root
 * of its derivative: by Newton steps with Halley's correction, and by bisection whenever those stray or stall.
 */
export function* fitInverseTemperature(logits: Matrix, outcomes: Outcomes): Steps<number> {
  const settled = withoutMistakes(logits, outcomes.labels);
  if (settled !== undefined) return settled;
  const sums = new Float64Array(SUMS_PER_ROW * logits.rows);
  let beta = yield* startingPoint(logits, outcomes);
  let [low, high] = [LEAST_BETA, MOST_BETA];
  let [lastMove, moveBefore] = [Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY];
  let triedLeast = false;
  while (high > low * (1 + NARROWEST_BRACKET)) {
    yield;
    const [first, second, third] = derivatives(logits, outcomes, beta, sums);
    if (first > 0) high = beta;
    else low = beta;
    const newton = -first / second;
    const correction = (newton * third) / (2 * second);
    let next = beta + (Math.abs(correction) < 0.5 ? newton / (1 + correction) : newton);
    const inside = next >= low && next <= high;
    if (inside && Math.abs(next - beta) < LAST_STEP * beta) return next;
    if (next < low && low === LEAST_BETA && !triedLeast) [next, triedLeast] = [LEAST_BETA, true];
    else if (!inside || Math.abs(Math.log(next / beta)) > moveBefore / 2) next = Math.sqrt(low * high);
    [moveBefore, lastMove] = [lastMove, Math.abs(Math.log(next / beta))];
    beta = next;
  }
  return low;
}
