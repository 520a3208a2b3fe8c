// These wrappers can hold any quantifier, each other too, so they get their `load` here, where every kind is known.
import { modelKind, TabwiseError } from "@tabwise/core";
import { describe, readKinds } from "@tabwise/core/toolkit";
import { BaseQuantifier } from "./base-quantifier.js";
import type { KnownQuantifier, Quantifier, QuantifierLoadOptions } from "./contract.js";
import { AggregativeBootstrap } from "./meta/bootstrap.js";
import { EnsembleBase } from "./meta/ensemble.js";
import type { QuantifierKind } from "./meta/members.js";
import { OneVsAllBase } from "./meta/one-vs-all.js";
import { aggregativeMethods, directMethods, explicitLossMethods } from "./methods/all.js";
import { GridSearchQBase } from "./selection/grid-search.js";

/**
 * Lets a method for two classes take more: one copy estimates each class against the rest, and the shares are normalised.
 * It is biased when the mix of "the rest" shifts, so prefer a method that takes all classes at once.
 */
export class OneVsAll extends OneVsAllBase {
  /** Opens what `save` gave. */
  static load(bytes: Uint8Array, options: QuantifierLoadOptions = {}): OneVsAll {
    return OneVsAllBase.open(OneVsAll, bytes, options, ourKinds());
  }
}

/** Copies of a quantifier, each trained on a sample at other class shares (Pérez-Gállego and others, 2017 and 2019). */
export class Ensemble extends EnsembleBase {
  /** Opens what `save` gave. */
  static load(bytes: Uint8Array, options: QuantifierLoadOptions = {}): Ensemble {
    return EnsembleBase.open(Ensemble, bytes, options, ourKinds());
  }
}

/**
 * Chooses a quantifier's options by its quantification error on validation samples, and is then that quantifier.
 * Configurations that differ only in their aggregation share one trained classifier.
 * @example await new GridSearchQ(new PACC(), { paramGrid: { "classifier.C": [0.1, 1, 10] }, sampleSize: 200 }).fit(data);
 */
export class GridSearchQ<Model extends Quantifier = Quantifier> extends GridSearchQBase<Model> {
  /** Opens what `save` gave. */
  static load(bytes: Uint8Array, options: QuantifierLoadOptions = {}): GridSearchQ {
    return GridSearchQBase.open(GridSearchQ, bytes, options, ourKinds());
  }
}

function ourKinds(): QuantifierKind[] {
  return Object.values({
    ...aggregativeMethods,
    ...directMethods,
    ...explicitLossMethods,
    OneVsAll,
    Ensemble,
    AggregativeBootstrap,
    GridSearchQ,
  });
}

/** Opens the saved form of any of this package's quantifiers; or of QuaNet or your own aggregative one, if `kinds` holds its class. */
export function loadQuantifier(bytes: Uint8Array, options: QuantifierLoadOptions = {}): KnownQuantifier {
  const kind = modelKind(bytes);
  const given = readKinds("loadQuantifier", { kinds: options?.kinds }) as (QuantifierKind & {
    prototype?: object;
  })[];
  const others = given.filter(({ prototype }) => prototype instanceof BaseQuantifier);
  const found = [...others, ...ourKinds()].find((known) => known.kind === kind);
  if (found) return found.load(bytes, options) as KnownQuantifier;
  throw new TabwiseError(
    "WRONG_MODEL_KIND",
    `This file holds a model of kind ${describe(kind)}, which is not a quantifier of this package. Open it with that class's load().`,
  );
}
