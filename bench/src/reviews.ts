import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Dataset, LabelledCollection } from "@tabwise/core";
import { TABLES } from "./fit-data.js";

export const TEXTS: string = process.env.TABWISE_TEXTS ?? join(TABLES, "..", "text");

/** Pang and Lee's 10,662 sentences from film reviews, split in two. Undefined, after saying so, if they are not there. */
export function reviews(trainProp: number): Dataset<number, string[]> | undefined {
  const paths = ["neg", "pos"].map((ending) => join(TEXTS, "rt-polarity", `rt-polarity.${ending}`));
  if (!paths.every(existsSync)) {
    console.error("Skipped: set TABWISE_TEXTS to a folder that holds rt-polarity/rt-polarity.neg and .pos.");
    return undefined;
  }
  const parts = paths.map((path) => readFileSync(path, "latin1").trimEnd().split("\n"));
  const labels = parts.flatMap((sentences, label) => sentences.map(() => label));
  const { training, test } = new LabelledCollection(parts.flat(), labels).splitStratified({ trainProp });
  return new Dataset(training, test);
}
