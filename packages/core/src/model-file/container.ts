import { TabwiseError } from "../errors.js";
import { describe } from "../messages.js";
import { isObject } from "../options.js";
import { crc32 } from "./crc32.js";
import { ARRAY_TYPES, type Dtype, type Tensor } from "./serialisable.js";

// The safetensors layout: the header's length in 8 bytes, a JSON header, then the arrays with no gaps.

const LENGTH_BYTES = 8;
/** Every header starts like this, which puts the checksum at a fixed place. */
const SIGNATURE = '{"__metadata__":{"checksum":"';
const CHECKSUM_START = LENGTH_BYTES + SIGNATURE.length;
const CHECKSUM_END = CHECKSUM_START + 8;
const LARGEST_HEADER = 100_000_000;
/** Loaders recurse into the files inside a file. Real models go some ten deep. */
const DEEPEST_FILE = 32;
/** What walks the options or the state recurses too. */
const DEEPEST_JSON = 64;

export interface Container {
  readonly metadata: Readonly<Record<string, unknown>>;
  /** Checks the arrays' sizes and the checksum, and returns views of the arrays. */
  verify(): ReadonlyMap<string, Tensor>;
}

export function damaged(detail: string, cause?: unknown): TabwiseError {
  return new TabwiseError(
    "DAMAGED_MODEL",
    `The model file is damaged: ${detail}. Copy it again from its source, or fit the model again.`,
    { cause },
  );
}

/** Covers every byte but its own. */
function checksumOf(bytes: Uint8Array): string {
  const crc = crc32(bytes.subarray(CHECKSUM_END), crc32(bytes.subarray(0, CHECKSUM_START)));
  return crc.toString(16).padStart(8, "0");
}

export function writeContainer(
  metadata: Record<string, string>,
  tensors: ReadonlyMap<string, Tensor>,
): Uint8Array {
  // Widest first keeps every array aligned, for readers that map the file.
  const elementBytes = ({ dtype }: Tensor): number => ARRAY_TYPES[dtype].BYTES_PER_ELEMENT;
  const ordered = [...tensors].sort(([, a], [, b]) => elementBytes(b) - elementBytes(a));
  const header: Record<string, unknown> = { __metadata__: { checksum: "00000000", ...metadata } };
  let dataLength = 0;
  for (const [name, { dtype, shape, bytes }] of ordered) {
    header[name] = { dtype, shape, data_offsets: [dataLength, dataLength + bytes.length] };
    dataLength += bytes.length;
  }
  const text = new TextEncoder().encode(JSON.stringify(header));
  if (text.length > LARGEST_HEADER - 8) {
    throw new TabwiseError(
      "LIMIT_EXCEEDED",
      "The model's names and labels take more than the 100 MB that a file holds.",
    );
  }
  const headerLength = Math.ceil(text.length / 8) * 8;
  let at = LENGTH_BYTES + headerLength;
  const file = new Uint8Array(at + dataLength).fill(" ".charCodeAt(0), LENGTH_BYTES, at);
  new DataView(file.buffer).setBigUint64(0, BigInt(headerLength), true);
  file.set(text, LENGTH_BYTES);
  for (const [, { bytes }] of ordered) {
    file.set(bytes, at);
    at += bytes.length;
  }
  file.set(new TextEncoder().encode(checksumOf(file)), CHECKSUM_START);
  return file;
}

function isDeeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== "object" || value === null) return false;
  const items = Array.isArray(value) ? value : Object.values(value);
  return levels === 0 || items.some((item) => isDeeperThan(levels - 1, item));
}

export function parseJson(what: string, text: unknown): unknown {
  let value: unknown;
  try {
    value = JSON.parse(typeof text === "string" ? text : "");
  } catch (cause) {
    throw damaged(`its ${what} cannot be read`, cause);
  }
  if (isDeeperThan(DEEPEST_JSON, value)) throw damaged(`the JSON of its ${what} is nested too deeply`);
  return value;
}

