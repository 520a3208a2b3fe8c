import { Rng } from "@tabwise/core";

export interface Customer {
  readonly age: number;
  readonly city: string;
}

/** A made-up customer, with a class, its true probability, and a number to predict. */
export interface Case {
  readonly record: Customer;
  readonly label: number;
  readonly probability: number;
  readonly amount: number;
}

const CITIES = ["Oslo", "Lima", "Pune"];

export const asNumbers = ({ age, city }: Customer): number[] => [age / 10, CITIES.indexOf(city)];

export function cases(count: number, seed: number): Case[] {
  const rng = new Rng(seed);
  return Array.from({ length: count }, () => {
    const [age, city] = [18 + rng.integer(60), rng.integer(3)];
    const probability = 1 / (1 + Math.exp((age - 45) / 6 + city - 1));
    return {
      record: { age, city: CITIES[city] },
      label: Number(rng.uniform() < probability),
      probability,
      amount: Math.round(40 * city + 2 * age + 10 * rng.normal()),
    };
  });
}
