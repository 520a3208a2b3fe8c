import type { ColumnType, Label, Table } from "@tabwise/core";
import { describe } from "@tabwise/core/toolkit";
import { findName, type InferredTask, spelledLabels, type TableFile } from "@tabwise/datasets/internal";
import { splitList } from "../flags.js";
import type { Task } from "../models.js";
import { assertHasRows, columnOf, resolveColumn, resolveTypes, withKnownTarget } from "../tables.js";
import type { Terminal } from "../terminal/terminal.js";
import { UsageError } from "../usage-error.js";
import { usefulFeatures } from "./features.js";
import { checkTarget, inferTask } from "./target.js";

export interface Request {
  readonly target: string;
  readonly task: Task | undefined;
  /** Each use of --drop, as typed. */
  readonly drop: readonly string[] | undefined;
  readonly types: readonly [string, ColumnType][] | undefined;
}

export interface TrainingSet extends InferredTask {
  readonly target: string;
  readonly features: Table;
  readonly answers: readonly Label[];
}

function droppedColumns(file: TableFile, uses: readonly string[] = []): Set<string> {
  // A name may hold a comma, so each use is first tried whole.
  const names = uses.flatMap((text) => findName(text, file.columnNames) ?? splitList(text));
  return new Set(names.map((name) => resolveColumn(file, name, "--drop")));
}

/** Reads the file, settles the task, and keeps the rows and columns that a model can learn from. */
export async function readTrainingSet(
  file: TableFile,
  path: string,
  request: Request,
  terminal: Terminal,
): Promise<TrainingSet> {
  const target = resolveColumn(file, request.target, "--target");
  const dropped = droppedColumns(file, request.drop);
  if (dropped.has(target)) throw new UsageError(`--drop names the target, ${describe(target)}.`);
  const types = resolveTypes(file, request.types);
  if (request.task === "regression") types.set(target, "number");

  const all = await file.read({ types: Object.fromEntries(types), skip: [...dropped] });
  assertHasRows(all, path);
  const table = withKnownTarget(all, target, terminal);
  const column = columnOf(table, target);
  const { task, reason } = request.task
    ? { task: request.task, reason: "--task says so" }
    : inferTask(column);
  checkTarget(column, table.rowCount, task, terminal);

  // Parsing has turned "yes" into true and "1.0" into 1, so the spelling takes a second look.
  const answers =
    task === "classification" && column.type !== "category"
      ? spelledLabels(all, await file.read({ columns: [target], types: { [target]: "category" } }), target)
      : (table.column(target) as Label[]);
  const features = usefulFeatures(table.drop(target), new Set(types.keys()), terminal);
  return { task, reason, target, features, answers };
}
