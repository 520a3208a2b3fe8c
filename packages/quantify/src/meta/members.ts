import type { Loadable } from "@tabwise/core";
import { type Field, readKinds, readPart } from "@tabwise/core/toolkit";
import { type Quantifier, type QuantifierLoadOptions, quantifierRule } from "../contract.js";

export type QuantifierKind = Loadable<unknown, QuantifierLoadOptions>;

/** One or more fitted quantifiers of `classCount` classes, each of the caller's kinds or else of `ours`. */
export function readMembers(
  field: Field,
  classCount: number,
  options: QuantifierLoadOptions,
  ours: readonly QuantifierKind[],
): Quantifier[] {
  const all = [...(readKinds("load", { kinds: options.kinds }) as QuantifierKind[]), ...ours];
  const kinds = all.map(
    (known): Loadable => ({ kind: known.kind, load: (bytes) => known.load(bytes, options) }),
  );
  const members = field.list((member) => readPart(member, kinds) as Quantifier);
  const fits = (member: Quantifier): boolean =>
    quantifierRule.accepts(member) && member.classes.length === classCount;
  if (members.length === 0 || !members.every(fits))
    throw field.invalid(`a list of quantifiers of ${classCount} classes`);
  return members;
}
