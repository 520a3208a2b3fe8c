import { type Label, Table, TabwiseError } from "@tabwise/core";
import { allRows, classIndexes, describe, sortedClasses } from "@tabwise/core/toolkit";
import { type ColumnSpelling, spellingsOf } from "@tabwise/datasets";
import type { InferredTask } from "../columns/task.js";
import type { Context } from "../context.js";
import { likenessOfColumns } from "../drift/likeness.js";
import { rowsWithTargets, spelledLabels } from "../input/labels.js";
import { groupCodes, timesOf, weightsOf } from "../input/row-columns.js";
import { assertHasRows, columnOf, readAsText, resolveColumn, type Source } from "../input/source.js";
import type { Schema } from "../schema/schema.js";
import { summariseColumns } from "../schema/summarise.js";
import { rowsByCode } from "../statistics.js";
import { type FeatureType, storedTypes, withTextMarked } from "../text/types.js";
import type { ColumnRoles } from "./options.js";
import { usefulFeatures } from "./screening.js";
import { settleTask } from "./target.js";

/** Rows to learn from, as the estimators take them. */
export interface Examples {
  readonly features: Table;
  readonly answers: readonly Label[];
  readonly byRow: {
    readonly weights?: Float64Array;
    readonly groups?: Int32Array;
    readonly time?: Float64Array;
  };
}

export interface TrainingSet extends Examples, InferredTask {
  readonly target: string;
  /** Empty for a regression. */
  readonly classes: readonly Label[];
  /** The source's names for the columns with a role. */
  readonly roles: Pick<Schema, "group" | "time" | "weight">;
  /** The columns whose type the user gave. */
  readonly typed: ReadonlySet<string>;
  readonly spellings: ReadonlyMap<string, ColumnSpelling>;
  readonly source: Source;
  /** Where each row stands in the source. */
  readonly positions: Int32Array;
  /** Those that the user left out, which have not been read. */
  readonly dropped: readonly string[];
}

export function takeExamples({ features, answers, byRow }: Examples, rows: Int32Array): Examples {
  const numbers = (values: Float64Array | undefined): Float64Array | undefined =>
    values && Float64Array.from(rows, (row) => values[row]);
  const { groups } = byRow;
  return {
    features: features.take(rows),
    answers: Array.from(rows, (row) => answers[row]),
    byRow: {
      weights: numbers(byRow.weights),
      time: numbers(byRow.time),
      groups: groups && rows.map((row) => groups[row]),
    },
  };
}

export function resolveTypes(source: Source, types: ColumnRoles["types"] = {}): Map<string, FeatureType> {
  return new Map(
    Object.entries(types).map(([name, type]) => [resolveColumn(source, name, "column with a type"), type]),
  );
}

function resolveRoles(
  source: Source,
  given: ColumnRoles,
  { hint }: Context,
): { target: string; dropped: string[] } & Pick<ColumnRoles, "group" | "time" | "weight"> {
  const target = resolveColumn(source, given.target, "target column");
  const dropped = [...new Set(given.drop?.map((name) => resolveColumn(source, name, "column to drop")))];
  if (dropped.includes(target))
    throw new TabwiseError(
      "INVALID_OPTION",
      `${hint({ drop: [target] })} names the target, ${describe(target)}.`,
    );
  const taken = new Map([[target, "target"]]);
  const [group, time, weight] = (["group", "time", "weight"] as const).map((role) => {
    const wanted = given[role];
    if (wanted === undefined) return undefined;
    const name = resolveColumn(source, wanted, `${role} column`);
    // Whole days may be kept together and also ordered, and amounts may weight themselves.
    const isAllowed =
      (role === "time" && taken.get(name) === "group") || (role === "weight" && name === target);
    if (taken.has(name) && !isAllowed)
      throw new TabwiseError(
        "INVALID_OPTION",
        `${hint({ [role]: name })} names the ${taken.get(name)} column. Choose another.`,
      );
    taken.set(name, role);
    return name;
  });
  return { target, dropped, group, time, weight };
}

/** Reads the table, settles the task, and keeps the rows and columns that a model can learn from. */
export async function readTrainingSet(
  source: Source,
  given: ColumnRoles,
  context: Context,
): Promise<TrainingSet> {
  const { target, dropped, group, time, weight } = resolveRoles(source, given, context);
  const types = resolveTypes(source, given.types);
  const typed = new Set(types.keys());
  if (given.task === "regression") types.set(target, "number");
  if (weight !== undefined) types.set(weight, "number");
  const skip = [...dropped, ...(group === undefined ? [] : [group])].filter(
    (name) => name !== time && name !== weight,
  );
  const all = await source.read({ types: storedTypes(types), skip });
  assertHasRows(all, source);

  const known = rowsWithTargets(all, [target], context);
  const everyWeight = weight === undefined ? undefined : weightsOf(columnOf(all, weight), known, source);
  const positions = everyWeight ? known.filter((_, at) => everyWeight[at] > 0) : known;
  const table = positions.length === all.rowCount ? all : all.take(positions);
  const { task, reason } = settleTask(columnOf(table, target), table.rowCount, given.task, context);
  const answers =
    task === "classification"
      ? await spelledLabels(source, columnOf(all, target), positions, context)
      : (table.column(target) as Label[]);

  const groups = group === undefined ? undefined : groupCodes(await readAsText(source, group), positions);
  const idle = new Set([target, weight, group, ...dropped]);
  const candidates = new Table(
    table.columns.filter(({ name }) => !idle.has(name)),
    table.rowCount,
  );
  return {
    ...{ task, reason, target, answers, typed, source, positions, dropped },
    classes: task === "classification" ? sortedClasses(answers) : [],
    features: usefulFeatures(withTextMarked(candidates, types), typed, time, context),
    byRow: {
      weights: everyWeight?.filter((value) => value > 0),
      groups: groups?.codes,
      time: time === undefined ? undefined : timesOf(columnOf(all, time), positions, source, context),
    },
    roles: {
      group: group === undefined ? undefined : { name: group, count: groups?.count ?? 0 },
      time,
      weight,
    },
    spellings: new Map(Object.entries({ ...spellingsOf(all), ...source.spellings })),
  };
}

/** Each row's position in `classes`, or 0 in a regression. */
export const labelsOf = ({ task, answers, classes }: TrainingSet): Int32Array =>
  task === "classification" ? classIndexes("labels", answers, classes) : new Int32Array(answers.length);

export async function schemaOf(data: TrainingSet, signal?: AbortSignal): Promise<Schema> {
  const { features, spellings, classes, source, target, roles } = data;
  const byClass =
    classes.length > 0 ? rowsByCode(labelsOf(data), classes.length) : [allRows(features.rowCount)];
  const used = new Set(features.columnNames);
  const { groups } = data.byRow;
  const columns = await summariseColumns(features, spellings, byClass, signal, groups);
  return {
    rows: features.rowCount,
    columns,
    targetSpelling: spellings.get(target) ?? {},
    unused: source.columnNames.filter((name) => !used.has(name)),
    ...Object.fromEntries(Object.entries(roles).filter(([, role]) => role !== undefined)),
    ...(roles.group &&
      groups && { group: { ...roles.group, likeness: likenessOfColumns(features, columns, groups) } }),
  };
}
