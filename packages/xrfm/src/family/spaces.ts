import { type Rng, TabwiseError } from "@tabwise/core";
import { describe, isObject, type Rule, rule, unknownName } from "@tabwise/core/toolkit";
import type { ComputeOptions } from "@tabwise/tensor";
import { computeRules } from "@tabwise/tensor/toolkit/backends";
import { type XRFMOptions, xrfmRules } from "../options.js";

const SPACE_NAMES = ["portfolio", "default", "paper-large", "only_l2"] as const;
const SET_BY_THE_SEARCH = ["executor", "seed", "timeLimit", "tuningMetric", "topK"] as const;

/** The default search, or one of PyTabKit's random ones. */
export type SpaceName = (typeof SPACE_NAMES)[number];

/** The options of XRFMClassifier and XRFMRegressor that a search may vary. */
export type CandidateOptions = Omit<XRFMOptions, keyof ComputeOptions | (typeof SET_BY_THE_SEARCH)[number]>;

/** How one option is drawn. */
export type Distribution<Value> =
  | { readonly choice: readonly Value[] }
  | (Value extends number
      ? { readonly uniform: readonly [number, number] } | { readonly logUniform: readonly [number, number] }
      : never);

/** A value or a distribution for each option, or a function that draws one candidate. */
export type SearchSpace =
  | {
      readonly [Name in keyof CandidateOptions]?:
        | CandidateOptions[Name]
        | Distribution<NonNullable<CandidateOptions[Name]>>;
    }
  | ((rng: Rng) => CandidateOptions);

export const spaceRule: Rule = rule.either(rule.oneOf(SPACE_NAMES), rule.either(rule.object, rule.callback));

const uniform = (rng: Rng, low: number, high: number): number => low + (high - low) * rng.uniform();
const logUniform = (rng: Rng, low: number, high: number): number => low * (high / low) ** rng.uniform();
const choice = <const Value>(rng: Rng, values: readonly Value[]): Value => values[rng.integer(values.length)];

/** The spaces of PyTabKit's XRFM_HPO estimators (Holzmüller, Grinsztajn and Steinwart). */
function drawNamed(name: Exclude<SpaceName, "portfolio">, rng: Rng): CandidateOptions {
  const isLarge = name === "paper-large";
  const exponent = uniform(rng, 0.7, isLarge ? 1.3 : 1.4);
  const isLpq = name !== "only_l2" && rng.uniform() < 0.8;
  return {
    ...(isLpq
      ? { kernel: "lpq", normP: exponent + (2 - exponent) * uniform(rng, 0, 0.8) }
      : { kernel: "l2" }),
    exponent,
    bandwidth: isLarge ? logUniform(rng, 0.4, 80) : logUniform(rng, 0.5, 200),
    reg: isLarge ? logUniform(rng, 1e-5, 50) : logUniform(rng, 1e-6, 10),
    diag: choice(rng, [false, true]),
    categoryEncoding: choice(rng, ["ordinal", "one-hot"]),
    earlyStop: true,
    ...(isLarge
      ? {
          bandwidthMode: choice(rng, ["constant", "adaptive"]),
          splitTemperature: 0,
          classificationMode: "zero_one",
        }
      : { classificationMode: "prevalence", overlapFraction: 0.1 }),
  };
}

const DISTRIBUTIONS = ["choice", "uniform", "logUniform"] as const;

function distributionOf(value: unknown): [(typeof DISTRIBUTIONS)[number], unknown] | undefined {
  const kind = DISTRIBUTIONS.find((name) => isObject(value) && name in value);
  return kind && [kind, (value as Record<string, unknown>)[kind]];
}

export function checkCandidateNames(owner: string, options: object): void {
  const reserved: readonly string[] = [...SET_BY_THE_SEARCH, ...Object.keys(computeRules)];
  for (const name of Object.keys(options)) {
    if (reserved.includes(name))
      throw new TabwiseError(
        "INVALID_OPTION",
        `${owner}: ${name} cannot vary in a search. Give it beside space.`,
      );
    if (!Object.hasOwn(xrfmRules, name))
      throw unknownName("space option", name, Object.keys(xrfmRules), "INVALID_OPTION");
  }
}

/** A copy that later changes to the caller's ranges cannot reach. */
export function checkedSpace(owner: string, space: SpaceName | SearchSpace): SpaceName | SearchSpace {
  if (typeof space !== "object") return space;
  checkCandidateNames(owner, space);
  const entries = Object.entries(space).map(([name, value]): [string, unknown] => {
    const [kind, list] = distributionOf(value) ?? [];
    if (!kind) return [name, value];
    const items: unknown[] = Array.isArray(list) ? [...list] : [];
    const [low, high] = items as number[];
    const isRange = items.length === 2 && items.every(Number.isFinite) && low <= high;
    if (kind === "choice" ? items.length > 0 : isRange && (kind === "uniform" || low > 0))
      return [name, { [kind]: items }];
    const expected = {
      choice: "a list that is not empty",
      uniform: "[low, high]",
      logUniform: "[low, high] above 0",
    };
    throw new TabwiseError(
      "INVALID_OPTION",
      `${owner}: space.${name}.${kind} must be ${expected[kind]}, but it is ${describe(list)}.`,
    );
  });
  return Object.freeze(Object.fromEntries(entries));
}

export function drawCandidate(
  space: Exclude<SpaceName, "portfolio"> | SearchSpace,
  rng: Rng,
): CandidateOptions {
  if (typeof space === "string") return drawNamed(space, rng);
  if (typeof space === "function") return space(rng);
  const entries = Object.entries(space).map(([name, value]) => {
    const [kind, list] = distributionOf(value) ?? [];
    if (kind === "choice") return [name, choice(rng, list as unknown[])];
    return [name, kind ? { uniform, logUniform }[kind](rng, ...(list as [number, number])) : value];
  });
  return Object.fromEntries(entries);
}
