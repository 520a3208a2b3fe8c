import { TabwiseError } from "@tabwise/core";
import { describe, isObject, widthOf } from "@tabwise/core/toolkit";
import type { OnnxColumn } from "@tabwise/search";
import type { AutoXRFMClassifier } from "../auto/classifier.js";
import type { Member } from "../auto/ensemble.js";
import type { AutoXRFMRegressor } from "../auto/regressor.js";
import type { XRFMClassifier } from "../classifier.js";
import type { XRFMRegressor } from "../regressor.js";

/** What `toOnnx` can write. */
export type Exportable = XRFMClassifier | XRFMRegressor | AutoXRFMClassifier | AutoXRFMRegressor;

/** Their protected state, which users should not see. */
type Fitted =
  | XRFMClassifier["fitted"]
  | XRFMRegressor["fitted"]
  | AutoXRFMClassifier["fitted"]
  | AutoXRFMRegressor["fitted"];

/** By name, so that a bundle need not hold all four classes. */
const KINDS: readonly unknown[] = [
  "XRFMClassifier",
  "XRFMRegressor",
  "AutoXRFMClassifier",
  "AutoXRFMRegressor",
];

/** A fitted estimator, taken apart. A plain one is an ensemble of one. */
export interface Parts {
  readonly members: readonly Omit<Member, "options">[];
  readonly sources: readonly OnnxColumn[];
  readonly byName: boolean;
  readonly own: Fitted["own"];
}

export function partsOf(estimator: Exportable): Parts {
  const given: unknown = estimator;
  const kind = isObject(given) ? given.kind : undefined;
  if (!KINDS.includes(kind)) {
    const found = typeof kind === "string" ? `of kind ${describe(kind)}` : describe(given);
    throw new TabwiseError(
      "INVALID_INPUT",
      `toOnnx takes a fitted xRFM classifier or regressor, but its argument is ${found}.`,
    );
  }
  const { fitted } = given as { readonly fitted: Fitted };
  const { members, byName } =
    "ensemble" in fitted
      ? fitted.ensemble
      : {
          members: [{ weight: 1, model: fitted.model, settings: estimator.options as Member["settings"] }],
          byName: fitted.model.encoder.byName,
        };
  // A member that saw a column as empty takes it for text, so only those that use it tell its type.
  const sources = estimator.features.map(({ name, type }, position) => {
    const used = members
      .map(({ model }) => model.encoder.encodings[position])
      .find((encoding) => widthOf(encoding) > 0);
    return { name, type: used?.type ?? type, isUsed: used !== undefined };
  });
  return { members, sources, byName, own: fitted.own };
}
