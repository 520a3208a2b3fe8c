import type { Column } from "@tabwise/core";
import { profileValues } from "./profile.js";

/** Whether a model predicts a class or a number. */
export type Task = "classification" | "regression";

export interface InferredTask {
  readonly task: Task;
  /** Completes "because …". */
  readonly reason: string;
}

/** Whole numbers with no more values than this are taken for class codes, if they repeat. */
const MOST_CODES = 10;
/** Up to this many classes are believable however few the rows. */
const FEW_CLASSES = 20;

export function areTooManyClasses(distinct: number, rows: number): boolean {
  return distinct > FEW_CLASSES && distinct > rows / 2;
}

/** What a column of numbers, booleans or text asks for as a target. */
export function likelyTask(target: Column): InferredTask {
  if (target.type !== "number") {
    return { task: "classification", reason: `it holds ${target.type === "boolean" ? "booleans" : "text"}` };
  }
  const { distinct, sorted } = profileValues(target.values);
  if (distinct === 2) return { task: "classification", reason: "it has only 2 different values" };
  if (distinct <= MOST_CODES && sorted.length >= 2 * distinct && sorted.every(Number.isInteger)) {
    return { task: "classification", reason: `it holds only ${distinct} different whole numbers` };
  }
  return { task: "regression", reason: `it holds ${distinct} different numbers` };
}
