// The values that a snippet may use without declaring them, under these names. All are small and seeded.
import { readFileSync } from "node:fs";
import { LabelledCollection } from "@tabwise/core";
import { asNumbers, type Customer, cases } from "./customers.js";

const training = cases(150, 0);
const fresh = cases(100, 1);

export const records = (): Customer[] => training.map(({ record }) => record);
export const newRecords = (): Customer[] => fresh.map(({ record }) => record);
export const batch = newRecords;

/** The same customers as rows of numbers. */
export const X = (): number[][] => records().map(asNumbers);

/** The classes, 0 or 1, and the regression targets of `records` and `X`. */
export const labels = (): number[] => training.map(({ label }) => label);
export const y = (): number[] => training.map(({ amount }) => amount);

/** Some other model's output for `records`, and for `newRecords`. */
export const probabilities = (): number[][] => training.map(({ probability: p }) => [1 - p, p]);
export const newProbabilities = (): number[][] => fresh.map(({ probability: p }) => [1 - p, p]);

export const data = (): LabelledCollection<number, Customer[]> => new LabelledCollection(records(), labels());

/** What a page's file input would give. */
export const file = (): File => new File([readFileSync("customers.csv")], "customers.csv");
