import { type Loadable, modelKind, TabwiseError } from "@tabwise/core";
import { describe, type Field, readKinds, readPart } from "@tabwise/core/toolkit";
import { BaseQuantifier } from "./base-quantifier.js";
import {
  type KnownQuantifier,
  type Quantifier,
  type QuantifierLoadOptions,
  quantifierRule,
} from "./contract.js";
import { AggregativeBootstrap } from "./meta/bootstrap.js";
import { Ensemble } from "./meta/ensemble.js";
import { OneVsAll } from "./meta/one-vs-all.js";
import { aggregativeMethods, directMethods, explicitLossMethods } from "./methods/all.js";
import { GridSearchQ } from "./selection/grid-search.js";

type Kind = Loadable<unknown, QuantifierLoadOptions>;

/** Wrappers hold any quantifier, other wrappers too, so they and this file import each other. */
function ourKinds(): Kind[] {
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

/** The caller's kinds, then ours. */
function quantifierKinds(options: QuantifierLoadOptions): Loadable[] {
  const all = [...(readKinds("load", { kinds: options.kinds }) as Kind[]), ...ourKinds()];
  return all.map((known) => ({ kind: known.kind, load: (bytes) => known.load(bytes, options) }));
}

/** One or more fitted quantifiers of `classCount` classes. */
export function readMembers(field: Field, classCount: number, options: QuantifierLoadOptions): Quantifier[] {
  const kinds = quantifierKinds(options);
  const members = field.list((member) => readPart(member, kinds) as Quantifier);
  const fits = (member: Quantifier): boolean =>
    quantifierRule.accepts(member) && member.classes.length === classCount;
  if (members.length === 0 || !members.every(fits))
    throw field.invalid(`a list of quantifiers of ${classCount} classes`);
  return members;
}

/** Opens the saved form of any of this package's quantifiers; or of QuaNet or your own aggregative one, if `kinds` holds its class. */
export function loadQuantifier(bytes: Uint8Array, options: QuantifierLoadOptions = {}): KnownQuantifier {
  const kind = modelKind(bytes);
  const given = readKinds("loadQuantifier", { kinds: options?.kinds }) as (Kind & { prototype?: object })[];
  const others = given.filter(({ prototype }) => prototype instanceof BaseQuantifier);
  const found = [...others, ...ourKinds()].find((known) => known.kind === kind);
  if (found) return found.load(bytes, options) as KnownQuantifier;
  throw new TabwiseError(
    "WRONG_MODEL_KIND",
    `This file holds a model of kind ${describe(kind)}, which is not a quantifier of this package. Open it with that class's load().`,
  );
}
