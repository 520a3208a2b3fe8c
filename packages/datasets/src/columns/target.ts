import type { Column, Label, Table } from "@tabwise/core";
import { profileValues } from "./profile.js";

export interface InferredTask {
  readonly task: "classification" | "regression";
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

/**
 * Labels that print as the file spells them. Numbers are kept where they do, so that 10 sorts after 9,
 * and where one number is spelt in two ways, as 1 and 1.0, so that it stays one class.
 */
export function spelledLabels(parsed: Table, written: Table, name: string): Label[] {
  const cells = parsed.column(name);
  // A spelling such as "None" is missing among booleans, and must stay so.
  const texts = written.column(name).filter((_, row) => cells[row] !== null) as string[];
  const values = cells.filter((cell) => cell !== null);
  if (typeof values[0] !== "number") return texts;
  const printsAlike = values.every((value, row) => String(value) === texts[row]);
  return printsAlike || new Set(texts).size > new Set(values).size ? (values as number[]) : texts;
}
