import { arrowColumns, decimalValue, intervalValue } from "@tabwise/core/toolkit/columns";
import type { FileMetaData, SchemaElement } from "hyparquet";
import type { DurationUnit } from "../column-spelling.js";
import { checkArrowMetadata } from "./arrow-check.js";
import type { StoredType } from "./cell-collector.js";

/** What the schema says of one column. */
export interface ParquetType extends StoredType {
  /** For the types that the library rounds or refuses: it is asked for the bare cells, and this converts them. */
  convert?(cell: unknown): unknown;
}

const UNITS: Readonly<Record<string, DurationUnit | undefined>> = { MILLIS: "ms", MICROS: "us", NANOS: "ns" };
/** The widest decimals have 76 digits. */
const LARGEST_SCALE = 1000;
const YEAR_ONE = -62_135_596_800_000;

function bigEndian(bytes: Uint8Array): bigint {
  return BigInt.asIntN(
    8 * bytes.length,
    bytes.reduce((value, byte) => (value << 8n) | BigInt(byte), 0n),
  );
}

function interval(cell: unknown): number {
  const { buffer, byteOffset, length } = cell as Uint8Array;
  const view = new DataView(buffer, byteOffset, length);
  return intervalValue(view.getInt32(0, true), view.getInt32(4, true), view.getUint32(8, true));
}

/** Spark overflows on the far future, and what it writes then decodes as a day thousands of years BC. */
export function dateOfNanoseconds(nanoseconds: bigint): Date {
  const time = Number(nanoseconds / 1_000_000n);
  return new Date(time < YEAR_ONE - 366 * 86_400_000 ? Number.NaN : time);
}

export function parquetType(element: SchemaElement, duration: DurationUnit | undefined): ParquetType {
  const { type, converted_type: converted, logical_type: logical } = element;
  const kind: string = logical?.type ?? converted ?? "";
  if (element.num_children || element.repetition_type === "REPEATED") return { type: "category" };
  if (converted === "INTERVAL") return { type: "number", decoration: { duration: "ms" }, convert: interval };
  if (kind === "DECIMAL") {
    const scale = Math.min(
      LARGEST_SCALE,
      Math.max(0, logical?.type === "DECIMAL" ? logical.scale : (element.scale ?? 0)),
    );
    const convert = (cell: unknown): unknown =>
      decimalValue(cell instanceof Uint8Array ? bigEndian(cell) : BigInt(cell as number), scale);
    return { type: "number", convert };
  }
  if (type === "INT96" || kind === "DATE" || kind.startsWith("TIMESTAMP")) return { type: "date" };
  if (type === "BOOLEAN") return { type: "boolean" };
  if (type === "BYTE_ARRAY" || (type === "FIXED_LEN_BYTE_ARRAY" && kind !== "FLOAT16"))
    return { type: "category" };
  const unit =
    logical?.type === "TIME" ? UNITS[logical.unit] : (UNITS[kind.replace("TIME_", "")] ?? duration);
  return unit ? { type: "number", decoration: { duration: unit }, convert: Number } : { type: "number" };
}

/** Parquet has no type for durations. Arrow's writers store them as integers, and keep their unit in a schema of their own. */
export async function durationUnits({
  key_value_metadata: notes,
  schema,
}: FileMetaData): Promise<Map<string, DurationUnit | undefined>> {
  const encoded = notes?.find(({ key }) => key === "ARROW:schema")?.value;
  if (
    !encoded ||
    !schema.some(({ type, logical_type: logical }) => type === "INT64" && logical?.type !== "TIMESTAMP")
  )
    return new Map();
  const { tableFromIPC } = await import("@uwdata/flechette");
  try {
    const bytes = Uint8Array.from(atob(encoded), (character) => character.charCodeAt(0));
    return new Map(
      arrowColumns(tableFromIPC(checkArrowMetadata(bytes).bytes)).map(({ name, duration }) => [
        name,
        duration,
      ]),
    );
  } catch {
    // Parquet's own schema is enough to read the file.
    return new Map();
  }
}
