import type { Matrix } from "@tabwise/core";
import { checkOptions, type Field, optionIgnored, type Rules, rule } from "@tabwise/core/toolkit";
import {
  applyBinaryScaling,
  BINARY_TYPES,
  type BinaryScalingType,
  describeBinaryScaling,
  fitBinaryScaling,
  readBinaryScaling,
} from "./binary/binary-scaling.js";
import { Calibrator, type Warn } from "./calibrator.js";
import type { Outcomes } from "./input/outcomes.js";
import type { Scores } from "./input/scores.js";
import type { CalibratorOperation } from "./operations.js";
import {
  applyStructured,
  describeStructured,
  fitStructured,
  readStructured,
  type StructuredFit,
  structuredDefaults,
} from "./scaling/structured-scaling.js";
import type { Steps } from "./steps.js";

/** The options of {@link LogisticCalibration}. */
export interface LogisticOptions {
  /** The kind of {@link BinaryScaling} for two classes. @defaultValue "quadratic" */
  readonly binaryType?: BinaryScalingType;
  /** The kind of {@link StructuredScaling} for more. @defaultValue "sms" */
  readonly multiclassType?: "sms" | "svs";
}

type LogisticFit = Float64Array | StructuredFit;

const rules: Rules<LogisticOptions> = {
  binaryType: rule.oneOf(BINARY_TYPES),
  multiclassType: rule.oneOf(["sms", "svs"]),
};

/** A good first choice: quadratic scaling for two columns, and structured matrix scaling for more. */
export class LogisticCalibration extends Calibrator<Required<LogisticOptions>, LogisticFit> {
  /** Names the class in a model file. */
  static readonly kind: string = "LogisticCalibration";

  constructor(options: LogisticOptions = {}) {
    const given = checkOptions(LogisticCalibration.kind, options, rules);
    super(LogisticCalibration.kind, { binaryType: "quadratic", multiclassType: "sms", ...given });
  }

  /** Opens what `save` gave. */
  static load(bytes: Uint8Array): LogisticCalibration {
    return Calibrator.open(
      LogisticCalibration.kind,
      bytes,
      (options: object) => new LogisticCalibration(options),
    );
  }

  get #structure(): "matrix" | "vector" {
    return this.options.multiclassType === "sms" ? "matrix" : "vector";
  }

  protected learn(scores: Scores, outcomes: Outcomes, warn: Warn): Steps<LogisticFit> {
    const { binaryType, multiclassType } = this.options;
    // Whoever sets both means them for any number of classes.
    const [setsBinary, setsMulticlass] = [binaryType !== "quadratic", multiclassType !== "sms"];
    if (scores.classCount === 2) {
      if (setsMulticlass && !setsBinary) warn(optionIgnored("multiclassType", "more than two classes"));
      return fitBinaryScaling(binaryType, scores, outcomes);
    }
    if (setsBinary && !setsMulticlass) warn(optionIgnored("binaryType", "two classes"));
    return fitStructured(scores, outcomes, { ...structuredDefaults, structure: this.#structure }, warn);
  }

  protected transform(fit: LogisticFit, scores: Scores): Matrix {
    return fit instanceof Float64Array
      ? applyBinaryScaling(this.options.binaryType, fit, scores)
      : applyStructured(fit, scores);
  }

  protected operations(fit: LogisticFit): CalibratorOperation[] {
    return fit instanceof Float64Array
      ? describeBinaryScaling(this.options.binaryType, fit)
      : describeStructured(fit);
  }

  protected readState(field: Field, classCount: number): LogisticFit {
    return classCount === 2
      ? readBinaryScaling(this.options.binaryType, field)
      : readStructured(field, classCount, this.#structure);
  }
}