/** How many files lie around the bytes that were copied out of one. */
const depths = new WeakMap<ArrayBufferLike, number>();

/** Copies an array that may be a model file in its turn. */
export function nestedCopy(bytes: Uint8Array): Uint8Array {
  const depth = (depths.get(bytes.buffer) ?? 0) + 1;
  if (depth > DEEPEST_FILE) throw damaged(`it holds models inside models more than ${DEEPEST_FILE} deep`);
  const copy = bytes.slice();
  depths.set(copy.buffer, depth);
  return copy;
}

const isSizes = (value: unknown): value is number[] =>
  Array.isArray(value) && value.every((size) => Number.isSafeInteger(size) && size >= 0);

function readTensors(entries: Readonly<Record<string, unknown>>, data: Uint8Array): Map<string, Tensor> {
  const tensors = new Map<string, Tensor>();
  let position = 0;
  for (const [name, entry] of Object.entries(entries)) {
    const { dtype, shape, data_offsets: offsets } = isObject(entry) ? entry : ({} as Record<string, unknown>);
    if (
      typeof dtype !== "string" ||
      !Object.hasOwn(ARRAY_TYPES, dtype) ||
      !isSizes(shape) ||
      !isSizes(offsets)
    ) {
      throw damaged(`the array ${describe(name)} has no valid description`);
    }
    const length = shape.reduce<number>(
      (bytes, size) => bytes * size,
      ARRAY_TYPES[dtype as Dtype].BYTES_PER_ELEMENT,
    );
    if (offsets[0] !== position || offsets[1] !== position + length) {
      throw damaged(`the size of the array ${describe(name)} does not fit its shape`);
    }
    tensors.set(name, { dtype: dtype as Dtype, shape, bytes: data.subarray(position, position + length) });
    position += length;
  }
  if (position > data.length) throw damaged(`it is cut short by ${position - data.length} bytes`);
  if (position < data.length) throw damaged(`it has ${data.length - position} bytes too many`);
  return tensors;
}

const decode = (bytes: Uint8Array, start: number, end: number): string =>
  new TextDecoder().decode(bytes.subarray(start, end));

/** Whether these first bytes of a file, 64 or more, look like a model. */
export function isModelFile(bytes: Uint8Array): boolean {
  return decode(bytes, LENGTH_BYTES, CHECKSUM_START) === SIGNATURE;
}

export function readContainer(input: Uint8Array | ArrayBuffer): Container {
  if (!ArrayBuffer.isView(input) && !(input instanceof ArrayBuffer)) {
    throw new TabwiseError(
      "INVALID_INPUT",
      `load takes the bytes of a model file, but got ${describe(input)}.`,
    );
  }
  const bytes = ArrayBuffer.isView(input)
    ? new Uint8Array(input.buffer, input.byteOffset, input.byteLength)
    : new Uint8Array(input);
  if (bytes.length === 0) throw damaged("it is empty");
  if (!isModelFile(bytes)) {
    throw new TabwiseError(
      "DAMAGED_MODEL",
      "This is not a Tabwise model file, or its first bytes are damaged.",
    );
  }
  const headerLength = Number(new DataView(bytes.buffer, bytes.byteOffset).getBigUint64(0, true));
  if (headerLength > Math.min(LARGEST_HEADER, bytes.length - LENGTH_BYTES)) {
    throw damaged("it ends inside its header");
  }
  const dataStart = LENGTH_BYTES + headerLength;
  const header = parseJson("header", decode(bytes, LENGTH_BYTES, dataStart));
  if (!isObject(header) || !isObject(header.__metadata__)) throw damaged("its header has no metadata");
  const { __metadata__: _, ...entries } = header;
  return {
    metadata: header.__metadata__,
    verify(): Map<string, Tensor> {
      const tensors = readTensors(entries, bytes.subarray(dataStart));
      if (checksumOf(bytes) !== decode(bytes, CHECKSUM_START, CHECKSUM_END)) {
        throw damaged("its contents do not match its checksum");
      }
      return tensors;
    },
  };
}
