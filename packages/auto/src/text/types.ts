import type { Column, ColumnType } from "@tabwise/core";
import { Table } from "@tabwise/core";
import { type Rule, rule } from "@tabwise/core/toolkit";
import { columnTypeRule } from "@tabwise/datasets/toolkit";
import { isProse } from "./prose.js";

/** What a column is to a model. "text" is free text, which a table stores as a category. */
export type FeatureType = ColumnType | "text";

/** What each entry of the option `types` must be. */
export const featureTypeRule: Rule = rule.oneOf([...(columnTypeRule.names ?? []), "text"]);

export const storedType = (type: FeatureType): ColumnType => (type === "text" ? "category" : type);

export const storedTypes = (types: ReadonlyMap<string, FeatureType>): Record<string, ColumnType> =>
  Object.fromEntries([...types].map(([name, type]) => [name, storedType(type)]));

export const isText = (column: Column): boolean => column.type === "category" && column.isText === true;

export const featureTypeOf = (column: Column): FeatureType => (isText(column) ? "text" : column.type);

/** Marks the columns that `types` calls text, and of those that it does not name, the ones that hold prose. */
export function withTextMarked(table: Table, types: ReadonlyMap<string, FeatureType>): Table {
  const columns = table.columns.map((column): Column => {
    if (column.type !== "category") return column;
    const given = types.get(column.name);
    const holdsText = given ? given === "text" : isText(column) || isProse(column);
    return holdsText === isText(column) ? column : { ...column, isText: holdsText };
  });
  return columns.every((column, at) => column === table.columns[at])
    ? table
    : new Table(columns, table.rowCount);
}
