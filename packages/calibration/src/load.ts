import { type Loadable, modelKind, TabwiseError } from "@tabwise/core";
import { describe } from "@tabwise/core/toolkit";
import { BetaCalibration } from "./binary/beta.js";
import { BinaryScaling } from "./binary/binary-scaling.js";
import { CenteredIsotonic, IsotonicCalibration } from "./binary/isotonic.js";
import { PlattScaling, SigmoidCalibration } from "./binary/platt.js";
import { VennAbers } from "./binary/venn-abers.js";
import type { Calibrator, LoadOptions } from "./calibrator.js";
import { LogisticCalibration } from "./logistic.js";
import { CenteredScaling } from "./scaling/centered-scaling.js";
import { DirichletCalibration, DirichletCalibrationCV } from "./scaling/dirichlet.js";
import { MatrixScaling, VectorScaling } from "./scaling/logit-scaling.js";
import { StructuredScaling } from "./scaling/structured-scaling.js";
import { TemperatureScaling } from "./scaling/temperature-scaling.js";
import { readKinds } from "./wrappers/inner.js";
import { Mixture } from "./wrappers/mixture.js";
import { OneVsOne, OneVsRest } from "./wrappers/multiclass.js";

function ownKinds(options: LoadOptions): Loadable[] {
  const wrappers = [Mixture, OneVsRest, OneVsOne].map((wrapper) => ({
    kind: wrapper.kind,
    load: (bytes: Uint8Array): Calibrator => wrapper.load(bytes, options),
  }));
  return [
    ...wrappers,
    BetaCalibration,
    BinaryScaling,
    CenteredIsotonic,
    CenteredScaling,
    DirichletCalibration,
    DirichletCalibrationCV,
    IsotonicCalibration,
    LogisticCalibration,
    MatrixScaling,
    PlattScaling,
    SigmoidCalibration,
    StructuredScaling,
    TemperatureScaling,
    VectorScaling,
    VennAbers,
  ];
}

/** The caller's kinds, then ours. Wrappers hold any calibrator, other wrappers too, so they and this file import each other. */
export function knownKinds(owner: string, options: LoadOptions): Loadable[] {
  return [...readKinds(owner, options), ...ownKinds(options)];
}

/** Opens the saved form of any of this package's calibrators. */
export function loadCalibrator(bytes: Uint8Array, options: LoadOptions = {}): Calibrator {
  readKinds("loadCalibrator", options);
  const kind = modelKind(bytes);
  const found = ownKinds(options).find((candidate) => candidate.kind === kind);
  if (found) return found.load(bytes) as Calibrator;
  throw new TabwiseError(
    "WRONG_MODEL_KIND",
    `This file holds a model of kind ${describe(kind)}, which is not a calibrator of this release. Open it with that class's load().`,
  );
}
