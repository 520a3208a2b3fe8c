import { Rng } from "@tabwise/core";

export const PLANS = ["basic", "plus", "pro"];

/** A customer of a known class. Those on the plan "pro" who leave look almost like those who stay. */
export function customer(churned: boolean, rng: Rng, plan = PLANS[rng.integer(3)]) {
  const sign = !churned ? 0 : plan === "pro" ? 0.5 : 1;
  return {
    minutes: Math.round(1800 + 400 * rng.normal() + 900 * sign + (plan === "pro" ? 300 : 0)) / 10,
    calls: Math.max(0, Math.round(2 + rng.normal() + 1.5 * sign)),
    charge: Math.round(300 + 50 * rng.normal() + 40 * sign) / 10,
    age: 20 + rng.integer(50),
    plan,
    churned: churned ? "yes" : "no",
  };
}

/** Exactly this share of them leave. */
export function churn(count: number, share: number, seed: number, plan?: string) {
  const rng = new Rng(seed);
  return Array.from(rng.permutation(count), (place) => customer(place < share * count, rng, plan));
}

export const covers = ({ shares }, truth: number, k = 1) => shares[k].low <= truth && truth <= shares[k].high;
