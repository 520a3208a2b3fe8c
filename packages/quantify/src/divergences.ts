import { TabwiseError } from "@tabwise/core";
import { describe, type Rule, rule } from "@tabwise/core/toolkit";
import { assertNonNegative, assertSameShape, readVectors } from "./vector-input.js";

/** "HD" is the Hellinger distance. A function gets two histograms, which it must not change or keep. */
export type DivergenceChoice = "HD" | "topsoe" | ((first: Float64Array, second: Float64Array) => number);

export interface Divergence {
  between(first: Float64Array, second: Float64Array): number;
  /** Writes the derivative by each entry of `second`, given the divergence's value. */
  slopes?(first: Float64Array, second: Float64Array, value: number, target: Float64Array): void;
}

export const divergenceRule: Rule = /* @__PURE__ */ rule.either(rule.oneOf(["HD", "topsoe"]), rule.callback);

const TINY = 1e-20;

export const hellinger: Divergence = {
  between(first, second): number {
    let squares = 0;
    for (let i = 0; i < first.length; i++) {
      const gap = Math.sqrt(first[i]) - Math.sqrt(second[i]);
      squares += gap * gap;
    }
    return Math.sqrt(squares);
  },
  slopes(first, second, value, target): void {
    for (let i = 0; i < first.length; i++) {
      target[i] = value > 0 && second[i] > 0 ? (1 - Math.sqrt(first[i] / second[i])) / (2 * value) : 0;
    }
  },
};

const logRatio = (own: number, other: number): number => Math.log((2 * own + TINY) / (own + other + TINY));

const topsoe: Divergence = {
  between(first, second): number {
    let total = 0;
    for (let i = 0; i < first.length; i++) {
      total += first[i] * logRatio(first[i], second[i]) + second[i] * logRatio(second[i], first[i]);
    }
    return total;
  },
  slopes(first, second, _, target): void {
    for (let i = 0; i < first.length; i++) target[i] = logRatio(second[i], first[i]);
  },
};

export function resolveDivergence(choice: DivergenceChoice = "HD"): Divergence {
  if (typeof choice === "string") return choice === "HD" ? hellinger : topsoe;
  return {
    between(first, second): number {
      const value = choice(first, second);
      if (Number.isFinite(value)) return value;
      throw new TabwiseError(
        "NON_FINITE",
        `The divergence returned ${describe(value)}, not a finite number.`,
      );
    },
  };
}

function checked(divergence: Divergence, a: ArrayLike<number>, b: ArrayLike<number>): number {
  const [first, second] = [readVectors("a", a), readVectors("b", b)];
  assertSameShape("a and b", first, second);
  assertNonNegative("a", first);
  assertNonNegative("b", second);
  return divergence.between(first.data, second.data);
}

/** √Σ(√a - √b)², without the factor 1/√2 that some authors add. */
export function hellingerDistance(a: ArrayLike<number>, b: ArrayLike<number>): number {
  return checked(hellinger, a, b);
}

/** Σ a·ln(2a / (a + b)) + b·ln(2b / (a + b)), twice the Jensen-Shannon divergence. */
export function topsoeDistance(a: ArrayLike<number>, b: ArrayLike<number>): number {
  return checked(topsoe, a, b);
}
