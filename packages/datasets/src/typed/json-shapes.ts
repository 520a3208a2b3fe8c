import { breathe, isObject } from "@tabwise/core/toolkit";
import { checkSize } from "../limits.js";
import type { Reader } from "../reader.js";

type JsonObject = Readonly<Record<string, unknown>>;

/** The keys under which programs usually wrap their rows. */
const WRAPPERS = ["data", "records", "rows", "items", "results"];

const isRecords = (value: unknown): value is JsonObject[] =>
  Array.isArray(value) && value.length > 0 && value.every(isObject);
const areRowNumbers = (keys: readonly string[]): boolean =>
  keys.length > 0 && keys.every((key) => /^\d+$/.test(key));

/** pandas adds its row numbers to the "table" form, as a field called index. */
function withoutIndex(records: JsonObject[], { schema }: JsonObject): JsonObject[] {
  const hasIndex = isObject(schema) && "pandas_version" in schema && String(schema.primaryKey) === "index";
  return hasIndex ? records.map(({ index: _, ...cells }) => cells) : records;
}

function* rowsOfColumns(names: readonly string[], columns: readonly unknown[][]): Generator<unknown> {
  yield names;
  for (let row = 0; row < columns[0].length; row++) yield columns.map((cells) => cells[row]);
}

/**
 * The rows of a file that holds one object: records, or lists of which the first has the names.
 * It may wrap them, or hold a column under each key. Any other object is itself the only row.
 */
export async function rowsOfDocument(document: JsonObject, reader: Reader): Promise<Iterable<unknown>> {
  const names = Object.keys(document);
  const values = Object.values(document);
  const { columns, data } = document;
  if (Array.isArray(columns) && Array.isArray(data) && data.every(Array.isArray)) return [columns, ...data];
  const lists = names.filter((name) => isRecords(document[name]));
  const wrapper = lists.length === 1 ? lists[0] : WRAPPERS.find((name) => lists.includes(name));
  if (wrapper !== undefined) return withoutIndex(document[wrapper] as JsonObject[], document);
  if (values.length === 0) return [];
  if (values.every(Array.isArray) && values.every(({ length }) => length === values[0].length)) {
    return rowsOfColumns(names, values);
  }
  if (!isRecords(values)) return [document];
  const seen = new Set<string>();
  for (const cells of values) {
    await breathe(reader.signal);
    for (const key of Object.keys(cells)) seen.add(key);
  }
  const keys = [...seen];
  if (!areRowNumbers(keys)) return values;
  checkSize(reader, keys.length, names.length);
  const stored: unknown[][] = [];
  for (const cells of values) {
    await breathe(reader.signal);
    stored.push(keys.map((key) => cells[key]));
  }
  return rowsOfColumns(names, stored);
}
