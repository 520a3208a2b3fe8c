import { Rng } from "@tabwise/core";

export interface Customer {
  readonly age: number;
  readonly income: number;
  readonly city: string;
}

/** A made-up customer, with a class, its true probability, and a number to predict. */
export interface Case {
  readonly record: Customer;
  readonly label: number;
  readonly probability: number;
  readonly amount: number;
}

export function cases(count: number, seed: number): Case[] {
  const rng = new Rng(seed);
  return Array.from({ length: count }, () => {
    const [age, income, city] = [18 + rng.integer(60), 20 + rng.integer(80), rng.integer(3)];
    const probability = 1 / (1 + Math.exp((age - 45) / 6 + (income - 60) / 30 + city - 1));
    return {
      record: { age, income, city: ["Oslo", "Lima", "Pune"][city] },
      label: Number(rng.uniform() < probability),
      probability,
      amount: Math.round(2 * income + age + 10 * rng.normal()),
    };
  });
}
