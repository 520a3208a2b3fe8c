import { Rng } from "@tabwise/core";

export const bytesOf = (text: string) => new TextEncoder().encode(text);

export function csvOf(rows: readonly object[], delimiter = ",") {
  const lines = [Object.keys(rows[0]), ...rows.map(Object.values)];
  return bytesOf(lines.map((cells) => `${cells.join(delimiter)}\n`).join(""));
}

export const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

/** Calls `act` with options that collect its warnings. */
export async function heard(act) {
  const warnings = [];
  const result = await act({ onWarning: (warning) => warnings.push(warning) });
  return { result, warnings };
}

const PLANS = ["basic", "plus", "pro"];

/** Customers whose chance of leaving is known. */
export function customers(count: number, seed = 0) {
  const rng = new Rng(seed);
  return Array.from({ length: count }, () => {
    const minutes = Math.round(1800 + 500 * rng.normal()) / 10;
    const calls = rng.permutation(6)[0];
    const plan = PLANS[rng.permutation(3)[0]];
    const score = (minutes - 180) / 30 + 0.7 * (calls - 3.5) + (plan === "pro" ? 1 : 0) + 1.5 * rng.normal();
    return { minutes, calls, plan, age: 20 + rng.permutation(50)[0], churned: score > 0 ? "yes" : "no" };
  });
}

/** Five nearly equal rows for each customer. */
export function monthlyRows(count: number, seed = 0) {
  const rng = new Rng(seed + 1000);
  return customers(count, seed).flatMap((customer, number) =>
    Array.from({ length: 5 }, () => ({
      customer_id: `c${seed}-${number}`,
      ...customer,
      minutes: Math.round(10 * customer.minutes + 3 * rng.normal()) / 10,
    })),
  );
}

/** A day's sales, whose level wanders. */
export function dailySales(count: number, seed = 0) {
  const rng = new Rng(seed);
  let level = 100;
  return Array.from({ length: count }, (_, day) => {
    level += 1.5 * rng.normal() + 0.1;
    const price = Math.round(100 + 20 * rng.normal()) / 10;
    const date = new Date(Date.UTC(2020, 0, 1 + day)).toISOString().slice(0, 10);
    return { date, price, sales: Math.round(10 * (level - 3 * price + rng.normal())) / 10 };
  });
}

export const without = (rows, ...names: string[]) =>
  rows.map((row) => Object.fromEntries(Object.entries(row).filter(([name]) => !names.includes(name))));
