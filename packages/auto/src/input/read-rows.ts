// Reads new rows as the training rows were read, and checks them.
import {
  type CategoryColumn,
  type Column,
  type ColumnType,
  type FeatureInfo,
  Table,
  TabwiseError,
  type Warning,
} from "@tabwise/core";
import { describe, describeList, nearestName, plural, type Rules, rule } from "@tabwise/core/toolkit";
import { absentKeys } from "@tabwise/core/toolkit/columns";
import type { ColumnSpelling } from "@tabwise/datasets";
import { findName } from "@tabwise/datasets/toolkit";
import type { Context } from "../context.js";
import type { CategorySchema, ColumnSchema, Expected, Schema } from "../schema/schema.js";
import { storedType } from "../text/types.js";
import { checkColumn } from "./checks.js";
import { type DataOptions, dataRules } from "./open.js";
import { isMissing, type Source } from "./source.js";
import { readingsOf } from "./spelled-values.js";

/** What every call takes that applies a model to rows. */
export interface ApplyOptions extends DataOptions {
  /** Makes an error of any warning about the columns that the model reads. @defaultValue false */
  readonly strict?: boolean;
}

export const applyRules: Rules<ApplyOptions> = { ...dataRules, strict: rule.boolean };

/** A column to read beside the model's, such as the target. It is a separate copy if the model reads it too. */
export interface Extra extends FeatureInfo {
  readonly spelling?: ColumnSpelling;
}

export interface Rows {
  /** The model's columns, in its order. */
  readonly features: Table;
  /** One for each that was asked for. */
  readonly extras: readonly Column[];
}

/** What pandas reads as a missing value, although it may be a label. */
const LOST_IN_PANDAS = ["None", "NA"];

/** Numbers that run from 0 to 1 may come as flags next time. */
function toRead(known: ColumnSchema): Extra {
  const { name, type, spelling } = known;
  const mayBeFlag = known.type === "number" && known.quantiles.every((value) => value === 0 || value === 1);
  return {
    name,
    type: storedType(type),
    spelling: mayBeFlag ? { ...spelling, booleans: ["0", "1"] } : spelling,
  };
}

function warnOfLostLevel(column: CategoryColumn, known: CategorySchema, warn: Context["onWarning"]): void {
  const lost = LOST_IN_PANDAS.find((level) => known.levels.includes(level) && !column.levels.includes(level));
  if (lost === undefined || known.missingRate > 0 || !column.codes.includes(-1)) return;
  const count = column.codes.filter((code) => code < 0).length;
  const message = `Column ${describe(column.name)} is empty in ${plural(count, "row")}. In training it never was, but had the value ${describe(lost)}, which pandas empties. If that is meant, write it out.`;
  warn({ code: "AMBIGUOUS_LEVEL", message, column: column.name, count, total: column.codes.length });
}

/** Gives each level the spelling that training had, where only one fits. */
function respelled(
  column: CategoryColumn,
  known: CategorySchema,
  warn: Context["onWarning"],
): CategoryColumn {
  warnOfLostLevel(column, known, warn);
  const readings = readingsOf(column.levels, known.levels);
  const unclear = readings.findIndex(({ length }) => length > 1);
  if (unclear >= 0) {
    const choices = describeList(readings[unclear].map((position) => known.levels[position]));
    const message = `Column ${describe(column.name)} has ${describe(column.levels[unclear])}, which may stand for any of ${choices}. Spell it as in training.`;
    warn({ code: "AMBIGUOUS_LEVEL", message, column: column.name });
  }
  const spelled = column.levels.map((level, code) =>
    readings[code].length === 1 ? known.levels[readings[code][0]] : level,
  );
  if (spelled.every((level, code) => level === column.levels[code])) return column;
  const levels = [...new Set(spelled)];
  const positions = new Map(levels.map((level, code) => [level, code]));
  const renumbered = spelled.map((level) => positions.get(level) ?? -1);
  return { ...column, levels, codes: column.codes.map((code) => (code < 0 ? code : renumbered[code])) };
}

