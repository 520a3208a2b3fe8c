// What training saw of each value of a column with few values. It holds counts only, so no row can be put together again.
import type { Column, Matrix, Table } from "@tabwise/core";
import { allRows, breathe, type Field, takeRows } from "@tabwise/core/toolkit";
import { binCount, binsOf } from "../schema/bins.js";
import type { Schema } from "../schema/schema.js";
import { rowsByCode, sum } from "../statistics.js";
import type { HeldOutClasses } from "./held-out.js";

export interface Grouping {
  readonly name: string;
  readonly levels: readonly string[];
  /** For each level: how many of its held-out rows lie in each run of the sorted ones. */
  readonly runs: Int32Array;
  /** For each level, each of the schema's columns and each class: its training rows in each bin. */
  readonly bins?: Int32Array;
}

const MOST_LEVELS = 64;
/** Numbers with more values than this are amounts, and seldom grouped by. */
const MOST_NUMBERS = 24;
const MOST_COLUMNS = 200;
/** The sorted held-out rows of a class are cut into runs, which are long enough to hide a single row. */
const RUN_ROWS = 20;
const MOST_RUNS = 50;
/** Bounds the size of the file. The columns with the fewest values come first. */
const MOST_COUNTS = 100_000;
const MOST_ROWS_COUNTED = 50_000;
/** A class with fewer held-out rows in a group borrows the rest from the other groups. */
export const ENOUGH_ROWS = 20;

interface Run {
  readonly label: number;
  readonly start: number;
  readonly end: number;
}

function runsOf(labels: Int32Array, classCount: number): Run[] {
  return rowsByCode(labels, classCount).flatMap((rows, label) => {
    const count = Math.min(MOST_RUNS, Math.ceil(rows.length / RUN_ROWS));
    const at = (run: number): number => rows[0] + Math.round((run * rows.length) / count);
    return Array.from({ length: count }, (_, run) => ({ label, start: at(run), end: at(run + 1) }));
  });
}

function levelsOf(column: Column): { levels: string[]; codes: Int32Array } | undefined {
  if (column.type === "category")
    return column.levels.length <= MOST_LEVELS && !column.isText
      ? { levels: [...column.levels], codes: column.codes }
      : undefined;
  if (column.type === "date") return undefined;
  const numbers = new Map<number, number>();
  const codes = new Int32Array(column.values.length).fill(-1);
  for (let row = 0; row < codes.length; row++) {
    const value = column.values[row];
    if (Number.isNaN(value)) continue;
    codes[row] = numbers.get(value) ?? numbers.size;
    if (numbers.set(value, codes[row]).size > MOST_NUMBERS) return undefined;
  }
  return {
    levels: [...numbers.keys()].map((value) => String(column.type === "boolean" ? value !== 0 : value)),
    codes,
  };
}

const binsPerLevel = (schema: Schema | undefined, classCount: number): number =>
  classCount * sum(schema?.columns.map(binCount) ?? []);

interface Training {
  /** The schema's columns. */
  readonly features: Table;
  /** Columns that the model does not read, but that batches may be grouped by. */
  readonly others: readonly Column[];
  readonly labels: Int32Array;
  readonly classCount: number;
  readonly schema?: Schema;
}

/** `heldRows` are the training rows behind `heldOut`, in its order. */
export async function summariseGroups(
  training: Training,
  heldOut: HeldOutClasses,
  heldRows: Int32Array,
  signal?: AbortSignal,
): Promise<Grouping[]> {
  const { features, labels, classCount, schema } = training;
  const runs = runsOf(heldOut.labels, classCount);
  const coded = [...training.others, ...features.columns]
    .flatMap((column) => {
      const found = levelsOf(column);
      return found
        ? { ...found, name: column.name, rank: training.others.includes(column) ? 0 : found.levels.length }
        : [];
    })
    .sort((a, b) => a.rank - b.rank)
    .slice(0, MOST_COLUMNS);
  const size = Math.min(MOST_ROWS_COUNTED, features.rowCount);
  const sample = allRows(size).map((at) => Math.floor((at * features.rowCount) / size));
  const sampled = coded.length > 0 ? features.take(sample).columns : [];
  const binned = sampled.flatMap((column, at) =>
    schema ? { bins: binsOf(column, schema.columns[at], true), count: binCount(schema.columns[at]) } : [],
  );
  const width = binsPerLevel(schema, classCount);
  const countBins = (codes: Int32Array, levelCount: number): Int32Array => {
    const counts = new Int32Array(levelCount * width);
    let offset = 0;
    for (const { bins, count } of binned) {
      for (let at = 0; at < size; at++) {
        const row = sample[at];
        if (codes[row] >= 0) counts[codes[row] * width + offset + labels[row] * count + bins[at]]++;
      }
      offset += classCount * count;
    }
    return counts;
  };
  let room = MOST_COUNTS;
  const groupings: Grouping[] = [];
  for (const { name, levels, codes } of coded) {
    await breathe(signal);
    const inRuns = new Int32Array(levels.length * runs.length);
    for (const [run, { start, end }] of runs.entries()) {
      for (const row of heldRows.subarray(start, end))
        if (codes[row] >= 0) inRuns[codes[row] * runs.length + run]++;
    }
    room -= levels.length * width;
    groupings.push({
      name,
      levels,
      runs: inRuns,
      bins: schema && room >= 0 ? countBins(codes, levels.length) : undefined,
    });
  }
  return groupings;
}

