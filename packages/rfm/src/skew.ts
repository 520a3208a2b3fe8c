import type { Field } from "@tabwise/core/toolkit";

/** A skewed target y is fitted as t = root or logarithm of (y - origin), and predicted as origin + factor · inverse(t). */
export type Skew = {
  readonly kind: "sqrt" | "log";
  /** Below every training target. */
  readonly origin: number;
  /** Predictions are held to this range of t, since the inverse magnifies any overshoot. */
  readonly low: number;
  readonly high: number;
  /** Makes up for the inverse of a mean being less than the mean. */
  readonly factor: number;
};

/** Without it, targets near the smallest would get very large logarithms. A share of the mean excess. */
const LOG_MARGIN = 0.05;

export function straightened({ kind, origin }: Pick<Skew, "kind" | "origin">, value: number): number {
  return kind === "sqrt" ? Math.sqrt(value - origin) : Math.log(value - origin);
}

export function unstraightened({ kind, origin, low, high, factor }: Skew, value: number): number {
  const held = Math.min(high, Math.max(low, value));
  return origin + factor * (kind === "sqrt" ? held * held : Math.exp(held));
}

/** Undefined for targets that are constant, or too far apart to subtract. */
export function skewOf(kind: Skew["kind"], targets: Float64Array): Skew | undefined {
  const least = targets.reduce((a, b) => Math.min(a, b));
  const most = targets.reduce((a, b) => Math.max(a, b));
  const excess = targets.reduce((sum, value) => sum + (value - least) / targets.length, 0);
  const origin = kind === "sqrt" ? least : least - LOG_MARGIN * excess;
  const [low, high] = [least, most].map((value) => straightened({ kind, origin }, value));
  return high > low && Number.isFinite(high - low) ? { kind, origin, low, high, factor: 1 } : undefined;
}

export function readSkew(field: Field): Skew {
  const [origin, low, high] = ["origin", "low", "high"].map((name) => field.get(name).number());
  return {
    kind: field.get("kind").oneOf(["sqrt", "log"]),
    origin,
    low,
    high,
    factor: field.get("factor").positive(),
  };
}
