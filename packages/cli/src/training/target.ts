import { type Column, TabwiseError } from "@tabwise/core";
import { describe, plural } from "@tabwise/core/toolkit";
import { areTooManyClasses, type InferredTask, likelyTask, profile } from "@tabwise/datasets/internal";
import type { Task } from "../models.js";
import type { Terminal } from "../terminal/terminal.js";

function unusable(name: string, problem: string): TabwiseError {
  return new TabwiseError("INVALID_INPUT", `The target column ${describe(name)} ${problem}`);
}

export function inferTask(target: Column): InferredTask {
  const { name } = target;
  if (target.type === "date") {
    throw unusable(name, "holds dates. Turn them into numbers, or use --task classification.");
  }
  return likelyTask(target);
}

/** Refuses a target from which nothing can be learned, and warns of one that is likely misread. */
export function checkTarget(target: Column, rows: number, task: Task, terminal: Terminal): void {
  const { name } = target;
  const { distinct } = profile(target);
  if (distinct < 2) throw unusable(name, "has the same value in every row, so there is nothing to learn.");
  if (task === "classification" && areTooManyClasses(distinct, rows)) {
    throw unusable(
      name,
      `has ${distinct} different values in ${plural(rows, "row")}, too many for classes. For a quantity, use --task regression.`,
    );
  }
  if (target.type === "category" && target.levels.includes("NA")) {
    terminal.warn(
      `"NA" counts as a class of ${describe(name)}. If it marks a missing value, use --missing NA.`,
    );
  }
}
