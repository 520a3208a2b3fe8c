import { TabwiseError } from "@tabwise/core";
import {
  checkOptions,
  checkValue,
  nearestName,
  type Rule,
  type Rules,
  rule,
  unknownName,
} from "@tabwise/core/toolkit";
import { BetaCalibration, type BetaOptions } from "./binary/beta.js";
import { BinaryScaling } from "./binary/binary-scaling.js";
import { HistogramBinning, type HistogramOptions } from "./binary/histogram.js";
import { CenteredIsotonic, IsotonicCalibration } from "./binary/isotonic.js";
import { PlattScaling, SigmoidCalibration } from "./binary/platt.js";
import { VennAbers, type VennAbersOptions } from "./binary/venn-abers.js";
import type { Calibrator, CalibratorLike } from "./calibrator.js";
import { LogisticCalibration, type LogisticOptions } from "./logistic.js";
import { CenteredScaling } from "./scaling/centered-scaling.js";
import {
  DirichletCalibration,
  DirichletCalibrationCV,
  type DirichletCVOptions,
  type DirichletOptions,
} from "./scaling/dirichlet.js";
import {
  type EnsembleTemperatureOptions,
  EnsembleTemperatureScaling,
} from "./scaling/ensemble-temperature.js";
import { MatrixScaling, VectorScaling } from "./scaling/logit-scaling.js";
import { StructuredScaling, type StructuredScalingOptions } from "./scaling/structured-scaling.js";
import { TemperatureScaling } from "./scaling/temperature-scaling.js";
import { calibratorRule } from "./wrappers/inner.js";
import { Mixture, OneVsOne, OneVsRest } from "./wrappers/wrappers.js";

const temperatureScaling = (): Calibrator => new TemperatureScaling();

const factories = {
  logistic: () => new LogisticCalibration(),
  "temp-scaling": temperatureScaling,
  isotonic: () => new IsotonicCalibration(),
  cir: () => new CenteredIsotonic(),
  histogram: () => new HistogramBinning(),
  ets: () => new EnsembleTemperatureScaling(),
  ivap: () => new VennAbers(),
  platt: () => new PlattScaling(),
  "platt-logits": () => new PlattScaling({ score: "logProbability" }),
  sigmoid: () => new SigmoidCalibration(),
  beta: () => new BetaCalibration(),
  "linear-scaling": () => new BinaryScaling({ type: "linear" }),
  "affine-scaling": () => new BinaryScaling({ type: "affine" }),
  "quadratic-scaling": () => new BinaryScaling({ type: "quadratic" }),
  "vector-scaling": () => new VectorScaling(),
  "matrix-scaling": () => new MatrixScaling(),
  svs: () => new StructuredScaling({ structure: "vector" }),
  sms: () => new StructuredScaling({ structure: "matrix" }),
  dircal: ({ regLambda, regMu }: DirichletOptions) =>
    new DirichletCalibration((regLambda ?? regMu) === undefined ? { regLambda: 1e-3, regMu: 1e-3 } : {}),
  "dircal-cv": () => new DirichletCalibrationCV(),
  ts: () => new CenteredScaling({ method: "ts" }),
  bcts: () => new CenteredScaling({ method: "bcts" }),
  nbvs: () => new CenteredScaling({ method: "nbvs" }),
  vs: () => new CenteredScaling({ method: "vs" }),
  "isotonic-naive-ovr": () => new IsotonicCalibration(),
  // In probmetrics these differ from "temp-scaling" only in their optimisers.
  "torchcal-ts": temperatureScaling,
  "autogluon-ts": temperatureScaling,
  "autogluon-inv-ts": temperatureScaling,
  "torchunc-ts": temperatureScaling,
  "guo-ts": temperatureScaling,
  "netcal-ts": temperatureScaling,
} satisfies Record<string, (options: object) => Calibrator>;

type BaseName = keyof typeof factories;

/** A calibrator's name; then "-ovr" or "-ovo" to fit it class by class or pair by pair; then "-mix" for the mixture. */
export type CalibratorName = `${BaseName}${"" | "-ovr" | "-ovo"}${"" | "-mix"}`;

