import type { Table } from "@tabwise/core";
import type { Task } from "../columns/task.js";
import { isTuned, type ModelOptions } from "../model.js";
import { isText } from "./types.js";

export const TEXT_RIDGES: Readonly<Record<Task, number>> = { classification: 0.5, regression: 0.1 };

/** With its usual ridge, an untuned model passes through its training rows. The scores of a text are too noisy for that. */
export function withRidgeForText(
  options: ModelOptions,
  task: Task,
  features: Table,
): ModelOptions & { reg?: number } {
  return !isTuned(options) && features.columns.some(isText)
    ? { ...options, reg: TEXT_RIDGES[task] }
    : options;
}