export function readGrouping(
  field: Field,
  schema: Schema | undefined,
  { labels, probabilities }: HeldOutClasses,
): Grouping {
  const levels = field.get("levels").list((level) => level.string());
  const runs = runsOf(labels, probabilities.columns);
  const counts = field.get("runs").integers(levels.length * runs.length);
  const bins = field
    .get("bins")
    .optional()
    ?.integers(levels.length * binsPerLevel(schema, probabilities.columns));
  const fits = counts.every(
    (count, at) => count >= 0 && count <= runs[at % runs.length].end - runs[at % runs.length].start,
  );
  if (!fits || bins?.some((count) => count < 0)) throw field.invalid("the counts of a column's groups");
  return { name: field.get("name").string(), levels, runs: counts, bins };
}

/** The schema as one group's training rows alone would fill it. */
export function schemaOfGroup(schema: Schema, bins: Int32Array, level: number): Schema {
  const classCount = schema.columns[0].counts.length;
  let at = level * binsPerLevel(schema, classCount);
  const columns = schema.columns.map((column) => ({
    ...column,
    counts: column.counts.map((row) => row.map(() => bins[at++])),
  }));
  return { ...schema, columns };
}

/** `count` positions, evenly spread from `start` to `end`. */
const spread = (start: number, end: number, count: number): number[] =>
  Array.from({ length: count }, (_, at) => start + Math.floor(((at + 0.5) * (end - start)) / count));

export interface GroupValidation {
  readonly labels: Int32Array;
  readonly probabilities: Matrix;
  /** For each class, how many of those rows stand for the group's own. */
  readonly own: readonly number[];
}

/**
 * Held-out rows with the outputs that one group's had, and some from the other groups where a class has too few. If the model
 * reads the column, it has learned the group's class shares, so borrowed outputs are moved to those by Bayes' rule.
 */
export function validationOfGroup(
  grouping: Grouping,
  level: number,
  heldOut: HeldOutClasses,
  isFeature: boolean,
): GroupValidation {
  const outputs = heldOut.undated?.probabilities ?? heldOut.probabilities;
  const classCount = outputs.columns;
  const runs = runsOf(heldOut.labels, classCount);
  const byClass = rowsByCode(heldOut.labels, classCount);
  const ownRows = runs.flatMap(({ start, end }, run) =>
    spread(start, end, grouping.runs[level * runs.length + run]),
  );
  const own = byClass.map((_, label) => ownRows.filter((row) => heldOut.labels[row] === label).length);
  const borrowed = byClass.flatMap((rows, label) =>
    spread(rows[0], rows[0] + rows.length, Math.max(0, Math.min(ENOUGH_ROWS, rows.length) - own[label])),
  );
  const chosen = Int32Array.from([...ownRows, ...borrowed]);
  const probabilities = takeRows(outputs, chosen);
  const ratios = byClass.map(
    ({ length }, label) =>
      (own[label] / (length / outputs.rows) + ENOUGH_ROWS) / (ownRows.length + ENOUGH_ROWS),
  );
  for (let row = ownRows.length; isFeature && row < chosen.length; row++) {
    const moved = probabilities.row(row).map((probability, label) => probability * ratios[label]);
    const total = sum(moved);
    probabilities.data.set(
      moved.map((value) => value / total),
      row * classCount,
    );
  }
  return { labels: chosen.map((row) => heldOut.labels[row]), probabilities, own };
}
