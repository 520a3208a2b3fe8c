import type { Matrix } from "@tabwise/core";
import { checkOptions, type Field, type Rules, rule } from "@tabwise/core/toolkit";
import { Calibrator } from "../calibrator.js";
import type { Outcomes } from "../input/outcomes.js";
import type { Scores } from "../input/scores.js";
import { type CalibratorOperation, join, pick, weightedSum } from "../operations.js";
import { countAtMost, countBelow } from "../sorted.js";
import type { Steps } from "../steps.js";
import { type Curve, keepRising, readCurve } from "./curve.js";
import {
  applyOneVsOne,
  applyOneVsRest,
  describeOneVsOne,
  describeOneVsRest,
  fitOneVsOne,
  fitOneVsRest,
  readOneVsOne,
  readOneVsRest,
} from "./reductions.js";
import { hullCorners, type Tally, tally } from "./tally.js";

/** The options of {@link VennAbers}. */
export interface VennAbersOptions {
  /** With more than two classes, calibrates each pair, not each class against the rest. @defaultValue false */
  readonly useOvo?: boolean;
}

/** As steps: the isotonic fit at a new score, had it been a training row with target 0, and with target 1. */
type Bounds = { readonly ifNegative: Curve; readonly ifPositive: Curve };

const rules: Rules<VennAbersOptions> = { useOvo: rule.boolean };

/**
 * Entry i is the fit at a new positive row that has i distinct scores below it. The new row moves the points to its
 * left by (−1, −1), and the fit is the slope of the hull's edge across the gap. That edge only moves right, so
 * one sweep over the corners finds them all.
 */
function fitsWithPositive(counts: Omit<Tally, "scores">): Float64Array {
  const { rows, positives } = counts;
  const corners = hullCorners(counts);
  const fits = new Float64Array(rows.length).fill(1);
  let [leftX, leftY] = [-1, -1];
  let right = 0;
  const slopeTo = (corner: number): number =>
    (positives[corners[corner]] - leftY) / (rows[corners[corner]] - leftX);
  for (let i = 0; i < rows.length - 1; i++) {
    const [x, y] = [rows[i] - 1, positives[i] - 1];
    const end = corners[right];
    if ((y - leftY) * (rows[end] - leftX) <= (positives[end] - leftY) * (x - leftX)) {
      [leftX, leftY] = [x, y];
      while (right + 1 < corners.length && (corners[right] <= i || slopeTo(right + 1) <= slopeTo(right)))
        right++;
    }
    fits[i] = slopeTo(right);
  }
  return keepRising(fits);
}

/** Keeps only the scores at which the value changes. */
function steps(scores: Float64Array, values: Float64Array): Curve {
  return {
    x: scores.filter((_, i) => values[i + 1] !== values[i]),
    y: values.filter((value, i) => value !== values[i - 1]),
  };
}

function fitBounds(column: Float64Array, outcomes: Outcomes): Bounds {
  const { scores, rows, positives } = tally(column, outcomes);
  // A new negative row is a new positive one, with the scores and the targets both turned round.
  const last = scores.length;
  const mirroredRows = rows.map((_, i) => rows[last] - rows[last - i]);
  const mirroredPositives = mirroredRows.map((count, i) => count - (positives[last] - positives[last - i]));
  const mirrored = fitsWithPositive({ rows: mirroredRows, positives: mirroredPositives }).reverse();
  return {
    ifNegative: steps(
      scores,
      mirrored.map((fit) => 1 - fit),
    ),
    ifPositive: steps(scores, fitsWithPositive({ rows, positives })),
  };
}

function applyBounds({ ifNegative, ifPositive }: Bounds, scores: Float64Array): Float64Array {
  return scores.map((score) => {
    const low = ifNegative.y[countAtMost(ifNegative.x, score)];
    const high = ifPositive.y[countBelow(ifPositive.x, score)];
    return high / (1 - low + high);
  });
}

function describeBounds({ ifNegative, ifPositive }: Bounds): CalibratorOperation[] {
  return [
    join([
      [{ kind: "lookup", ...ifNegative, count: "atMost" }],
      [{ kind: "lookup", ...ifPositive, count: "below" }],
    ]),
    { kind: "divide", branches: [[pick(1)], [weightedSum([-1, 1], 1)]] },
  ];
}

function readBounds(field: Field): Bounds {
  return {
    ifNegative: readCurve(field.get("ifNegative"), 1),
    ifPositive: readCurve(field.get("ifPositive"), 1),
  };
}

/**
 * The inductive Venn-Abers predictor (Vovk, Petej and Fedorova, 2015): isotonic regression that allows for the new
 * row's own label, and so never answers 0 or 1. Takes O(n log n) time to fit.
 */
export class VennAbers extends Calibrator<Required<VennAbersOptions>, (Bounds | null)[]> {
  /** Names the class in a model file. */
  static readonly kind: string = "VennAbers";

  constructor(options: VennAbersOptions = {}) {
    super(VennAbers.kind, { useOvo: false, ...checkOptions(VennAbers.kind, options, rules) });
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array): VennAbers {
    return Calibrator.open(VennAbers.kind, bytes, (options: object) => new VennAbers(options));
  }

  protected learn({ probabilities }: Scores, outcomes: Outcomes): Steps<(Bounds | null)[]> {
    return (this.options.useOvo ? fitOneVsOne : fitOneVsRest)(probabilities, outcomes, fitBounds);
  }

  protected transform(parts: (Bounds | null)[], { probabilities }: Scores): Matrix {
    return this.options.useOvo
      ? applyOneVsOne(parts, probabilities, applyBounds)
      : applyOneVsRest(parts as Bounds[], probabilities, applyBounds);
  }

  protected operations(parts: (Bounds | null)[], classCount: number): CalibratorOperation[] {
    return this.options.useOvo
      ? describeOneVsOne(parts, classCount, describeBounds)
      : describeOneVsRest(parts as Bounds[], classCount, describeBounds);
  }

  protected readState(field: Field, classCount: number): (Bounds | null)[] {
    return (this.options.useOvo ? readOneVsOne : readOneVsRest)(field, classCount, readBounds);
  }
}
