import { Rng } from "@tabwise/core";

export const mean = (values) => Array.from(values).reduce((sum, value) => sum + value, 0) / values.length;
export const rmse = (found, wanted) =>
  Math.sqrt(mean(Array.from(found, (value, i) => (value - wanted[i]) ** 2)));
export const largestGap = (found, wanted) =>
  Math.max(...Array.from(found, (value, i) => Math.abs(value - wanted[i])));

/** Records with a column of every type, some cells missing, and three kinds of target. */
export function mixedRows(count: number, seed = 0) {
  const rng = new Rng(seed);
  const X = Array.from({ length: count }, () => ({
    size: rng.uniform() < 0.1 ? null : rng.normal(),
    age: rng.integer(60),
    city: rng.uniform() < 0.05 ? null : `city ${rng.integer(12)}`,
    plan: ["basic", "plus", "pro"][rng.integer(3)],
    active: rng.uniform() < 0.5,
    seen: new Date(Date.UTC(2020, 0, 1 + rng.integer(900))),
  }));
  const y = X.map(
    ({ size, age, city, plan, active, seen }) =>
      (size ?? 2) +
      (active ? age / 30 : 0) +
      ((Number(city?.slice(5) ?? 0) % 2 === 0) === (plan === "pro") ? 1 : -1) +
      Number(seen.getUTCDay() === 0) +
      0.2 * rng.normal(),
  );
  return {
    X,
    y,
    flags: y.map((value) => value > 0.7),
    kinds: y.map((value) => (value < 0 ? "low" : value < 1.5 ? "mid" : "top")),
  };
}

export function numericRows(count: number, columns: number, seed = 0) {
  const rng = new Rng(seed);
  const X = Array.from({ length: count }, () => Array.from({ length: columns }, () => rng.normal()));
  return { X, y: X.map(([a, b]) => Math.sin(2 * a) + a * b + 0.1 * rng.normal()) };
}
