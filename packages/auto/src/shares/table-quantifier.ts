import {
  type FeatureInfo,
  type Label,
  type Loadable,
  type Matrix,
  modelKind,
  TabwiseError,
  type Warning,
} from "@tabwise/core";
import { checkOptions, describe } from "@tabwise/core/toolkit";
import { AggregativeQuantifier, loadQuantifier } from "@tabwise/quantify";
import type { ComputeOptions } from "@tabwise/tensor";
import { computeRules } from "@tabwise/tensor/toolkit/backends";
import { AutoXRFMClassifier, XRFMClassifier } from "@tabwise/xrfm";
import { type Attachment, readAttachment, withAttachment } from "../attachment.js";
import type { Drift } from "../drift/drift.js";
import { drift } from "../drift/find.js";
import type { Data, DataOptions } from "../input/open.js";
import { isModelKind } from "../model.js";
import type { ShareModel } from "./estimate.js";
import { isMethod } from "./methods.js";
import { quantify } from "./quantify.js";
import type { BatchShares, QuantifyOptions } from "./result.js";
import { TextClassifier } from "./text-classifier.js";

/** Estimates class shares, and nothing else. Get one from `trainQuantifier` or `loadTableQuantifier`. */
export class TableQuantifier {
  /** The columns that it reads. */
  readonly features: readonly FeatureInfo[];
  /** What it classifies rows by: xRFM, a linear model, or the words of its one column. */
  readonly classifier: "xrfm" | "logistic" | "text";
  readonly #quantifier: AggregativeQuantifier;
  readonly #attachment: Attachment | undefined;

  /** @internal */
  constructor(quantifier: AggregativeQuantifier, attachment: Attachment | undefined) {
    const { kind } = quantifier.fittedClassifier;
    this.features = featuresOf(quantifier);
    this.classifier = kind === TextClassifier.kind ? "text" : isModelKind(kind) ? "xrfm" : "logistic";
    this.#quantifier = quantifier;
    this.#attachment = attachment;
  }

  /** Sorted: numbers by value, strings by code point, false first. */
  get classes(): readonly Label[] {
    return this.#quantifier.classes;
  }

  /** What training warned about. */
  get warnings(): readonly Warning[] {
    return [...(this.#attachment?.warnings ?? this.#quantifier.warnings)];
  }

  /** Each class's share of unlabelled rows, as a Predictor's `quantify` gives it. */
  quantify(batch: Data, options: QuantifyOptions = {}): Promise<BatchShares> {
    const quantifier = this.#quantifier;
    const { schema, basis } = this.#attachment ?? {};
    const classifier = quantifier.fittedClassifier;
    const classify: ShareModel["classify"] = (rows, run) =>
      basis && classifier.predictProba
        ? (classifier.predictProba(rows as never, run) as Promise<Matrix>)
        : quantifier.classify(rows, run);
    return quantify(
      { features: this.features, classes: this.classes, schema, basis, quantifier, classify },
      batch,
      options,
    );
  }

  /** Ranks the columns in which unlabelled rows differ from training, as a Predictor's `drift` does. */
  drift(batch: Data, options: DataOptions = {}): Promise<Drift> {
    return drift({ features: this.features, schema: this.#attachment?.schema }, batch, options);
  }

  /** The bytes of one file, for `loadTableQuantifier`. */
  save(): Uint8Array {
    return withAttachment(this.#quantifier.save(), this.#attachment);
  }
}

function featuresOf({ fittedClassifier }: AggregativeQuantifier): readonly FeatureInfo[] {
  const { features } = fittedClassifier as { readonly features?: readonly FeatureInfo[] };
  if (features) return features;
  throw new TabwiseError(
    "WRONG_MODEL_KIND",
    "This quantifier's classifier does not name its columns. Apply it with @tabwise/quantify.",
  );
}

/** Opens what a TableQuantifier saved, or an aggregative quantifier whose classifier was fitted on named columns. */
export function loadTableQuantifier(bytes: Uint8Array, options: ComputeOptions = {}): TableQuantifier {
  const compute = checkOptions("loadTableQuantifier", options, computeRules);
  const kinds: Loadable[] = [
    TextClassifier,
    { kind: XRFMClassifier.kind, load: (inner) => XRFMClassifier.load(inner, compute) },
    { kind: AutoXRFMClassifier.kind, load: (inner) => AutoXRFMClassifier.load(inner, compute) },
  ];
  const kind = modelKind(bytes);
  const quantifier = isMethod(kind) && loadQuantifier(bytes, { kinds });
  if (quantifier instanceof AggregativeQuantifier) {
    return new TableQuantifier(quantifier, readAttachment(bytes, featuresOf(quantifier), quantifier.classes));
  }
  const advice = isModelKind(kind)
    ? "loadPredictor, whose quantify gives class shares"
    : "that class's load()";
  throw new TabwiseError(
    "WRONG_MODEL_KIND",
    `This file holds a model of kind ${describe(kind)}, which is not a quantifier for tables. Open it with ${advice}.`,
  );
}
