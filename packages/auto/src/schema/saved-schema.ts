import type { FeatureInfo } from "@tabwise/core";
import type { Field } from "@tabwise/core/toolkit";
import type { ColumnSpelling } from "@tabwise/datasets";
import { readTextBinning } from "../text/summary.js";
import { binCount } from "./bins.js";
import type { ColumnSchema, NumericSchema, Schema } from "./schema.js";

/** A bin's number must fit a byte. */
const MOST_EDGES = 200;

const texts = (field: Field): string[] => field.list((item) => item.string());
const numbers = (field: Field): number[] => field.list((item) => item.number());

function withoutAbsent<Fields extends object>(fields: Fields): Fields {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as Fields;
}

function readSpelling(field: Field): ColumnSpelling {
  const part = (name: string): Field | undefined => field.get(name).optional();
  const [booleans, missing] = [part("booleans"), part("missing")].map((list) => list && texts(list));
  if (booleans && booleans.length !== 2) throw field.invalid("a spelling");
  return withoutAbsent({
    decimal: part("decimal")?.oneOf([".", ","]),
    dateOrder: part("dateOrder")?.oneOf(["dmy", "mdy"]),
    percent: part("percent")?.boolean(),
    unit: part("unit")?.string(),
    duration: part("duration")?.oneOf(["ns", "us", "ms", "s", "d"]),
    booleans: booleans as [string, string] | undefined,
    missing,
  });
}

function readColumn(field: Field, { name, type, isText }: FeatureInfo, classCount: number): ColumnSchema {
  const common = {
    name: field.get("name").oneOf([name]),
    spelling: readSpelling(field.get("spelling")),
    missingRate: field.get("missingRate").number(),
    commonestShare: field.get("commonestShare").number(),
    counts: field.get("counts").list((row) => row.list((count) => count.integer())),
  };
  // A model takes a column without any value for text.
  const own = field
    .get("type")
    .oneOf(isText ? ["text"] : type === "category" ? ["category", "number", "boolean", "date"] : [type]);
  const column: ColumnSchema =
    own === "text"
      ? { ...common, ...readTextBinning(field) }
      : own === "category"
        ? {
            ...common,
            type: own,
            levels: texts(field.get("levels")),
            unlistedRate: field.get("unlistedRate").number(),
            rareLevels: field.get("rareLevels").integer(),
          }
        : {
            ...common,
            type: own,
            quantiles: numbers(field.get("quantiles")) as unknown as NumericSchema["quantiles"],
            edges: numbers(field.get("edges")),
          };
  const isWhole =
    common.counts.length === classCount &&
    common.counts.every((row) => row.length === binCount(column)) &&
    (!("edges" in column) || (column.quantiles.length === 5 && column.edges.length <= MOST_EDGES));
  if (!isWhole) throw field.invalid("a column's summary");
  return column;
}

/** It must describe the model's own `features`. */
export function readSchema(field: Field, features: readonly FeatureInfo[], classCount: number): Schema {
  const columns = field.get("columns").list((column) => column);
  if (columns.length !== features.length) throw field.invalid("a schema of the model's columns");
  const group = field.get("group").optional();
  return withoutAbsent({
    rows: field.get("rows").integer(1),
    columns: columns.map((column, position) => readColumn(column, features[position], classCount)),
    targetSpelling: readSpelling(field.get("targetSpelling")),
    unused: texts(field.get("unused")),
    group:
      group &&
      withoutAbsent({
        name: group.get("name").string(),
        count: group.get("count").integer(1),
        likeness: group
          .get("likeness")
          .optional()
          ?.list((value) => Math.max(0, value.number())),
      }),
    time: field.get("time").optional()?.string(),
    weight: field.get("weight").optional()?.string(),
  });
}
