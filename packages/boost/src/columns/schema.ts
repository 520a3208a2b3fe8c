import {
  type Column,
  type ColumnType,
  type Features,
  type RunOptions,
  type Table,
  TabwiseError,
} from "@tabwise/core";
import { breathe, compareLabels, type Field, matchColumns, type Serialisable } from "@tabwise/core/toolkit";
import {
  assertUsable,
  type CategoryCells,
  categoriesOf,
  numbersOf,
  unseenLevels,
} from "@tabwise/core/toolkit/columns";

/** A column that the trees were fitted on. A category with no levels is ignored, and so is an empty column. */
export type Source = {
  readonly name: string;
  readonly type: ColumnType;
  /** Present for a category. */
  readonly levels?: readonly string[];
  /** Whether `levels` has every level of the training rows, so that any other is new. */
  readonly isComplete?: boolean;
};

/** Numbers with NaN for a missing one, or the codes of a category. */
export type Cells = Float64Array | Int32Array;

/** The codes of a category: a missing cell, a rare level, and then its `levels`. */
export const MISSING = 0;
const OTHER = 1;
export const FIRST_LEVEL = 2;

/** A rarer level teaches little, and may name a person. */
const LEAST_LEVEL_ROWS = 5;
/** So few levels, each with a few rows on average, are no identifiers. */
const FEW_LEVELS = 32;
const FEW_LEVELS_ROWS = 4;
const ROWS_WORTH_A_PAUSE = 1000;

export const codeCount = ({ levels = [] }: Source): number => FIRST_LEVEL + levels.length;

/** A new level counts as one of the rare ones, or as missing where there were none. */
export const unknownCode = ({ isComplete }: Source): number => (isComplete ? MISSING : OTHER);

export const isIgnored = ({ levels }: Source): boolean => levels?.length === 0;

function learnLevels(
  { codes, levels }: CategoryCells,
  groups?: Int32Array,
): Pick<Source, "levels" | "isComplete"> {
  const counts = new Int32Array(levels.length);
  const firstGroups = new Int32Array(levels.length);
  const isShared = new Uint8Array(levels.length).fill(groups ? 0 : 1);
  for (let row = 0; row < codes.length; row++) {
    const code = codes[row];
    if (code < 0) continue;
    if (groups && counts[code] === 0) firstGroups[code] = groups[row];
    else if (groups && firstGroups[code] !== groups[row]) isShared[code] = 1;
    counts[code]++;
  }
  const present = counts.reduce((sum, count) => sum + Number(count > 0), 0);
  const filled = counts.reduce((sum, count) => sum + count, 0);
  const least = present <= Math.min(FEW_LEVELS, Math.max(2, filled / FEW_LEVELS_ROWS)) ? 1 : LEAST_LEVEL_ROWS;
  // A level that stays within one group identifies that group.
  const kept = levels.filter((_, code) => counts[code] >= least && isShared[code]).sort(compareLabels);
  return { levels: kept, isComplete: kept.length > 0 && kept.length === present };
}

function learnSource(column: Column, groups?: Int32Array): Source {
  const { name, type } = column;
  if (column.type === "category") return { name, type, ...learnLevels(column, groups) };
  return column.values.every(Number.isNaN) ? { name, type: "category", levels: [] } : { name, type };
}

/** The columns that trees were fitted on, and how later rows are read as those. */
export class Schema {
  readonly sources: readonly Source[];
  /** Whether later tables are matched by column name, rather than by position. */
  readonly byName: boolean;
  readonly #names: readonly string[];
  readonly #codes: readonly ReadonlyMap<string, number>[];

  constructor(sources: readonly Source[], byName: boolean) {
    this.sources = sources;
    this.byName = byName;
    this.#names = sources.map(({ name }) => name);
    this.#codes = sources.map(
      ({ levels = [] }) => new Map(levels.map((level, i) => [level, FIRST_LEVEL + i])),
    );
  }

  static async learn(
    table: Table,
    byName: boolean,
    groups?: Int32Array,
    signal?: AbortSignal,
  ): Promise<Schema> {
    if (table.columns.length === 0)
      throw new TabwiseError("INVALID_INPUT", "X has no columns. A model needs at least one.");
    const sources: Source[] = [];
    for (const column of table.columns) {
      await breathe(signal);
      sources.push(learnSource(column, groups));
    }
    return new Schema(sources, byName);
  }

  static read(field: Field): Schema {
    const sources = field.get("columns").list((column): Source => {
      const name = column.get("name").string();
      const type = column.get("type").oneOf(["number", "boolean", "date", "category"]);
      if (type !== "category") return { name, type };
      const levels = column.get("levels").list((level) => level.string());
      return { name, type, levels, isComplete: column.get("isComplete").optional()?.boolean() };
    });
    if (sources.length === 0 || new Set(sources.map(({ name }) => name)).size < sources.length)
      throw field.invalid("a list of distinct columns");
    return new Schema(sources, field.get("byName").boolean());
  }

  get state(): Serialisable {
    return { columns: this.sources, byName: this.byName };
  }

  /** The cells of each source. They may share the caller's arrays. */
  async cellsOf(argument: string, X: Features, { signal, onWarning }: RunOptions): Promise<Cells[]> {
    const table = matchColumns(argument, X, this.#names, this.byName, onWarning);
    const cells: Cells[] = [];
    for (const [position, column] of table.columns.entries()) {
      if (table.rowCount > ROWS_WORTH_A_PAUSE) await breathe(signal);
      const source = this.sources[position];
      if (source.type !== "category") {
        const values = numbersOf(argument, column, { type: source.type });
        assertUsable(argument, column, values, true);
        cells.push(values);
      } else if (isIgnored(source)) {
        cells.push(new Int32Array(table.rowCount));
      } else {
        const given = categoriesOf(argument, column);
        const own = given.levels.map((level) => this.#codes[position].get(level) ?? unknownCode(source));
        cells.push(given.codes.map((code) => (code < 0 ? MISSING : own[code])));
        const warning =
          onWarning && source.isComplete && unseenLevels(source.name, given, (code) => own[code] === MISSING);
        if (warning) onWarning(warning);
      }
    }
    return cells;
  }
}
