// Describes the record that a model takes, for compilers and validators.
import type { ColumnType } from "@tabwise/core";
import type { Expected } from "./schema.js";

const TYPESCRIPT: Readonly<Record<ColumnType, string>> = {
  number: "number",
  boolean: "boolean",
  date: "Date | string",
  category: "string",
};

const JSON_TYPES: Readonly<Record<ColumnType, string>> = {
  number: "number",
  boolean: "boolean",
  date: "string",
  category: "string",
};

/** More levels than this are examples of an open set, such as cities. */
const MOST_LISTED = 30;

function closedLevels({ schema }: Expected, position: number): readonly string[] | undefined {
  const column = schema?.columns[position];
  const isClosed =
    column?.type === "category" && column.unlistedRate === 0 && column.levels.length <= MOST_LISTED;
  return isClosed && column.levels.length > 0 ? column.levels.toSorted() : undefined;
}

const literal = (text: string): string =>
  JSON.stringify(text).replace(/[\u2028\u2029]/g, (mark) => `\\u${mark.charCodeAt(0).toString(16)}`);

export function rowAsTypeScript(expected: Expected): string {
  const members = expected.features.map(({ name, type }, position) => {
    const levels = closedLevels(expected, position);
    // The last member keeps the known levels in an editor's suggestions, and still allows a new one.
    const values = levels ? [...levels.map(literal), "(string & {})"].join(" | ") : TYPESCRIPT[type];
    return `  readonly ${/^[a-z_$][\w$]*$/i.test(name) ? name : literal(name)}: ${values} | null;\n`;
  });
  const about =
    "One row for the model, as in `loadPredictor<Row>(bytes)`. Null is a missing value. A date as text is ISO 8601.";
  return `/** ${about} */\nexport interface Row {\n${members.join("")}}\n`;
}

export function rowAsJsonSchema(expected: Expected): Record<string, unknown> {
  const properties = expected.features.map(({ name, type }, position) => [
    name,
    {
      type: [JSON_TYPES[type], "null"],
      ...(type === "date" && { pattern: "^\\d{4}-\\d{2}-\\d{2}([T ].+)?$" }),
      ...(closedLevels(expected, position) && { examples: closedLevels(expected, position) }),
    },
  ]);
  return {
    $schema: "https://json-schema.org/draft/2020-12/schema",
    title: "Row",
    type: "object",
    properties: Object.fromEntries(properties),
    required: expected.features.map(({ name }) => name),
  };
}
