import { Matrix, type MatrixLike, TabwiseError } from "@tabwise/core";
import { assertFinite, type Field, isObject, type Rule, toMatrix } from "@tabwise/core/toolkit";
import { identity } from "@tabwise/tensor/toolkit";

/** Describes columns that are already one-hot encoded. */
export interface CategoricalInfo {
  /** @defaultValue all the columns that no categorical feature has */
  readonly numericalIndices?: readonly number[];
  /** The columns of each categorical feature. */
  readonly categoricalIndices: readonly (readonly number[])[];
  /** For each feature, a square matrix whose row a is the code of level a. @defaultValue identity matrices */
  readonly categoricalVectors?: readonly MatrixLike[];
}

/** Which columns are numbers and which are categories. M keeps one block for the numbers and one for each category. */
export type Layout = {
  readonly numeric: readonly number[];
  /** Without `codes`, a level's code is its one-hot row. */
  readonly categories: readonly { readonly columns: readonly number[]; readonly codes?: Matrix }[];
};

const isIndexes = (value: unknown): boolean =>
  Array.isArray(value) && value.every((index) => Number.isInteger(index) && index >= 0);

export const categoricalInfoRule: Rule = {
  expected:
    "{ categoricalIndices: a non-empty list of column numbers for each feature, numericalIndices?, categoricalVectors? }",
  accepts(value: unknown): boolean {
    if (!isObject(value)) return false;
    const { numericalIndices = [], categoricalIndices, categoricalVectors = [], ...others } = value;
    return (
      Object.keys(others).length === 0 &&
      isIndexes(numericalIndices) &&
      Array.isArray(categoricalVectors) &&
      Array.isArray(categoricalIndices) &&
      categoricalIndices.every((columns) => isIndexes(columns) && columns.length > 0)
    );
  },
};

/** A copy made of plain arrays, which can be saved and which later changes to the caller's cannot reach. */
export function plainCategoricalInfo(info: CategoricalInfo): CategoricalInfo {
  const vectors = info.categoricalVectors?.map((codes, feature) => {
    const name = `categoricalVectors[${feature}]`;
    const matrix = toMatrix(name, codes);
    assertFinite(name, matrix);
    return matrix.toArray();
  });
  return JSON.parse(JSON.stringify({ ...info, categoricalVectors: vectors }));
}

export const blocksOf = ({ numeric, categories }: Layout): (readonly number[])[] => [
  numeric,
  ...categories.map(({ columns }) => columns),
];

export const columnCount = (layout: Layout): number =>
  blocksOf(layout).reduce((sum, { length }) => sum + length, 0);

export const codesOf = ({ columns, codes }: Layout["categories"][number]): Matrix =>
  codes ?? identity(columns.length);

function problemOf(layout: Layout, columns: number): string | undefined {
  const uses = new Int32Array(columns);
  for (const column of blocksOf(layout).flat()) {
    if (column >= columns) return `it names column ${column}, but there are only ${columns}, counted from 0`;
    if (uses[column]++ > 0) return `it names column ${column} twice`;
  }
  if (uses.includes(0)) return `it leaves out column ${uses.indexOf(0)}`;
  const misfit = layout.categories.findIndex(
    ({ columns: { length }, codes }) => codes && (codes.rows !== length || codes.columns !== length),
  );
  return misfit < 0
    ? undefined
    : `categoricalVectors[${misfit}] needs a row and a column for each of its feature's columns`;
}

export function layoutOf(columns: number, info: CategoricalInfo = { categoricalIndices: [] }): Layout {
  const { categoricalIndices, categoricalVectors, numericalIndices } = info;
  const taken = new Set(categoricalIndices.flat());
  const layout: Layout = {
    numeric:
      numericalIndices ?? Array.from({ length: columns }, (_, i) => i).filter((column) => !taken.has(column)),
    categories: categoricalIndices.map((own, feature) => {
      const codes = categoricalVectors?.[feature];
      return { columns: own, codes: codes && toMatrix("categoricalVectors", codes) };
    }),
  };
  const isUneven = categoricalVectors && categoricalVectors.length !== categoricalIndices.length;
  const problem = isUneven
    ? "categoricalVectors needs one matrix for each feature"
    : problemOf(layout, columns);
  if (problem) throw new TabwiseError("INVALID_OPTION", `categoricalInfo does not fit X: ${problem}.`);
  return layout;
}

export function readLayout(field: Field, columns: number): Layout {
  const indexes = (list: Field): number[] => list.list((index) => index.integer());
  const layout: Layout = {
    numeric: indexes(field.get("numeric")),
    categories: field.get("categories").list((category) => ({
      columns: indexes(category.get("columns")),
      codes: category.get("codes").optional()?.matrix(),
    })),
  };
  if (problemOf(layout, columns)) throw field.invalid("a valid layout of columns");
  return layout;
}

/** The given columns of every row. */
export function takeColumns(matrix: Matrix, columns: readonly number[]): Matrix {
  if (columns.length === matrix.columns && columns.every((column, position) => column === position))
    return matrix;
  const data = new Float64Array(matrix.rows * columns.length);
  for (let row = 0; row < matrix.rows; row++) {
    for (let j = 0; j < columns.length; j++)
      data[row * columns.length + j] = matrix.data[row * matrix.columns + columns[j]];
  }
  return new Matrix(data, matrix.rows, columns.length);
}
