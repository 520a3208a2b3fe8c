import { LogisticRegression } from "@tabwise/classifiers";
import {
  type Classifier,
  type FeatureInfo,
  type Label,
  type Loadable,
  type Table,
  TabwiseError,
} from "@tabwise/core";
import { AutoXRFMClassifier, XRFMClassifier } from "@tabwise/xrfm";
import { match } from "ts-pattern";
import type { Compute } from "../models.js";
import { TextClassifier } from "./text-classifier.js";

// Which classifier `tabwise quantify` trains, which saved ones it opens, and which columns each reads.

export const CLASSIFIERS = ["xrfm", "logistic"] as const;
export type ClassifierName = (typeof CLASSIFIERS)[number];

export function makeClassifier(
  name: ClassifierName,
  compute: Compute,
  seed: number | undefined,
  tunes: boolean,
): Classifier<Label, Table> {
  return match(name)
    .returnType<Classifier<Label, Table>>()
    .with("xrfm", () =>
      tunes ? new AutoXRFMClassifier({ ...compute, seed }) : new XRFMClassifier({ ...compute, seed }),
    )
    .with("logistic", () => new LogisticRegression({ maxIter: 1000 }))
    .exhaustive();
}

export const isXrfm = ({ kind }: { readonly kind?: string }): boolean =>
  kind === AutoXRFMClassifier.kind || kind === XRFMClassifier.kind;

/** Those that @tabwise/quantify does not know by itself. */
export function classifierKinds(compute: Compute): Loadable[] {
  return [
    TextClassifier,
    { kind: XRFMClassifier.kind, load: (bytes) => XRFMClassifier.load(bytes, compute) },
    { kind: AutoXRFMClassifier.kind, load: (bytes) => AutoXRFMClassifier.load(bytes, compute) },
  ];
}

/** The columns that a fitted classifier reads. */
export function featuresOf(classifier: object): readonly FeatureInfo[] {
  const { features } = classifier as { readonly features?: readonly FeatureInfo[] };
  if (features) return features;
  throw new TabwiseError(
    "WRONG_MODEL_KIND",
    "This quantifier's classifier does not name its columns. Apply it with @tabwise/quantify.",
  );
}
