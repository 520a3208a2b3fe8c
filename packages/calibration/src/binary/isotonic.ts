import type { Matrix } from "@tabwise/core";
import { checkOptions, type Field } from "@tabwise/core/toolkit";
import { Calibrator, type NoOptions } from "../calibrator.js";
import type { Outcomes } from "../input/outcomes.js";
import type { Scores } from "../input/scores.js";
import type { CalibratorOperation } from "../operations.js";
import type { Steps } from "../steps.js";
import { type Curve, interpolate, keepRising, readCurve } from "./curve.js";
import {
  applyPresent,
  describePresent,
  fitPresent,
  type PresentFit,
  readPresent,
} from "./present-classes.js";
import { applyOneVsRest, describeOneVsRest, fitOneVsRest, readOneVsRest } from "./reductions.js";
import { hullCorners, tally } from "./tally.js";

/** A longest run of scores that the isotonic fit gives one value. */
interface Block {
  readonly value: number;
  readonly lowest: number;
  readonly highest: number;
  readonly mean: number;
}

function isotonicBlocks(column: Float64Array, outcomes: Outcomes): Block[] {
  const counts = tally(column, outcomes);
  const { scores, rows, positives } = counts;
  const corners = hullCorners(counts);
  return corners.slice(1).map((end, block) => {
    const start = corners[block];
    const size = rows[end] - rows[start];
    const [lowest, highest] = [scores[start], scores[end - 1]];
    let excess = 0;
    for (let i = start; i < end; i++) excess += (scores[i] - lowest) * (rows[i + 1] - rows[i]);
    const mean = Math.min(highest, lowest + excess / size);
    return { value: (positives[end] - positives[start]) / size, lowest, highest, mean };
  });
}

function curveThrough(
  blocks: readonly Block[],
  knotsOf: (block: Block, position: number) => number[],
): Curve {
  const knots = blocks.flatMap((block, position) => knotsOf(block, position).map((x) => [x, block.value]));
  return { x: Float64Array.from(knots, ([x]) => x), y: keepRising(Float64Array.from(knots, ([, y]) => y)) };
}

function fitIsotonic(column: Float64Array, outcomes: Outcomes): Curve {
  return curveThrough(isotonicBlocks(column, outcomes), ({ lowest, highest }) => [lowest, highest]);
}

function fitCentred(column: Float64Array, outcomes: Outcomes): Curve {
  // The curve is constant beyond its knots, so the outer blocks need none at their far ends.
  return curveThrough(isotonicBlocks(column, outcomes), ({ value, lowest, highest, mean }) =>
    value === 0 || value === 1 ? [lowest, highest] : [mean],
  );
}

const describeCurve = (curve: Curve): CalibratorOperation[] => [{ kind: "curve", ...curve }];

/** The best non-decreasing map of each class's probability (Zadrozny and Elkan, 2002). Takes O(n log n) time. */
export class IsotonicCalibration extends Calibrator<NoOptions, PresentFit<Curve>> {
  /** Names the class in a model file. */
  static readonly kind: string = "IsotonicCalibration";

  constructor(options: NoOptions = {}) {
    super(IsotonicCalibration.kind, checkOptions(IsotonicCalibration.kind, options, {}));
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array): IsotonicCalibration {
    return Calibrator.open(
      IsotonicCalibration.kind,
      bytes,
      (options: NoOptions) => new IsotonicCalibration(options),
    );
  }

  protected learn(scores: Scores, outcomes: Outcomes): Steps<PresentFit<Curve>> {
    return fitPresent(scores, outcomes, fitIsotonic);
  }

  protected transform(fit: PresentFit<Curve>, scores: Scores): Matrix {
    return applyPresent(fit, scores, interpolate);
  }

  protected operations(fit: PresentFit<Curve>, classCount: number): CalibratorOperation[] {
    return describePresent(fit, classCount, describeCurve);
  }

  protected readState(field: Field, classCount: number): PresentFit<Curve> {
    return readPresent(field, classCount, readCurve);
  }
}

/** Isotonic regression with each flat run drawn in to its mean score, so that it rises strictly (Oron and Flournoy, 2017). */
export class CenteredIsotonic extends Calibrator<NoOptions, Curve[]> {
  /** Names the class in a model file. */
  static readonly kind: string = "CenteredIsotonic";

  constructor(options: NoOptions = {}) {
    super(CenteredIsotonic.kind, checkOptions(CenteredIsotonic.kind, options, {}));
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array): CenteredIsotonic {
    return Calibrator.open(
      CenteredIsotonic.kind,
      bytes,
      (options: NoOptions) => new CenteredIsotonic(options),
    );
  }

  protected learn(scores: Scores, outcomes: Outcomes): Steps<Curve[]> {
    return fitOneVsRest(scores.probabilities, outcomes, fitCentred);
  }

  protected transform(curves: Curve[], scores: Scores): Matrix {
    return applyOneVsRest(curves, scores.probabilities, interpolate);
  }

  protected operations(curves: Curve[], classCount: number): CalibratorOperation[] {
    return describeOneVsRest(curves, classCount, describeCurve);
  }

  protected readState(field: Field, classCount: number): Curve[] {
    return readOneVsRest(field, classCount, readCurve);
  }
}