/** In a JSON file, a key that some records misspell shows as a second column, filled where the first is empty. */
async function misspeltColumns(
  source: Source,
  features: Table,
  schema: Schema | undefined,
  keepEmptyRows: boolean,
): Promise<Warning[]> {
  const known = new Set([
    ...features.columnNames.map((name) => findName(name, source.columnNames)),
    ...(schema?.unused ?? []),
  ]);
  const strangers = source.columnNames.filter((name) => !known.has(name));
  const warnings: Warning[] = [];
  for (const column of strangers.length > 0 ? features.columns : []) {
    const gaps: number[] = [];
    for (let row = 0; row < features.rowCount; row++) if (isMissing(column, row)) gaps.push(row);
    const similar = gaps.length > 0 ? nearestName(column.name, strangers) : undefined;
    if (similar === undefined) continue;
    const read = await source.read({
      columns: [similar],
      types: { [similar]: "category" },
      keepEmptyRows,
      onWarning: () => undefined,
    });
    const { codes } = read.columns[0] as CategoryColumn;
    const count = gaps.filter((row) => codes[row] >= 0).length;
    if (count === 0 || count < codes.filter((code) => code >= 0).length) continue;
    const message = `${source.name} has ${describe(similar)} in place of ${describe(column.name)} in ${plural(count, "row")}, where the model gets no value. Is it misspelt?`;
    warnings.push({ code: "MISSING_KEY", message, column: column.name, count, total: features.rowCount });
  }
  return warnings;
}

function readAs(
  source: Source,
  columns: readonly Extra[],
  keepEmptyRows: boolean,
  onWarning: Context["onWarning"],
): Promise<Table> {
  return source.read({
    columns: columns.map(({ name }) => name),
    types: Object.fromEntries(columns.map(({ name, type }): [string, ColumnType] => [name, type])),
    spellings: Object.fromEntries(columns.map(({ name, spelling = {} }) => [name, spelling])),
    keepEmptyRows,
    onWarning,
  });
}

interface Request {
  readonly extras?: readonly Extra[];
  /** So that results line up with the file. */
  readonly keepEmptyRows?: boolean;
  readonly strict?: boolean;
}

/** Makes an error of the warnings that `strict` is about, once all of them are known. */
function report(warnings: readonly Warning[], strict: boolean | undefined, { onWarning }: Context): void {
  const [first, ...others] = strict ? warnings : [];
  if (first) {
    const columns = [
      ...new Set(
        others.flatMap(({ column }) => (column === undefined || column === first.column ? [] : column)),
      ),
    ];
    throw new TabwiseError(
      "INVALID_INPUT",
      first.message + (columns.length > 0 ? ` Also check ${describeList(columns)}.` : ""),
    );
  }
  for (const warning of warnings) onWarning(warning);
}

export async function readRows(
  source: Source,
  { features, schema }: Expected,
  request: Request,
  context: Context,
): Promise<Rows> {
  const { extras = [], keepEmptyRows = false } = request;
  const own: readonly Extra[] = schema?.columns.map(toRead) ?? features;
  const names = own.map(({ name }) => name);
  const found: Warning[] = [];
  const sort = (warning: Warning): unknown =>
    warning.column !== undefined && names.includes(warning.column)
      ? found.push(warning)
      : context.onWarning(warning);
  const isApart = (extra: Extra, position: number): boolean =>
    findName(extra.name, [...names, ...extras.slice(0, position).map(({ name }) => name)]) !== undefined;
  const all = await readAs(
    source,
    [...own, ...extras.filter((extra, position) => !isApart(extra, position))],
    keepEmptyRows,
    sort,
  );
  const columns = all.columns.slice(0, own.length).map((column, position) => {
    const known = schema?.columns[position];
    return column.type === "category" && known?.type === "category" ? respelled(column, known, sort) : column;
  });
  const table = new Table(columns, all.rowCount);
  const spelled = names.map((name) => findName(name, source.columnNames) ?? name);
  const mayBeAbsent = (key: string): boolean => schema?.columns[spelled.indexOf(key)].missingRate !== 0;
  const keys = source.records
    ? absentKeys(source.name, source.records, spelled, mayBeAbsent)
    : await misspeltColumns(source, table, schema, keepEmptyRows);
  report([...keys, ...found], request.strict, context);
  const others: Column[] = [];
  for (const [position, extra] of extras.entries()) {
    const read = isApart(extra, position)
      ? await readAs(source, [extra], keepEmptyRows, () => undefined)
      : all;
    others.push(read.select(extra.name).columns[0]);
  }
  return { features: table, extras: others };
}

/** Warns of the columns that look broken, beside what training saw. */
export function checkRows(
  features: Table,
  { schema }: Expected,
  strict: boolean | undefined,
  context: Context,
): void {
  if (!schema || features.rowCount === 0) return;
  report(
    schema.columns.flatMap((known, position) => checkColumn(features.columns[position], known, schema)),
    strict,
    context,
  );
}
