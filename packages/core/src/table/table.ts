import { brand } from "../brand.js";
import { TabwiseError } from "../errors.js";
import { checkRows, isList } from "../matrix.js";
import { describe, plural, unknownName } from "../messages.js";
import { isObject } from "../options.js";
import { type ArrowTable, columnsOfArrow, isArrowTable } from "./arrow.js";
import {
  type Cell,
  type Column,
  cellsOf,
  columnFromCells,
  columnLength,
  isColumn,
  takeCells,
} from "./column.js";

/**
 * Named, typed columns of equal length. A table never changes; its methods return new ones that share storage.
 * @example
 * const table = Table.fromRecords([{ age: 31, city: "Oslo", bought: true }, { age: null, city: "Lima", bought: false }]);
 * await model.fit(table.drop("bought"), table.column("bought"));
 */
export class Table {
  static {
    brand(Table, "tabwise.Table");
  }

  /** The storage of each column. Read it, never write to it. */
  readonly columns: readonly Column[];
  /** In the order of `columns`. */
  readonly columnNames: readonly string[];
  /** The number of rows. */
  readonly rowCount: number;
  readonly #byName = new Map<string, Column>();

  /** Wraps typed columns without copying them. `rowCount` is needed only if there are none. */
  constructor(columns: readonly Column[], rowCount?: number) {
    if (!Array.isArray(columns) || !columns.every(isColumn)) {
      throw new TabwiseError(
        "INVALID_INPUT",
        "A Table is made of typed columns, such as those of another table. For plain data, use Table.fromRecords or Table.fromColumns.",
      );
    }
    this.columns = Object.freeze([...columns]);
    this.columnNames = Object.freeze(columns.map(({ name }) => name));
    this.rowCount = rowCount ?? (columns.length > 0 ? columnLength(columns[0]) : 0);
    for (const column of columns) {
      if (this.#byName.has(column.name)) {
        throw new TabwiseError(
          "INVALID_INPUT",
          `Two columns are called ${describe(column.name)}. Rename one.`,
        );
      }
      if (columnLength(column) !== this.rowCount) {
        throw new TabwiseError(
          "SHAPE_MISMATCH",
          `Column ${describe(column.name)} has ${plural(columnLength(column), "value")}, but the table has ${plural(this.rowCount, "row")}.`,
        );
      }
      this.#byName.set(column.name, column);
    }
  }

  /** One record for each row. An absent key, null, undefined, NaN or "" is a missing cell. */
  static fromRecords(records: readonly object[]): Table {
    return tableOfRecords("records", records);
  }

  /** One array of cells for each name. */
  static fromColumns(columns: Readonly<Record<string, ArrayLike<Cell | undefined>>>): Table {
    if (!isObject(columns)) {
      throw new TabwiseError(
        "INVALID_INPUT",
        `columns must be an object with an array for each name, but it is ${describe(columns)}.`,
      );
    }
    return new Table(
      Object.entries(columns).map(([name, cells]) => {
        if (isList(cells)) return columnFromCells(name, cells);
        throw new TabwiseError(
          "INVALID_INPUT",
          `Column ${describe(name)} must be an array, but it is ${describe(cells)}.`,
        );
      }),
    );
  }

  /** A copy of a table of apache-arrow or of Flechette, typed by its schema. Durations keep the unit that it gives them. */
  static fromArrow(table: ArrowTable): Table {
    if (isArrowTable(table)) return new Table(columnsOfArrow(table), table.numRows);
    throw new TabwiseError(
      "INVALID_INPUT",
      `table must be a table of apache-arrow or of Flechette, but it is ${describe(table)}.`,
    );
  }

  #find(name: string): Column {
    const column = this.#byName.get(name);
    if (column) return column;
    throw unknownName("column", name, this.columnNames, "MISSING_COLUMN");
  }

  /** The cells of one column, with null where one is missing. */
  column(name: string): Cell[] {
    return cellsOf(this.#find(name));
  }

  /** Only these columns, in this order. */
  select(...names: string[]): Table {
    return new Table(
      names.map((name) => this.#find(name)),
      this.rowCount,
    );
  }

  /** All columns but these. */
  drop(...names: string[]): Table {
    const dropped = new Set(names.map((name) => this.#find(name)));
    return new Table(
      this.columns.filter((column) => !dropped.has(column)),
      this.rowCount,
    );
  }

  /** The same table, with these columns marked as free text. The xRFM estimators then learn from their words. */
  withText(...names: string[]): Table {
    const marked = new Set(names.map((name) => this.#find(name)));
    const mark = (column: Column): Column => {
      if (column.type === "category") return { ...column, isText: true };
      throw new TabwiseError(
        "INVALID_INPUT",
        `Column ${describe(column.name)} holds ${column.type}s, but only strings can be free text.`,
      );
    };
    return new Table(
      this.columns.map((column) => (marked.has(column) ? mark(column) : column)),
      this.rowCount,
    );
  }

  /** These rows, in this order, such as one part of a split. */
  take(rows: ArrayLike<number>): Table {
    checkRows(rows, this.rowCount, "table");
    return new Table(
      this.columns.map((column) => takeCells(column, rows)),
      rows.length,
    );
  }

  /** One record for each row, with null where a cell is missing. */
  toRecords(): Record<string, Cell>[] {
    const cells = this.columns.map(cellsOf);
    // fromEntries defines keys, where assignment would lose a column called __proto__.
    return Array.from({ length: this.rowCount }, (_, row) =>
      Object.fromEntries(this.columnNames.map((name, column) => [name, cells[column][row]])),
    );
  }
}

/** Reads the argument called `name`. With `wanted`, other keys are ignored, whatever they hold. */
export function tableOfRecords(
  name: string,
  records: readonly object[],
  wanted?: ReadonlySet<string>,
): Table {
  if (!Array.isArray(records)) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `${name} must be an array of records, but it is ${describe(records)}.`,
    );
  }
  const cells = new Map<string, unknown[]>();
  for (let row = 0; row < records.length; row++) {
    const record: unknown = records[row];
    if (!isObject(record) || isList(record)) {
      throw new TabwiseError(
        "INVALID_INPUT",
        `${name} has ${describe(record)} at row ${row}, where a record belongs.`,
      );
    }
    for (const key of Object.keys(record)) {
      if (wanted && !wanted.has(key)) continue;
      const column = cells.get(key) ?? new Array<unknown>(records.length);
      column[row] = record[key];
      cells.set(key, column);
    }
  }
  return new Table(
    [...cells].map(([key, column]) => columnFromCells(key, column)),
    records.length,
  );
}
