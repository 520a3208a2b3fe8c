import { SVMperf } from "@tabwise/classifiers";
import { TabwiseError } from "@tabwise/core";
import { checkValue, isObject, rule, unknownName } from "@tabwise/core/toolkit";
import { type AnyClassifier, classifierRule, type KnownQuantifier, type Quantifier } from "./contract.js";
import { Ensemble, OneVsAll } from "./load.js";
import { AggregativeBootstrap } from "./meta/bootstrap.js";
import { aggregativeMethods, directMethods, explicitLossMethods } from "./methods/all.js";
import { EMQ } from "./methods/emq.js";

const aliases = {
  SLD: EMQ,
  ExpectationMaximizationQuantifier: EMQ,
  ClassifyAndCount: aggregativeMethods.CC,
  AdjustedClassifyAndCount: aggregativeMethods.ACC,
  ProbabilisticClassifyAndCount: aggregativeMethods.PCC,
  ProbabilisticAdjustedClassifyAndCount: aggregativeMethods.PACC,
  HellingerDistanceY: aggregativeMethods.HDy,
  DistributionMatching: aggregativeMethods.DMy,
  DistributionMatchingY: aggregativeMethods.DMy,
  DistributionMatchingX: directMethods.DMx,
  HellingerDistanceX: directMethods.HDx,
  EnergyDistanceY: aggregativeMethods.EDy,
  EnergyDistanceX: directMethods.EDx,
  MedianSweep: aggregativeMethods.MS,
  MedianSweep2: aggregativeMethods.MS2,
  MaximumLikelihoodPrevalenceEstimation: directMethods.MLPE,
  ExplicitLossMinimisation: explicitLossMethods.ELM,
};
const wrappers = {
  OneVsAll,
  OneVsAllAggregative: OneVsAll,
  OneVsAllGeneric: OneVsAll,
  Ensemble,
  AggregativeBootstrap,
};
const methods = {
  ...aggregativeMethods,
  ...directMethods,
  ...explicitLossMethods,
  ...wrappers,
  ...aliases,
  EMQ_BCTS: EMQ,
};

type Methods = typeof methods;
/** What `getQuantifier` takes, in any letter case. */
export type QuantifierName = keyof Methods;

type Wrapped<Name> = Name extends keyof typeof wrappers ? Quantifier : AnyClassifier;

function build(name: QuantifierName, inner: unknown, options: object): Quantifier {
  const { kind } = methods[name];
  if (Object.hasOwn(directMethods, kind)) {
    if (inner === undefined || (isObject(inner) && typeof inner.fit === "function")) {
      return new (methods[name] as new (options: object) => Quantifier)(options);
    }
    throw new TabwiseError(
      "INVALID_OPTION",
      `getQuantifier: the options of ${name} are the third argument, after the classifier that it ignores.`,
    );
  }
  const isIgnored =
    Object.hasOwn(explicitLossMethods, kind) && classifierRule.accepts(inner) && !(inner instanceof SVMperf);
  const preset = name === "EMQ_BCTS" ? { recalib: "bcts", exactTrainPrev: false } : {};
  return new (methods[name] as new (inner: unknown, options: object) => Quantifier)(
    isIgnored ? undefined : inner,
    {
      ...preset,
      ...options,
    },
  );
}

/**
 * An unfitted quantifier, by its class's name in any letter case. A method that needs no classifier ignores it, so that one
 * loop can try them all; likewise, ELM and the SVM methods ignore any but an SVMperf. A wrapper takes the quantifier to wrap.
 * @example getQuantifier("HDy", classifier, { valSplit: 5 });
 */
export function getQuantifier<Name extends QuantifierName>(
  name: Name,
  classifier?: Wrapped<Name>,
  options?: Partial<InstanceType<Methods[Name]>["options"]>,
): InstanceType<Methods[Name]>;
/** For a name that is known only at run time. */
export function getQuantifier(
  name: string,
  classifier?: AnyClassifier | Quantifier,
  options?: object,
): KnownQuantifier;
export function getQuantifier(name: string, classifier?: unknown, options: object = {}): Quantifier {
  checkValue("getQuantifier", "the name", name, rule.string);
  checkValue("getQuantifier", "the options", options, rule.object);
  const names = Object.keys(methods) as QuantifierName[];
  // The papers write SVM(Q).
  const wanted = name.toLowerCase().replace(/^svm\((\w+)\)$/, "svm$1");
  if (wanted === "quanet") {
    throw new TabwiseError("UNKNOWN_NAME", "QuaNet has no name here. Import its class from @tabwise/neural.");
  }
  const found = names.find((known) => known.toLowerCase() === wanted);
  if (found === undefined) throw unknownName("quantifier", name, names);
  return build(found, classifier, options);
}
