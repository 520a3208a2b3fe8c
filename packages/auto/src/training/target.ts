import { type Column, TabwiseError } from "@tabwise/core";
import { describe, plural } from "@tabwise/core/toolkit";
import { profile } from "../columns/profile.js";
import { areTooManyClasses, type InferredTask, likelyTask, type Task } from "../columns/task.js";
import type { Context } from "../context.js";

/** Refuses a target from which nothing can be learned, and warns of one that is likely misread. */
export function settleTask(
  target: Column,
  rows: number,
  given: Task | undefined,
  { hint, onWarning }: Context,
): InferredTask {
  const { name } = target;
  const unusable = (problem: string): TabwiseError =>
    new TabwiseError("INVALID_INPUT", `The target column ${describe(name)} ${problem}`);
  if (given === undefined && target.type === "date") {
    throw unusable(`holds dates. Turn them into numbers, or use ${hint({ task: "classification" })}.`);
  }
  const settled = given ? { task: given, reason: `${hint({ task: given })} says so` } : likelyTask(target);
  const { distinct } = profile(target);
  if (distinct < 2) throw unusable("has the same value in every row, so there is nothing to learn.");
  if (settled.task === "classification" && areTooManyClasses(distinct, rows)) {
    throw unusable(
      `has ${distinct} different values in ${plural(rows, "row")}, too many for classes. For a quantity, use ${hint({ task: "regression" })}.`,
    );
  }
  if (target.type === "category" && target.levels.includes("NA")) {
    const message = `"NA" counts as a class of ${describe(name)}. If it marks a missing value, use ${hint({ missing: ["NA"] })}.`;
    onWarning({ code: "NA_CLASS", message, column: name });
  }
  return settled;
}
