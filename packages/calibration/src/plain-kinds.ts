import type { Loadable } from "@tabwise/core";
import { BetaCalibration } from "./binary/beta.js";
import { BinaryScaling } from "./binary/binary-scaling.js";
import { HistogramBinning } from "./binary/histogram.js";
import { CenteredIsotonic, IsotonicCalibration } from "./binary/isotonic.js";
import { PlattScaling, SigmoidCalibration } from "./binary/platt.js";
import { VennAbers } from "./binary/venn-abers.js";
import { LogisticCalibration } from "./logistic.js";
import { CenteredScaling } from "./scaling/centered-scaling.js";
import { DirichletCalibration, DirichletCalibrationCV } from "./scaling/dirichlet.js";
import { EnsembleTemperatureScaling } from "./scaling/ensemble-temperature.js";
import { MatrixScaling, VectorScaling } from "./scaling/logit-scaling.js";
import { StructuredScaling } from "./scaling/structured-scaling.js";
import { TemperatureScaling } from "./scaling/temperature-scaling.js";

/** The calibrators that wrap no other. */
export function plainKinds(): Loadable[] {
  return [
    BetaCalibration,
    BinaryScaling,
    CenteredIsotonic,
    CenteredScaling,
    DirichletCalibration,
    DirichletCalibrationCV,
    EnsembleTemperatureScaling,
    HistogramBinning,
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
