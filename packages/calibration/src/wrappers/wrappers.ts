import type { Loadable, Matrix } from "@tabwise/core";
import {
  checkOptions,
  type Field,
  type Rules,
  readKinds,
  rule,
  type Serialisable,
  writePart,
} from "@tabwise/core/toolkit";
import { rowArgmax } from "@tabwise/tensor/toolkit";
import {
  applyOneVsOne,
  applyOneVsRest,
  describeOneVsOne,
  describeOneVsRest,
  type FitPart,
  fitOneVsOne,
  fitOneVsRest,
  readOneVsOne,
  readOneVsRest,
} from "../binary/reductions.js";
import type { Calibrator, CalibratorLike, LoadOptions, NoOptions, Warn } from "../calibrator.js";
import { effectiveRows, type Outcomes } from "../input/outcomes.js";
import { binaryProbabilities, columnOf, Scores } from "../input/scores.js";
import { type CalibratorOperation, complemented, pick, uniformMix } from "../operations.js";
import { plainKinds } from "../plain-kinds.js";
import { keepWinners, mixWithUniform } from "../probabilities.js";
import type { Steps } from "../steps.js";
import { fittingCopy, operationsOf, predictWith } from "./inner.js";
import { Wrapper } from "./wrapper.js";

// Each wrapper can hold the others, and so must know them all to load. That is why they share a file.

/** With n rows to fit on, a constant c moves the share c/(n + 1) of each row to the uniform distribution. */
export interface MixtureOptions {
  /** For the calibrated probabilities. @defaultValue 1 */
  readonly outputConstant?: number;
  /** For what the calibrator gets, in `fit` and afterwards. @defaultValue 0 */
  readonly inputConstant?: number;
}

interface MixtureFit {
  readonly inner: CalibratorLike;
  readonly rows: number;
}

const rules: Rules<MixtureOptions> = { outputConstant: rule.nonNegative, inputConstant: rule.nonNegative };

const shareOf = (constant: number, rows: number): number => Math.min(1, constant / (rows + 1));

/**
 * Laplace smoothing around any calibrator, so that no probability is surer than the number of rows can justify.
 * @example new Mixture(new IsotonicCalibration()).fit({ labels, probabilities });
 */
export class Mixture extends Wrapper<Required<MixtureOptions>, MixtureFit> {
  /** Names the class in a model file. */
  static readonly kind: string = "Mixture";

  constructor(calibrator: CalibratorLike, options: MixtureOptions = {}) {
    const given = checkOptions(Mixture.kind, options, rules);
    super(Mixture.kind, calibrator, { outputConstant: 1, inputConstant: 0, ...given });
  }

  /** Opens what `save` gave. A calibrator of your own inside it needs its class in `kinds`. */
  static load(bytes: Uint8Array, options: LoadOptions = {}): Mixture {
    return Wrapper.openWrapper(Mixture, bytes, knownKinds("Mixture.load", options));
  }

  #mixInput(scores: Scores, rows: number): Scores {
    const share = shareOf(this.options.inputConstant, rows);
    return share === 0 ? scores : new Scores("probabilities", mixWithUniform(scores.probabilities, share));
  }

  protected *learn(scores: Scores, outcomes: Outcomes, warn: Warn): Steps<MixtureFit> {
    const rows = Math.round(effectiveRows(outcomes));
    return { inner: yield* fittingCopy(this.calibrator, this.#mixInput(scores, rows), outcomes, warn), rows };
  }

  protected transform({ inner, rows }: MixtureFit, scores: Scores): Matrix {
    const calibrated = predictWith(inner, this.#mixInput(scores, rows));
    return keepWinners(
      mixWithUniform(calibrated, shareOf(this.options.outputConstant, rows)),
      rowArgmax(calibrated),
    );
  }

  protected override writeState({ inner, rows }: MixtureFit): Serialisable {
    return { parts: [writePart(inner)], rows };
  }

  protected operations({ inner, rows }: MixtureFit, classCount: number): CalibratorOperation[] {
    const mix = (constant: number): CalibratorOperation => uniformMix(shareOf(constant, rows), classCount);
    return [mix(this.options.inputConstant), ...operationsOf(inner), mix(this.options.outputConstant)];
  }

  protected readState(field: Field): MixtureFit {
    const [inner] = field.get("parts").list((part) => this.readInner(part));
    return { inner, rows: field.get("rows").integer(1) };
  }
}

const asScores = (column: Float64Array): Scores => new Scores("probabilities", binaryProbabilities(column));

function fitter(calibrator: CalibratorLike, warn: Warn): FitPart<CalibratorLike> {
  return (column, outcomes) => fittingCopy(calibrator, asScores(column), outcomes, warn);
}

function applyPart(part: CalibratorLike, column: Float64Array): Float64Array {
  return columnOf(predictWith(part, asScores(column)), 1);
}

const describePart = (part: CalibratorLike): CalibratorOperation[] => [
  complemented(),
  ...operationsOf(part),
  pick(1),
];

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

  protected learn(scores: Scores, outcomes: Outcomes, warn: Warn): Steps<CalibratorLike[]> {
    return fitOneVsRest(scores.probabilities, outcomes, fitter(this.calibrator, warn));
  }

  protected transform(parts: CalibratorLike[], scores: Scores): Matrix {
    return applyOneVsRest(parts, scores.probabilities, applyPart);
  }

  protected override writeState(parts: CalibratorLike[]): Serialisable {
    return { parts: parts.map(writePart) };
  }

  protected operations(parts: CalibratorLike[], classCount: number): CalibratorOperation[] {
    return describeOneVsRest(parts, classCount, describePart);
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

  protected learn(scores: Scores, outcomes: Outcomes, warn: Warn): Steps<(CalibratorLike | null)[]> {
    return fitOneVsOne(scores.probabilities, outcomes, fitter(this.calibrator, warn));
  }

  protected transform(parts: (CalibratorLike | null)[], scores: Scores): Matrix {
    return applyOneVsOne(parts, scores.probabilities, applyPart);
  }

  protected override writeState(parts: (CalibratorLike | null)[]): Serialisable {
    return { parts: parts.map((part) => part && writePart(part)) };
  }

  protected operations(parts: (CalibratorLike | null)[], classCount: number): CalibratorOperation[] {
    return describeOneVsOne(parts, classCount, describePart);
  }

  protected readState(field: Field, classCount: number): (CalibratorLike | null)[] {
    return readOneVsOne(field.get("parts"), classCount, (part) => this.readInner(part));
  }
}

/** Every calibrator of this package. The wrappers among them open their parts with these options. */
export function ownKinds(options: LoadOptions): Loadable[] {
  const wrappers = [Mixture, OneVsRest, OneVsOne].map((wrapper) => ({
    kind: wrapper.kind,
    load: (bytes: Uint8Array): Calibrator => wrapper.load(bytes, options),
  }));
  return [...wrappers, ...plainKinds()];
}

/** The caller's kinds, then ours. */
export function knownKinds(owner: string, options: LoadOptions): Loadable[] {
  return [...readKinds(owner, options), ...ownKinds(options)];
}
