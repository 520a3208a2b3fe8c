import type { Matrix } from "@tabwise/core";
import { checkOptions, type Field, type Serialisable } from "@tabwise/core/toolkit";
import {
  applyOneVsOne,
  applyOneVsRest,
  type FitPart,
  fitOneVsOne,
  fitOneVsRest,
  readOneVsOne,
  readOneVsRest,
} from "../binary/reductions.js";
import type { CalibratorLike, LoadOptions, NoOptions, Warn } from "../calibrator.js";
import { binaryProbabilities, columnOf, Scores } from "../input/scores.js";
import { knownKinds } from "../load.js";
import { fitCopy, predictWith, writePart } from "./inner.js";
import { Wrapper } from "./wrapper.js";

const asScores = (column: Float64Array): Scores => new Scores("probabilities", binaryProbabilities(column));

function fitter(calibrator: CalibratorLike, warn: Warn): FitPart<CalibratorLike> {
  return (column, targets) => fitCopy(calibrator, asScores(column), targets, warn);
}

function applyPart(part: CalibratorLike, column: Float64Array): Float64Array {
  return columnOf(predictWith(part, asScores(column)), 1);
}

/** Fits a binary calibrator for each class against the rest, and normalises their answers. */
export class OneVsRest extends Wrapper<NoOptions, CalibratorLike[]> {
  /** Names the class in a model file. */
  static readonly kind: string = "OneVsRest";

  constructor(calibrator: CalibratorLike, options: NoOptions = {}) {
    super(OneVsRest.kind, calibrator, checkOptions(OneVsRest.kind, options, {}));
  }

  /** Opens what `save` gave. A calibrator of your own inside it needs its class in `kinds`. */
  static load(bytes: Uint8Array, options: LoadOptions = {}): OneVsRest {
    return Wrapper.openWrapper(OneVsRest, bytes, knownKinds("OneVsRest.load", options));
  }

  protected learn(scores: Scores, labels: Int32Array, warn: Warn): CalibratorLike[] {
    return fitOneVsRest(scores.probabilities, labels, fitter(this.calibrator, warn));
  }

  protected transform(parts: CalibratorLike[], scores: Scores): Matrix {
    return applyOneVsRest(parts, scores.probabilities, applyPart);
  }

  protected override writeState(parts: CalibratorLike[]): Serialisable {
    return { parts: parts.map(writePart) };
  }

  protected readState(field: Field, classCount: number): CalibratorLike[] {
    return readOneVsRest(field.get("parts"), classCount, (part) => this.readInner(part));
  }
}

/** Fits a binary calibrator for each pair of classes, and couples their answers. */
export class OneVsOne extends Wrapper<NoOptions, (CalibratorLike | null)[]> {
  /** Names the class in a model file. */
  static readonly kind: string = "OneVsOne";

  constructor(calibrator: CalibratorLike, options: NoOptions = {}) {
    super(OneVsOne.kind, calibrator, checkOptions(OneVsOne.kind, options, {}));
  }

  /** Opens what `save` gave. A calibrator of your own inside it needs its class in `kinds`. */
  static load(bytes: Uint8Array, options: LoadOptions = {}): OneVsOne {
    return Wrapper.openWrapper(OneVsOne, bytes, knownKinds("OneVsOne.load", options));
  }

  protected learn(scores: Scores, labels: Int32Array, warn: Warn): (CalibratorLike | null)[] {
    return fitOneVsOne(scores.probabilities, labels, fitter(this.calibrator, warn));
  }

  protected transform(parts: (CalibratorLike | null)[], scores: Scores): Matrix {
    return applyOneVsOne(parts, scores.probabilities, applyPart);
  }

  protected override writeState(parts: (CalibratorLike | null)[]): Serialisable {
    return { parts: parts.map((part) => part && writePart(part)) };
  }

  protected readState(field: Field, classCount: number): (CalibratorLike | null)[] {
    return readOneVsOne(field.get("parts"), classCount, (part) => this.readInner(part));
  }
}
