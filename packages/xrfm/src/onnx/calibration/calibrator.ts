import type {
  BetaOptions,
  CalibratorLike,
  MixtureOptions,
  PlattOptions,
  VennAbersOptions,
} from "@tabwise/calibration";
import { TabwiseError } from "@tabwise/core";
import { describe, type Field, readModel } from "@tabwise/core/toolkit";
import type { Value } from "@tabwise/tensor/toolkit/onnx";
import { pickColumns, withComplement } from "../algebra.js";
import {
  betaMap,
  binaryScaling,
  curvePart,
  decisionValues,
  linearMap,
  logitsOf,
  mixWithUniform,
  sigmoidPart,
  softmax,
  structuredMap,
  vennAbersPart,
} from "./maps.js";
import { amongPresent, type EmitPart, oneVsOne, oneVsRest } from "./reductions.js";

// A calibrator is read from its saved form, which keeps its meaning in every release.

const FORMAT_VERSION = 1;

interface Saved {
  readonly fit: Field;
  readonly options: Required<BetaOptions & MixtureOptions & PlattOptions & VennAbersOptions>;
  readonly classCount: number;
}

type Emit = (probabilities: Value, saved: Saved) => Value;

const emitInner = (part: Field, probabilities: Value): Value =>
  emitSaved(part.get("kind").string(), () => part.get("bytes").bytes(), probabilities);

const innerPart: EmitPart = (part, scores) => pickColumns(emitInner(part, withComplement(scores)), [1]);

const ofLogits: Emit = (p, { fit }) => linearMap(fit, logitsOf(p));
const dirichlet: Emit = (p, { fit }) => linearMap(fit, logitsOf(p, -1022 * Math.LN2));

const EMITTERS: Readonly<Record<string, Emit>> = {
  TemperatureScaling: (p, { fit }) => softmax(logitsOf(p).mul(fit.number())),
  VectorScaling: ofLogits,
  MatrixScaling: ofLogits,
  DirichletCalibration: dirichlet,
  DirichletCalibrationCV: dirichlet,
  CenteredScaling(p, { fit, classCount }): Value {
    const logits = logitsOf(p, Math.log(1e-300));
    return linearMap(fit, logits.sub(logits.sum(1).div(classCount)));
  },
  StructuredScaling: (p, { fit, classCount }) => structuredMap(fit, p, classCount),
  BinaryScaling: (p, { fit }) => binaryScaling(fit, p),
  LogisticCalibration: (p, { fit, classCount }) =>
    classCount === 2 ? binaryScaling(fit, p) : structuredMap(fit, p, classCount),
  BetaCalibration: (p, { fit, options }) => betaMap(fit, p, options.parameters),
  IsotonicCalibration: (p, { fit, classCount }) => amongPresent(fit, p, classCount, curvePart),
  CenteredIsotonic: (p, { fit, classCount }) => oneVsRest(fit, p, classCount, curvePart),
  PlattScaling: (p, { fit, classCount, options }) =>
    amongPresent(fit, p, classCount, (part, scores) =>
      sigmoidPart(part, options.score === "probability" ? scores : scores.add(1e-10).log()),
    ),
  SigmoidCalibration: (p, { fit, classCount }) =>
    oneVsRest(fit, decisionValues(p, classCount), classCount, sigmoidPart),
  VennAbers: (p, { fit, classCount, options }) =>
    (options.useOvo ? oneVsOne : oneVsRest)(fit, p, classCount, vennAbersPart),
  OneVsRest: (p, { fit, classCount }) => oneVsRest(fit.get("parts"), p, classCount, innerPart),
  OneVsOne: (p, { fit, classCount }) => oneVsOne(fit.get("parts"), p, classCount, innerPart),
  Mixture(p, { fit, classCount, options }): Value {
    const mix = (values: Value, constant: number): Value =>
      mixWithUniform(values, Math.min(1, constant / (fit.get("rows").integer() + 1)), classCount);
    const [inner] = fit.get("parts").list((part) => emitInner(part, mix(p, options.inputConstant)));
    return mix(inner, options.outputConstant);
  },
};

function emitSaved(
  kind: string | undefined,
  save: () => Uint8Array | undefined,
  probabilities: Value,
): Value {
  const bytes = kind !== undefined && Object.hasOwn(EMITTERS, kind) ? save() : undefined;
  if (kind === undefined || !bytes) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `toOnnx: the calibrator${kind ? ` ${describe(kind)}` : ""} is your own code, which an ONNX file cannot hold. Fit with a calibrator that has a name, such as "ts-mix".`,
    );
  }
  const { state, construct } = readModel({ kind, version: FORMAT_VERSION }, bytes);
  const options = construct((saved: Saved["options"]) => saved);
  return EMITTERS[kind](probabilities, {
    fit: state.get("fit"),
    options,
    classCount: state.get("classes").classes().length,
  });
}

/** What the calibrator's `predictProba` does with probabilities. */
export function emitCalibrator(calibrator: CalibratorLike, probabilities: Value): Value {
  return emitSaved(calibrator.kind, () => calibrator.save?.(), probabilities);
}