/** The options of {@link getCalibrator} that every name takes. */
export interface MixingOptions {
  /** Wraps the calibrator in a {@link Mixture}, as the suffix "-mix" does. @defaultValue false */
  readonly mixture?: boolean;
  /** The mixture's `outputConstant`. @defaultValue 1 */
  readonly mixtureOutputConstant?: number;
  /** The mixture's `inputConstant`. @defaultValue 0 */
  readonly mixtureInputConstant?: number;
}

/** The mixture's options, and those of the named calibrator. An option of another calibrator is an error. */
export type CalibratorOptions = MixingOptions &
  BetaOptions &
  DirichletOptions &
  DirichletCVOptions &
  EnsembleTemperatureOptions &
  HistogramOptions &
  LogisticOptions &
  Omit<StructuredScalingOptions, "structure"> &
  VennAbersOptions;

const mixingRules: Rules<MixingOptions> = {
  mixture: rule.boolean,
  mixtureOutputConstant: rule.nonNegative,
  mixtureInputConstant: rule.nonNegative,
};

const isBaseName = (name: string): name is BaseName => Object.hasOwn(factories, name);

function build(name: BaseName, options: object): Calibrator {
  return (factories[name](options) as Calibrator).with(options);
}

function unmixed(name: string, options: object): Calibrator | undefined {
  if (isBaseName(name)) return build(name, options);
  const [, base = "", reduction] = /^(.+)-(ovr|ovo)$/.exec(name) ?? [];
  if (!isBaseName(base)) return undefined;
  return new (reduction === "ovr" ? OneVsRest : OneVsOne)(build(base, options));
}

/**
 * An unfitted calibrator, by name.
 * @example getCalibrator("temp-scaling", { mixture: true }).fit({ labels, probabilities }).predictProba({ probabilities });
 */
export function getCalibrator(name: CalibratorName, options: CalibratorOptions = {}): Calibrator {
  checkValue("getCalibrator", "the name", name, rule.string);
  checkValue("getCalibrator", "the options", options, rule.object);
  const { mixture, mixtureOutputConstant, mixtureInputConstant, ...own } = options;
  checkOptions("getCalibrator", { mixture, mixtureOutputConstant, mixtureInputConstant }, mixingRules);
  const suffixed = name.endsWith("-mix");
  const mixed = suffixed || mixture === true;
  const base = suffixed ? name.slice(0, -"-mix".length) : name;
  const misspelt = Object.keys(own).find((option) => nearestName(option, Object.keys(mixingRules)));
  if (misspelt)
    throw unknownName("getCalibrator option", misspelt, Object.keys(mixingRules), "INVALID_OPTION");
  // "ts-mix" is probmetrics' name, so its "ts" is plain temperature scaling.
  const calibrator = unmixed(name === "ts-mix" ? "temp-scaling" : base, own);
  if (!calibrator) {
    const suffix = suffixed ? "-mix" : "";
    const names = Object.keys(factories).map((known) => known + suffix);
    throw unknownName("calibrator", name, names);
  }
  if (mixed && mixture !== false) {
    return new Mixture(calibrator, {
      outputConstant: mixtureOutputConstant,
      inputConstant: mixtureInputConstant,
    });
  }
  if (!mixed && (mixtureOutputConstant ?? mixtureInputConstant) === undefined) return calibrator;
  throw new TabwiseError(
    "INVALID_OPTION",
    `getCalibrator: ${suffixed ? `"${name}" is a mixture, but mixture is false` : "the mixture's constants need mixture: true"}.`,
  );
}

/** A full matrix takes time and memory by the square of the number of classes. */
const MOST_CLASSES_FOR_MATRIX = 100;

/**
 * The calibrator to take when there is no special need: "logistic-mix" for up to 100 classes, and "svs-mix" for more.
 * @example getCalibrator(defaultCalibrator(classes.length)).fit({ labels, probabilities, classes });
 */
export function defaultCalibrator(classCount: number): CalibratorName {
  checkValue("defaultCalibrator", "the number of classes", classCount, rule.integer(2));
  return classCount <= MOST_CLASSES_FOR_MATRIX ? "logistic-mix" : "svs-mix";
}

/** For an option that takes a calibrator. Names are checked by {@link resolveCalibrator}. */
export const calibratorChoice: Rule = /* @__PURE__ */ rule.either(rule.string, calibratorRule);

/** The calibrator that an option stands for. */
export function resolveCalibrator(choice: CalibratorName | CalibratorLike): CalibratorLike {
  return typeof choice === "string" ? getCalibrator(choice) : choice;
}
