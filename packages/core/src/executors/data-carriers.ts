import { LabelledCollection } from "../collection/labelled-collection.js";
import { CsrMatrix } from "../csr-matrix.js";
import { Matrix } from "../matrix.js";
import { Table } from "../table/table.js";
import type { Carrier } from "./carriers.js";

function byFields<Value extends object>(
  name: string,
  Class: abstract new (...parts: never[]) => Value,
  fields: readonly (keyof Value)[],
  build: (packed: Value) => object,
): Carrier {
  return {
    name,
    carries: (value) => value instanceof Class,
    pack: (value: Value) => Object.fromEntries(fields.map((field) => [field, value[field]])),
    unpack: build,
  };
}

/** The containers that every task may use. */
export const dataCarriers: readonly Carrier[] = [
  byFields<Matrix>(
    "Matrix",
    Matrix,
    ["data", "rows", "columns"],
    ({ data, rows, columns }) => new Matrix(data, rows, columns),
  ),
  byFields(
    "CsrMatrix",
    CsrMatrix,
    ["values", "columnIndexes", "rowStarts", "columns"],
    (parts) => new CsrMatrix(parts),
  ),
  byFields("Table", Table, ["columns", "rowCount"], ({ columns, rowCount }) => new Table(columns, rowCount)),
  byFields<LabelledCollection>(
    "LabelledCollection",
    LabelledCollection,
    ["instances", "labels", "classes"],
    ({ instances, labels, classes }) => new LabelledCollection(instances, labels, classes),
  ),
];
