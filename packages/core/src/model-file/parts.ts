import type { Loadable } from "../contracts.js";
import { TabwiseError } from "../errors.js";
import { describe } from "../messages.js";
import { checkOptions, type Rule } from "../options.js";
import type { Field } from "./field.js";
import type { Serialisable } from "./serialisable.js";

/** The saved form of a model that another holds, for the state of that one's file. */
export function writePart(part: { readonly kind?: string; save?(): Uint8Array }): Serialisable {
  if (typeof part.kind !== "string" || !part.save) {
    throw new TabwiseError(
      "INVALID_INPUT",
      "This cannot be saved: what it wraps needs a kind and a save method.",
    );
  }
  return { kind: part.kind, bytes: part.save() };
}

/** Checks the options of a `load` that takes only `kinds`. */
export function readKinds(
  owner: string,
  options: { readonly kinds?: readonly Loadable[] },
): readonly Loadable[] {
  const kinds: Rule = {
    expected: "a list of classes that have a static kind and load",
    accepts: (value) =>
      Array.isArray(value) &&
      value.every((item) => typeof item?.kind === "string" && typeof item.load === "function"),
  };
  return checkOptions(owner, options, { kinds }).kinds ?? [];
}

/** Opens what {@link writePart} gave, with the first of `kinds` that has its kind. */
export function readPart(field: Field, kinds: readonly Loadable[]): unknown {
  const kind = field.get("kind").string();
  const found = kinds.find((candidate) => candidate.kind === kind);
  if (found) return found.load(field.get("bytes").bytes());
  throw new TabwiseError(
    "WRONG_MODEL_KIND",
    `This file holds a part of kind ${describe(kind)}, which this package does not know. Pass its class to load, as { kinds: [${kind}] }.`,
  );
}
