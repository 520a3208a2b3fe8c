import { treeFamily } from "@tabwise/boost";
import { TabwiseError } from "@tabwise/core";
import { describe, isObject, type Rule, rule } from "@tabwise/core/toolkit";
import type { Family } from "@tabwise/search";
import { XRFM_FAMILY } from "../model/read-model.js";

/** The families that have a name, beside xRFM. */
const OTHER_FAMILIES = { trees: treeFamily } satisfies Record<string, Family>;

/** A kind of model that the tuned estimators know. */
export type FamilyName = typeof XRFM_FAMILY | keyof typeof OTHER_FAMILIES;

const NAMES = [XRFM_FAMILY, ...Object.keys(OTHER_FAMILIES)];

const isFamily = (value: unknown): value is Family =>
  rule.implementing("", "tuner", "read").accepts(value) && isObject(value) && typeof value.name === "string";

export const nameOf = (family: string | Family): string =>
  typeof family === "string" ? family : family.name;

export const modelsRule: Rule = {
  expected: `a list of ${NAMES.map(describe).join(", ")} or families of your own, each at most once`,
  accepts: (value) =>
    Array.isArray(value) &&
    value.length > 0 &&
    value.every((family) => (isFamily(family) ? !NAMES.includes(family.name) : NAMES.includes(family))) &&
    new Set(value.map(nameOf)).size === value.length,
};

/** A family other than xRFM. A file holds no code, so one that is not among `kinds` fails when it is used. */
export function familyNamed(name: string, kinds: readonly object[] = []): Family {
  const known = [...Object.values<Family>(OTHER_FAMILIES), ...kinds.filter(isFamily)];
  const fail = (): never => {
    throw new TabwiseError(
      "WRONG_MODEL_KIND",
      `This model was fitted with the family ${describe(name)}, which is your own code or from a newer release. Pass it to load, as { kinds: [...] }.`,
    );
  };
  return known.find((family) => family.name === name) ?? { name, tuner: fail, read: fail };
}

/** The option `models`, from the names that a file has. */
export function restoredModels(saved: unknown, kinds?: readonly object[]): unknown {
  if (!Array.isArray(saved)) return saved;
  return saved.map((name) =>
    typeof name !== "string" || NAMES.includes(name) ? name : familyNamed(name, kinds),
  );
}
