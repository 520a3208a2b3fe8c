import { readColumns } from "@tabwise/calibration/toolkit";
import { type Label, TabwiseError } from "@tabwise/core";
import {
  assertLabels,
  describe,
  isObject,
  plural,
  type Rule,
  rule,
  unknownName,
} from "@tabwise/core/toolkit";

/** Rounding may carry a share this far past 0 or 1. */
const SHARE_TOLERANCE = 1e-6;

/** Refuses anything but an object with at most these fields, so that a misspelt one is not ignored. */
export function assertRecord(name: string, value: unknown, fields: readonly string[]): void {
  if (!isObject(value) || value instanceof Promise || ArrayBuffer.isView(value)) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `${name} must be an object such as { ${fields.slice(0, 3).join(", ")} }, but it is ${describe(value)}.`,
    );
  }
  const stray = Object.keys(value).find((field) => value[field] !== undefined && !fields.includes(field));
  if (stray !== undefined) throw unknownName(`field of ${name}`, stray, fields, "INVALID_INPUT");
}

export function assertRecords(name: string, values: unknown, fields: readonly string[]): void {
  if (!Array.isArray(values)) {
    throw new TabwiseError("INVALID_INPUT", `${name} must be an array, but it is ${describe(values)}.`);
  }
  if (values.length === 0)
    throw new TabwiseError("INVALID_INPUT", `${name} is empty: there is nothing to draw.`);
  for (const [i, value] of values.entries()) assertRecord(`${name}[${i}]`, value, fields);
}

export function assertName(name: string, value: unknown): asserts value is string {
  if (typeof value === "string") return;
  throw new TabwiseError("INVALID_INPUT", `${name} must be a string, but it is ${describe(value)}.`);
}

export function assertClasses(classes: readonly Label[]): void {
  assertLabels("classes", classes);
  if (classes.length === 0)
    throw new TabwiseError("INVALID_INPUT", "classes is empty: there is nothing to draw.");
  if (new Set(classes).size === classes.length) return;
  const twice = classes.find((label, position) => classes.lastIndexOf(label) > position);
  throw new TabwiseError("INVALID_INPUT", `classes has ${describe(twice)} twice. Name each class once.`);
}

/** Finite numbers, from a list or a single column. The result may share the caller's array. */
export function readVector(name: string, input: Parameters<typeof readColumns>[1]): Float64Array {
  const { data, columns } = readColumns(name, input);
  if (columns > 1) {
    throw new TabwiseError("SHAPE_MISMATCH", `${name} has ${columns} columns. Draw one at a time.`);
  }
  const row = data.findIndex((value) => !Number.isFinite(value));
  if (row < 0) return data;
  throw new TabwiseError(
    "NON_FINITE",
    `${name} has ${data[row]} at row ${row}, where a finite number belongs.`,
  );
}

/** A number for each class. */
export function readPerClass(name: string, input: ArrayLike<number>, classCount: number): Float64Array {
  const values = readVector(name, input);
  if (values.length === classCount) return values;
  throw new TabwiseError(
    "SHAPE_MISMATCH",
    `${name} has ${plural(values.length, "value")}, but it needs ${classCount}: one for each class.`,
  );
}

export function assertShares(name: string, values: Float64Array, columns = 1): void {
  const at = values.findIndex((value) => value < -SHARE_TOLERANCE || value > 1 + SHARE_TOLERANCE);
  if (at < 0) return;
  const place = columns === 1 ? `position ${at}` : `row ${Math.floor(at / columns)}, column ${at % columns}`;
  throw new TabwiseError(
    "INVALID_INPUT",
    `${name} has ${values[at]} at ${place}, but a share is from 0 to 1.`,
  );
}

export const finiteRule: Rule = /* @__PURE__ */ rule.number("a finite number", Number.isFinite);

/** One finite number from each record. */
export function readField<Field extends string>(
  name: string,
  records: readonly Readonly<Record<Field, number>>[],
  field: Field,
): Float64Array {
  return Float64Array.from(records, ({ [field]: value }, i) => {
    if (Number.isFinite(value)) return value;
    throw new TabwiseError(
      typeof value === "number" ? "NON_FINITE" : "INVALID_INPUT",
      `${name}[${i}].${field} is ${describe(value)}, where a finite number belongs.`,
    );
  });
}
