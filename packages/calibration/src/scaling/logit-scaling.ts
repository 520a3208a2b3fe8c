import type { Matrix } from "@tabwise/core";
import { checkOptions, type Field } from "@tabwise/core/toolkit";
import { Calibrator, type NoOptions, type Warn } from "../calibrator.js";
import type { Outcomes } from "../input/outcomes.js";
import { LEAST_LOGIT, type Scores } from "../input/scores.js";
import { type CalibratorOperation, log } from "../operations.js";
import type { Steps } from "../steps.js";
import { fitDiagonalMap, fitFullMap } from "./fit-linear-map.js";
import { describeMap, type LinearMap, mapToProbabilities, readLinearMap } from "./linear-map.js";

/** softmax(w ⊙ z + b), without a penalty (Guo et al., 2017). */
export class VectorScaling extends Calibrator<NoOptions, LinearMap> {
  /** Names the class in a model file. */
  static readonly kind: string = "VectorScaling";

  constructor(options: NoOptions = {}) {
    super(VectorScaling.kind, checkOptions(VectorScaling.kind, options, {}));
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array): VectorScaling {
    return Calibrator.open(VectorScaling.kind, bytes, (options: NoOptions) => new VectorScaling(options));
  }

  protected learn(scores: Scores, outcomes: Outcomes, warn: Warn): Steps<LinearMap> {
    return fitDiagonalMap(scores.finiteLogits(), outcomes, {}, warn);
  }

  protected transform(map: LinearMap, scores: Scores): Matrix {
    return mapToProbabilities(map, scores.finiteLogits());
  }

  protected operations(map: LinearMap): CalibratorOperation[] {
    return [log(LEAST_LOGIT), ...describeMap(map)];
  }

  protected readState(field: Field, classCount: number): LinearMap {
    return readLinearMap(field, classCount, "diagonal");
  }
}

/** softmax(Wz + b), without a penalty (Guo et al., 2017). With K² + K parameters, it needs many rows. */
export class MatrixScaling extends Calibrator<NoOptions, LinearMap> {
  /** Names the class in a model file. */
  static readonly kind: string = "MatrixScaling";

  constructor(options: NoOptions = {}) {
    super(MatrixScaling.kind, checkOptions(MatrixScaling.kind, options, {}));
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array): MatrixScaling {
    return Calibrator.open(MatrixScaling.kind, bytes, (options: NoOptions) => new MatrixScaling(options));
  }

  protected learn(scores: Scores, outcomes: Outcomes, warn: Warn): Steps<LinearMap> {
    return fitFullMap(scores.finiteLogits(), outcomes, {}, warn);
  }

  protected transform(map: LinearMap, scores: Scores): Matrix {
    return mapToProbabilities(map, scores.finiteLogits());
  }

  protected operations(map: LinearMap): CalibratorOperation[] {
    return [log(LEAST_LOGIT), ...describeMap(map)];
  }

  protected readState(field: Field, classCount: number): LinearMap {
    return readLinearMap(field, classCount, "full");
  }
}
