import { CalibratedClassifier } from "@tabwise/calibration";
import { TabwiseError } from "@tabwise/core";
import { checkValue, describe, rule } from "@tabwise/core/toolkit";
import { classifierRule } from "./contract.js";

interface Configurable {
  with(options: object): unknown;
}

/** Separates the options whose path starts with `part.` from the others, and takes that start off. */
export function splitPaths(
  owner: string,
  options: object,
  part: string,
): { readonly own: Record<string, unknown>; readonly inner: Record<string, unknown> } {
  checkValue(owner, "the options", options, rule.object);
  const prefix = `${part}.`;
  const entries = Object.entries(options);
  const pythonic = Object.keys(options).find((path) => /^(classifier|quantifier)__/.test(path));
  if (pythonic !== undefined) {
    throw new TabwiseError(
      "INVALID_OPTION",
      `${owner}: a path has dots, so write ${describe(pythonic)} as ${describe(pythonic.replaceAll("__", "."))}.`,
    );
  }
  const inner = entries.filter(([path]) => path.startsWith(prefix));
  return {
    own: Object.fromEntries(entries.filter(([path]) => !path.startsWith(prefix))),
    inner: Object.fromEntries(inner.map(([path, value]) => [path.slice(prefix.length), value])),
  };
}

/** An unfitted copy with these options; the model itself if there are none, since it may be a trained one. */
export function configured<Model extends Configurable>(model: Model, options: object): Model {
  if (Object.keys(options).length === 0) return model;
  if (!(model instanceof CalibratedClassifier)) return model.with(options) as Model;
  const { own, inner } = splitPaths(model.kind, options, "classifier");
  return new CalibratedClassifier(configured(model.classifier, inner), model.options).with(
    own,
  ) as unknown as Model;
}

/** The arguments that build a copy of a quantifier, after `changes` to its options, its classifier or that one's options. */
export function reconfigured<Inner extends Configurable>(
  {
    kind,
    classifier,
    options,
  }: { readonly kind: string; readonly classifier: Inner; readonly options: object },
  changes: object,
): [classifier: Inner, options: object] {
  const { own, inner } = splitPaths(kind, changes, "classifier");
  const { classifier: chosen = classifier, ...changed } = own;
  const merged: Record<string, unknown> = { ...options, ...changed };
  if (Object.keys(inner).length === 0) return [chosen as Inner, merged];
  if (merged.fitClassifier === false) {
    throw new TabwiseError("INVALID_OPTION", `${kind}: the options of a trained classifier cannot change.`);
  }
  checkValue(kind, "classifier", chosen, classifierRule);
  return [configured(chosen as Inner, inner), merged];
}

/** Whether an option of this path changes a classifier. */
export const reachesClassifier = (path: string): boolean => /^classifier(\.|$)/.test(path);
