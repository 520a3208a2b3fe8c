import { type Classifier, type Label, type Table, TabwiseError } from "@tabwise/core";
import { describeList, unknownName } from "@tabwise/core/toolkit";
import {
  type AggregativeQuantifier,
  getQuantifier,
  type OrderedOptions,
  type QuantifierName,
} from "@tabwise/quantify";
import type { Context } from "../context.js";

/** The one with the lowest error on public tables: see docs/quantification.md. */
export const DEFAULT_METHOD = "EMQ_BCTS";

const ANY_CLASSES: readonly QuantifierName[] = [
  "EMQ_BCTS",
  "EMQ",
  "KDEyML",
  "PACC",
  "ACC",
  "DMy",
  "KDEyHD",
  "KDEyCS",
  "EDy",
  "BayesianCC",
  "PCC",
  "CC",
];
const TWO_CLASSES: readonly QuantifierName[] = ["HDy", "DyS", "SMM", "MS", "MS2", "MAX", "X", "T50", "PQ"];
const METHODS = [...ANY_CLASSES, ...TWO_CLASSES];

export const isMethod = (kind: string): boolean => METHODS.includes(kind as QuantifierName);

/** In any case, and with or without dashes. */
export function findMethod(method: string = DEFAULT_METHOD): QuantifierName {
  const wanted = method.toLowerCase().replace(/^sld$/, "emq").replace(/[-_]/g, "");
  const name = METHODS.find((known) => known.toLowerCase().replace("_", "") === wanted);
  if (name === undefined) throw unknownName("method", method, METHODS);
  return name;
}

export function checkClassCount(
  method: QuantifierName,
  classes: readonly Label[],
  target: string,
  { hint }: Context,
): void {
  if (classes.length <= 2 || !TWO_CLASSES.includes(method)) return;
  throw new TabwiseError(
    "INVALID_INPUT",
    `${method} is for two classes, but ${target} has ${classes.length}: ${describeList(classes)}. Leave out ${hint({ method })}, or choose from ${ANY_CLASSES.join(", ")}.`,
  );
}

/** An aggregation that is yet to be fitted. With a trained classifier, it can also be saved and applied to rows. */
export function newQuantifier(
  method: QuantifierName,
  order: readonly Label[] | undefined,
  classifier?: Classifier<Label, Table>,
): AggregativeQuantifier {
  return getQuantifier(method, classifier, {
    ...(classifier && { fitClassifier: false }),
    ...(order && { tau: "auto", order }),
  }) as AggregativeQuantifier;
}

/** As `findMethod` spells it. */
export function methodOf({ kind, options }: AggregativeQuantifier): string {
  return "recalib" in options && options.recalib === "bcts" ? "EMQ_BCTS" : kind;
}

/** The order of the classes, if it smooths their shares. */
export function orderOf({ options }: AggregativeQuantifier): readonly Label[] | undefined {
  const { tau, order } = options as OrderedOptions;
  return tau ? order : undefined;
}
